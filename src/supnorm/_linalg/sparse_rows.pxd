cimport cython
from libc.math cimport fabs


@cython.final
cdef class SparseRows:
    cdef Py_ssize_t m, n
    # Row i has the entries from starts[i] to starts[i + 1], in any order. They do not change once
    # the matrix is made. The arrays have room for one more, so that none is empty.
    cdef int[::1] starts, columns
    cdef double[::1] entries

    # These rows, times their factors. With `more`, they get one more column, of those entries that
    # are not zero.
    cdef SparseRows select(self, Py_ssize_t count, const int* rows, const double* factors,
                           const double* more)
    # Add M'u, or |M|'|u|.
    cdef void add_combination(self, const double* u, double* out) noexcept nogil
    cdef void add_terms(self, const double* u, double* out) noexcept nogil
    cdef bint is_finite(self) noexcept nogil
    cdef object to_scipy(self)

    cdef inline double slope(self, Py_ssize_t i, const double* v) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.starts[i], self.starts[i + 1]):
            total += self.entries[k] * v[self.columns[k]]
        return total

    cdef inline double reach(self, Py_ssize_t i, const double* v) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.starts[i], self.starts[i + 1]):
            total += fabs(self.entries[k] * v[self.columns[k]])
        return total


# A copy of a real matrix: a NumPy array, or one of SciPy's sparse ones.
cpdef SparseRows as_rows(matrix)
cdef SparseRows stack(list parts)
# For H, the sum of the symmetric parts of these: H v, and |H| |v|.
cdef int multiply_symmetric(list terms, Py_ssize_t n, const double* v, double* product,
                            double* sizes) except -1
