from supnorm._core.iterate cimport Iterate
from supnorm._core.optimality cimport Optimality
from supnorm._core.program cimport Program


cdef class VariableSizes:
    cdef Iterate at
    cdef Program program
    cdef Py_ssize_t n
    cdef double[::1] values
    cdef double[::1] units  # the largest size that a variable near zero is given
    cdef double[::1] influence  # the largest terms of the Lagrangian's gradient so far

    cdef void begin(self) noexcept nogil
    cdef void choose(self) noexcept nogil
    cdef void note(self, Optimality optimality) noexcept nogil
    cdef bint widen_dormant(self, Optimality optimality, double* out) noexcept nogil
    cdef void adopt(self, const double* widened) noexcept nogil
