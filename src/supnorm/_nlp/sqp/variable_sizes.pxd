from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport FirstOrderTest


cdef class VariableSizes:
    cdef Iterate at
    cdef Program program
    cdef Py_ssize_t n
    cdef double[::1] values
    cdef double[::1] limits  # on the sizes, where curvature has been measured

    cdef void begin(self) noexcept nogil
    cdef void choose(self) noexcept nogil
    cdef void admit(self, const double* x) noexcept nogil
    cdef int shrink_to_curvature(self, FirstOrderTest optimality, Iterate probe) except -1 nogil
    cdef double curvature(self, FirstOrderTest optimality, Iterate probe, Py_ssize_t j,
                          double length) except -1 nogil
