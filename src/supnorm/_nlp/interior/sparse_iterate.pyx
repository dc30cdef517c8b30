"""A point of a Program, with a sparse Jacobian."""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport fill, larger
from supnorm._nlp.program cimport Program

import numpy as np


cdef class SparseIterate(Iterate):
    def __init__(self, Program program not None, bint with_jacobian, Arena arena not None):
        Iterate.__init__(self, program, False, arena)

    cdef int differentiate(self) except -1 nogil:
        with gil:
            matrix = self.program.sparse_jacobian(&self.x[0], &self.values[0])
            return matrix is not None and self.hold(matrix)

    cdef int hold(self, matrix) except -1:
        self.matrix = matrix
        self.entries = matrix.data
        self.columns = np.asarray(matrix.indices, np.intc)
        self.starts = np.asarray(matrix.indptr, np.intc)
        return 1

    cdef double slope(self, Py_ssize_t i, const double* v) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.starts[i], self.starts[i + 1]):
            total += self.entries[k] * v[self.columns[k]]
        return total

    cdef double reach(self, Py_ssize_t i, const double* v) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.starts[i], self.starts[i + 1]):
            total += fabs(self.entries[k] * v[self.columns[k]])
        return total

    cdef Py_ssize_t count_entries(self, Py_ssize_t i) noexcept nogil:
        return self.starts[i + 1] - self.starts[i]

    cdef void combine(self, const double* u, double* out) noexcept nogil:
        cdef Py_ssize_t i, k
        fill(self.program.n, 0, out)
        for i in range(self.program.rows):
            for k in range(self.starts[i], self.starts[i + 1]):
                out[self.columns[k]] += u[i] * self.entries[k]

    cdef void combine_terms(self, const double* u, double* out) noexcept nogil:
        cdef Py_ssize_t i, k
        fill(self.program.n, 0, out)
        for i in range(self.program.rows):
            for k in range(self.starts[i], self.starts[i + 1]):
                out[self.columns[k]] += fabs(u[i] * self.entries[k])

    cdef void find_steepest(self, const double* u, Py_ssize_t first, Py_ssize_t end,
                            double* out) noexcept nogil:
        cdef Py_ssize_t i, k
        fill(self.program.n, 0, out)
        for i in range(first, end):
            for k in range(self.starts[i], self.starts[i + 1]):
                out[self.columns[k]] = larger(fabs(u[i] * self.entries[k]), out[self.columns[k]])
