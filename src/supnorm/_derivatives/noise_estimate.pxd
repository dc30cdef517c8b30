from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.scales cimport Scales

cdef extern from *:
    const double CREDIBLE "1e-2"  # noise is believed under this fraction of what a value does
    const double OWN_ROUNDING "1e3"  # and within so many roundings of the value, is only those

cdef enum:
    SAMPLES = 13  # along a line
    WATCHED = 256  # of the values, where the noise only serves to choose the steps

cdef double noise_in(const double* samples, double precision) noexcept nogil


cdef class NoiseGauge:
    cdef Scales scales
    cdef Gateway gateway
    cdef Py_ssize_t count  # of the rows that it watches, which are spread evenly
    cdef double[::1] noise  # of each, as last measured
    cdef double[::1] point, values
    cdef double[:, ::1] samples  # a row of SAMPLES for each

    # Set `noise`, and have the rule adopt it. Returns whether that lengthened the steps.
    cdef int measure(self, const double* x, const double* f) except -1 nogil
    cdef int sample(self, const double* x, double length) except -1 nogil
    cdef int visit(self, const double* x, double length, double fraction) except -1 nogil
