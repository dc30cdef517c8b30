from supnorm._core.control cimport Control


cdef class Basis:
    cdef Py_ssize_t rows, n, rank
    cdef const double[:, ::1] matrix
    # Row i < rank is the equation solved for x[basic[i]], and then the combination of the original
    # rows that gives it.
    cdef double[:, ::1] tableau
    cdef int[::1] basic, is_basic

    cdef int choose(self, const double* x, Control control) except -1 nogil
    cdef void exchange(self, Py_ssize_t row, Py_ssize_t j) noexcept nogil
    cdef void basic_vector(self, Py_ssize_t j, double* out) noexcept nogil
    cdef void multipliers(self, const double* gradient, double* out) noexcept nogil
    cdef void eliminate(self, Py_ssize_t row, Py_ssize_t j) noexcept nogil
