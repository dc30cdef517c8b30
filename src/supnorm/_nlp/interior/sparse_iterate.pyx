"""A point of a Program, with a sparse Jacobian."""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport fill
from supnorm._nlp.program cimport Program, extreme


cdef class SparseIterate(Iterate):
    def __init__(self, Program program not None, bint with_jacobian, Arena arena not None):
        Iterate.__init__(self, program, False, arena)

    cdef int differentiate(self) except -1 nogil:
        with gil:
            matrix = self.program.sparse_jacobian(&self.x[0], &self.values[0])
            if matrix is not None:
                self.matrix = matrix
            return matrix is not None

    cdef void hold(self, SparseRows matrix) noexcept:
        self.matrix = matrix

    cdef double slope(self, Py_ssize_t i, const double* v) noexcept nogil:
        return self.matrix.slope(i, v)

    cdef double reach(self, Py_ssize_t i, const double* v) noexcept nogil:
        return self.matrix.reach(i, v)

    cdef Py_ssize_t count_entries(self, Py_ssize_t i) noexcept nogil:
        return self.matrix.starts[i + 1] - self.matrix.starts[i]

    cdef void combine(self, const double* u, double* out) noexcept nogil:
        fill(self.program.n, 0, out)
        self.matrix.add_combination(u, out)

    cdef void combine_terms(self, const double* u, double* out) noexcept nogil:
        fill(self.program.n, 0, out)
        self.matrix.add_terms(u, out)

    cdef void find_slopes(self, const double* u, Py_ssize_t first, Py_ssize_t end, bint is_least,
                          double* out) noexcept nogil:
        cdef Py_ssize_t i, j, k
        fill(self.program.n, 0, out)
        for i in range(first, end):
            for k in range(self.matrix.starts[i], self.matrix.starts[i + 1]):
                j = self.matrix.columns[k]
                out[j] = extreme(fabs(u[i] * self.matrix.entries[k]), out[j], is_least)
