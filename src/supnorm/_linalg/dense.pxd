cdef extern from "factor.h" nogil:
    void cholesky_solve "sn_cholesky_solve" (Py_ssize_t n, const double* factor, double* b)

cdef enum:
    SMALL = 32  # up to this order, plain loops are faster than LAPACK
    LAPACK_CHOLESKY = 8  # except that its Cholesky measures faster from this one


cdef class LinearSolver:
    cdef Py_ssize_t m, n
    cdef double[:, ::1] matrix  # m by n, filled by the caller; each solve overwrites it
    cdef double[::1] vector  # the m right sides in, the n unknowns out
    cdef int rank  # as found by least_squares
    cdef double[::1] transposed, work
    cdef double[::1] pivots  # room for n integers, of our kernels' type or of LAPACK's

    cdef bint solve_square(self, double smallest_pivot) noexcept nogil
    cdef void solve_again(self) noexcept nogil
    cdef void least_squares(self, double rcond) noexcept nogil


# Overwrite the lower triangle with L, where a = L L'. False unless a is positive definite.
cdef bint cholesky_factor(Py_ssize_t n, double* a) noexcept nogil
# Overwrite it with the inverse of L instead.
cdef int invert_cholesky_factor(Py_ssize_t n, double* a) noexcept nogil
cdef void gram(Py_ssize_t m, Py_ssize_t n, const double* matrix, double* out) noexcept nogil
cdef void multiply(Py_ssize_t m, Py_ssize_t n, const double* matrix, const double* vector,
                   double* out) noexcept nogil
cdef void multiply_transposed(Py_ssize_t m, Py_ssize_t n, const double* matrix,
                              const double* vector, double* out) noexcept nogil
# Replace a symmetric matrix by its eigenvectors, a row each, in ascending order of `values`.
# `work` has 3n entries. False if that failed.
cdef bint diagonalise(Py_ssize_t n, double* matrix, double* values, double* work) noexcept nogil
