from supnorm._program.optimality cimport Optimality
from supnorm._program.program cimport Iterate, Program


cdef class VariableSizes:
    cdef Iterate at
    cdef Program program
    cdef Py_ssize_t n
    cdef double[::1] values
    cdef double[::1] units  # the largest size that a variable near zero is given
    cdef double[::1] limits  # on the sizes, where curvature has been measured
    cdef double[::1] influence  # the largest terms of the Lagrangian's gradient, over the scale

    cdef void begin(self) noexcept nogil
    cdef void choose(self) noexcept nogil
    cdef void note(self, Optimality optimality) noexcept nogil
    cdef double waking_size(self, Optimality optimality, Py_ssize_t j) noexcept nogil
    cdef void adopt(self, const double* widened) noexcept nogil
    cdef int shrink_to_curvature(self, Optimality optimality, Iterate probe) except -1 nogil
    cdef int are_steps_coarse(self, Optimality optimality, Iterate probe) except -1 nogil

    cdef double bend(self, Optimality optimality, Iterate probe, Py_ssize_t j,
                     double length) except -1 nogil
