"""A search for a root that holds a sparse Jacobian."""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport all_finite, copy
from supnorm._roots.verify.root_judge cimport RootJudge

import numpy as np
from scipy import sparse

from supnorm._linalg.sparse_factors import factorise, factorise_damped, scale_entries


cdef int write(const double[::1] vector, double* out) except -1:
    copy(vector.shape[0], &vector[0], out)
    return all_finite(vector.shape[0], out)


cdef class SparseSearch(RootSearch):
    def __init__(self, SparseDerivatives derivatives not None, RootJudge judge not None,
                 Arena arena not None):
        RootSearch.__init__(self, derivatives.rule, judge, arena)
        self.derivatives = derivatives

    cdef bint is_exact(self) noexcept nogil:
        return self.derivatives.pattern is None

    cdef bint is_central(self) noexcept nogil:
        return self.derivatives.is_central

    cdef int shorten_steps(self) except -1 nogil:
        with gil:
            return self.derivatives.shorten_steps(self.x, self.f)

    cdef int differentiate(self) except -1 nogil:
        with gil:
            self.jacobian = self.scaled = None
            self.jacobian = self.derivatives.jacobian(self.x, self.f)
            return self.jacobian is not None

    cdef int rescale(self, bint is_relative) except -1 nogil:
        with gil:
            sizes = np.maximum(np.abs(self.x), self.rule.typical, out=np.asarray(self.sizes))
            if is_relative:
                np.abs(self.x, out=sizes, where=np.asarray(self.x) != 0)
            entries = abs(self.jacobian.data) * np.repeat(sizes, np.diff(self.jacobian.indptr))
            lengths = np.bincount(self.jacobian.indices, entries, self.m)
            lengths = np.where(lengths > 0, lengths, np.abs(self.f))
            np.divide(lengths > 0, np.maximum(lengths, UNDERFLOW), np.asarray(self.weights))
        return 0

    cdef int linearise(self, double* gradient) except -1 nogil:
        cdef Py_ssize_t j
        with gil:
            self.scaled = scale_entries(self.jacobian, np.asarray(self.weights), self.sizes)
            if not gradient:
                return 0
            write(np.multiply(self.weights, self.f) @ self.scaled, gradient)
            if self.gateway.is_bounded:
                for j in range(self.n):
                    gradient[j] *= not self.is_pinned(j, -gradient[j])
                is_free = to_array(self.n, gradient) != 0
                self.scaled.data *= np.repeat(is_free, np.diff(self.scaled.indptr))
        return 0

    cdef int solve_damped(self, double damping, const double* gradient, double* d) except -1 nogil:
        with gil:
            largest = self.scaled.power(2).sum(axis=0).max()
            solve = factorise_damped(self.scaled, (damping * largest) ** 0.5)
            return solve is not None and write(solve(-np.multiply(self.weights, self.f)), d)

    cdef int solve_shifted(self, const double* shifts, double* d) except -1 nogil:
        with gil:
            shift = sparse.diags_array(to_array(self.n, shifts), format="csc")
            solve = factorise(self.scaled + shift)
            return solve is not None and write(solve(-np.multiply(self.weights, self.f)), d)

    cdef int predict(self, const double* d, double* out) except -1 nogil:
        with gil:
            return write(np.multiply(self.weights, self.f) + self.scaled @ to_array(self.n, d), out)

    cdef int read_diagonal(self, double* out) except -1 nogil:
        with gil:
            return write(self.scaled.diagonal(), out)
