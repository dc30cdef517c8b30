from supnorm._linalg.dense cimport LinearSolver
from supnorm._roots.verify.second_witness cimport Inverse


cdef class DenseInverse(Inverse):
    cdef double[:, ::1] jacobian
    cdef LinearSolver solver
    cdef double[::1] terms, sizes

    cdef void load(self, const double* values) noexcept nogil
