"""Dense linear algebra on row-major matrices. LAPACK's column order is dealt with here alone."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemv, dsyrk
from scipy.linalg.cython_lapack cimport dgelsy, dgetrf, dgetrs, dpotrf, dsyev, dtrtri

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport fill

include "blas_int.pxi"

cdef extern from "factor.h" nogil:
    bint sn_cholesky_factor(Py_ssize_t n, double* a)
    bint sn_lu_factor(Py_ssize_t n, double* a, int* pivots)
    void sn_lu_solve(Py_ssize_t n, const double* lu, const int* pivots, double* b)
    Py_ssize_t sn_least_squares(Py_ssize_t m, Py_ssize_t n, double* a, double* b, double rcond,
                                int* pivots, double* r, double* factors)


cdef class LinearSolver:
    """Solves matrix z = vector, exactly or as nearly as it can be solved."""

    def __init__(self, Py_ssize_t m, Py_ssize_t n, Arena arena not None):
        self.m = m
        self.n = n
        self.matrix = arena.matrix(m, n)
        self.vector = arena.vector(max(m, n))
        self.transposed = arena.vector(m * n)
        self.work = arena.vector((5 if n <= SMALL else 40) * (n + 1))
        self.pivots = arena.vector(n)

    cdef bint solve_square(self, double smallest_pivot) noexcept nogil:
        """By LU. False, with `vector` untouched, if a pivot is no larger than the one given."""
        cdef blas_int n = <blas_int> self.n
        cdef blas_int info = 0
        cdef Py_ssize_t j
        if n > SMALL:
            dgetrf(&n, &n, &self.matrix[0, 0], &n, <blas_int*> &self.pivots[0], &info)
        elif not sn_lu_factor(n, &self.matrix[0, 0], <int*> &self.pivots[0]):
            return False
        for j in range(n):
            if not fabs(self.matrix[j, j]) > smallest_pivot:
                return False
        self.solve_again()
        return True

    cdef void solve_again(self) noexcept nogil:
        """Solve for a new `vector` with the factors that solve_square left."""
        cdef blas_int n = <blas_int> self.n
        cdef blas_int one = 1
        cdef blas_int info = 0
        if n > SMALL:
            dgetrs(b"T", &n, &one, &self.matrix[0, 0], &n, <blas_int*> &self.pivots[0],
                   &self.vector[0], &n, &info)
        else:
            sn_lu_solve(n, &self.matrix[0, 0], <int*> &self.pivots[0], &self.vector[0])

    cdef void least_squares(self, double rcond) noexcept nogil:
        """The shortest least-squares solution, ignoring directions weaker than rcond."""
        cdef blas_int m = <blas_int> self.m
        cdef blas_int n = <blas_int> self.n
        cdef blas_int longer = max(m, n)
        cdef blas_int one = 1
        cdef blas_int work_size = <blas_int> self.work.shape[0]
        cdef blas_int info = 0
        cdef Py_ssize_t i, j
        cdef blas_int rank = 0
        memset(&self.pivots[0], 0, n * sizeof(double))
        for j in range(n):
            for i in range(m):
                self.transposed[j * self.m + i] = self.matrix[i, j]
        if longer <= SMALL:
            self.rank = <int> sn_least_squares(m, n, &self.transposed[0], &self.vector[0], rcond,
                                               <int*> &self.pivots[0], &self.matrix[0, 0],
                                               &self.work[0])
            return
        dgelsy(&m, &n, &one, &self.transposed[0], &m, &self.vector[0], &longer,
               <blas_int*> &self.pivots[0], &rcond, &rank, &self.work[0], &work_size, &info)
        self.rank = <int> rank
        if rank == 0:
            fill(n, 0, &self.vector[0])


cdef bint cholesky_factor(Py_ssize_t n, double* a) noexcept nogil:
    cdef blas_int order = <blas_int> n
    cdef blas_int info = 0
    cdef Py_ssize_t j
    if n < LAPACK_CHOLESKY:
        return sn_cholesky_factor(n, a)
    dpotrf(b"U", &order, a, &order, &info)
    for j in range(n):
        info = info or not a[j * n + j] < INFINITY
    return info == 0


cdef int invert_cholesky_factor(Py_ssize_t n, double* a) noexcept nogil:
    cdef blas_int order = <blas_int> n
    cdef blas_int info = 0
    if not cholesky_factor(n, a):
        return 0
    dtrtri(b"U", b"N", &order, a, &order, &info)
    return info == 0


cdef void gram(Py_ssize_t m, Py_ssize_t n, const double* matrix, double* out) noexcept nogil:
    """The lower triangle of matrix' matrix."""
    cdef blas_int rows = <blas_int> m
    cdef blas_int columns = <blas_int> n
    cdef double one = 1
    cdef double zero = 0
    dsyrk(b"U", b"N", &columns, &rows, &one, <double*> matrix, &columns, &zero, out, &columns)


cdef void product(char* transpose, blas_int m, blas_int n, const double* matrix,
                  const double* vector, double* out) noexcept nogil:
    cdef blas_int stride = 1
    cdef double one = 1
    cdef double zero = 0
    dgemv(transpose, &n, &m, &one, <double*> matrix, &n, <double*> vector, &stride, &zero, out,
          &stride)


cdef void multiply(Py_ssize_t m, Py_ssize_t n, const double* matrix, const double* vector,
                   double* out) noexcept nogil:
    product(b"T", <blas_int> m, <blas_int> n, matrix, vector, out)


cdef void multiply_transposed(Py_ssize_t m, Py_ssize_t n, const double* matrix,
                              const double* vector, double* out) noexcept nogil:
    product(b"N", <blas_int> m, <blas_int> n, matrix, vector, out)


cdef bint diagonalise(Py_ssize_t n, double* matrix, double* values, double* work) noexcept nogil:
    cdef blas_int order = <blas_int> n
    cdef blas_int work_size = 3 * order
    cdef blas_int info = 0
    dsyev(b"V", b"U", &order, matrix, &order, values, work, &work_size, &info)
    return info == 0
