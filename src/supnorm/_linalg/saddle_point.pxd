cimport cython

from supnorm._linalg.sparse_rows cimport SparseRows


@cython.final
cdef class SaddlePoint:
    cdef Py_ssize_t n, size
    cdef int[::1] starts, rows  # of the upper triangle, by columns; each ends in its diagonal
    cdef double[::1] loaded  # its entries, as given
    cdef double[::1] values  # with the diagonals added, and scaled
    cdef double[::1] scales, rhs, residual, best
    cdef object shifted  # SciPy's matrix of what QDLDL factors
    cdef object factors, pivoted

    # H is the sum of the symmetric parts of `hessians`, which may leave out the last unknowns.
    cdef int load(self, list hessians, SparseRows normals) except -1
    # Whether H + diag(d) is positive along the rows. `floors` stand in for a small diagonal when
    # the unknowns are scaled, and an infinite one holds its unknown at zero. `e` may be NULL.
    cdef int factor(self, const double* d, const double* e, const double* floors) except -1
    # Both overwrite the right-hand side. The second answers for the shifted system, as the first
    # does if the system is singular.
    cdef int solve(self, double* z) except -1
    cdef int solve_roughly(self, double* z) except -1

    cdef bint add_all(self, list hessians, SparseRows normals) except -1
    cdef bint add(self, Py_ssize_t row, Py_ssize_t column, double value) noexcept
    cdef int extend_pattern(self, list hessians, SparseRows normals) except -1
    cdef void equilibrate(self, const double* d, const double* e, const double* floors) noexcept
    cdef Py_ssize_t count_positive(self) except -2
    cdef double refine(self, solve, double* z) except -1
    cdef void find_residual(self, const double* z) noexcept
    cdef object pivot(self)
