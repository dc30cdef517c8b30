from supnorm._roots.probe cimport Probe

cdef extern from *:
    const double RUNAWAY "1e6"  # the growth of an unknown from which drift is suspected

# How many times its start the unknown that has grown most is, at the probe's centre.
cdef double growth(Probe probe) noexcept nogil
cdef int is_anchored(Probe probe, const double* f, double grown) except -1 nogil
