from libc.math cimport fabs

from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport larger

cdef extern from *:
    const double CREDIBLE "1e-2"  # noise is believed under this fraction of what a value does

cdef enum:
    SAMPLES = 13  # along a line, to measure noise
    SHORTER = 20  # a step is checked against one this many times shorter
    MOST_SHORTENINGS = 12

cdef double noise_in(const double* samples, double precision) noexcept nogil
cdef bint slopes_agree(double slope, double shorter_slope, double error) noexcept nogil


cdef class StepRule:
    cdef Gateway gateway
    cdef double precision  # of the values, relative to their change over the size of x
    cdef double[2] relative  # steps, forward and central
    cdef double reach  # caps the relative step, so that differences stay short of a multiple root
    cdef Py_ssize_t stride  # of the next three: 0 if one entry serves all variables
    cdef double[::1] units  # the size of x_j when it is near zero: 1, until that is refuted
    cdef double[::1] typical  # the size of x_j below which its step stops shrinking
    cdef double[::1] shortening  # of the step in x_j, if its size is mostly an offset

    cdef void begin(self, const double* x0) noexcept nogil
    cdef void adopt(self, double precision) noexcept nogil
    cdef void cap(self, double reach) noexcept nogil
    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil
    cdef void resize(self, Py_ssize_t j, double typical) noexcept nogil
    cdef void shorten(self, Py_ssize_t j, double x, double factor) noexcept nogil
    cdef double step(self, Py_ssize_t j, double x, bint is_central) noexcept nogil

    cdef inline double size(self, Py_ssize_t j, double x) noexcept nogil:
        return larger(fabs(x), self.typical[j * self.stride])

    cdef inline double extent(self, Py_ssize_t j, double x) noexcept nogil:
        """The distance over which x_j is taken to matter."""
        return self.size(j, x) * self.shortening[j * self.stride]


cdef class NoiseGauge:
    cdef StepRule rule
    cdef Gateway gateway
    cdef Py_ssize_t count  # of the rows that it watches, which are spread evenly
    cdef double[::1] noise  # of each, as last measured
    cdef double[::1] point, values
    cdef double[:, ::1] samples  # a row of SAMPLES for each

    # Set `noise`, and have the rule adopt it. Returns whether that lengthened the steps.
    cdef int measure(self, const double* x, const double* f) except -1 nogil
    cdef int sample(self, const double* x, double length) except -1 nogil
    cdef int visit(self, const double* x, double length, double share) except -1 nogil
