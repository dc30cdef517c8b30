"""A sparse Jacobian: a banded or sparse LU, of an augmented system if it is singular or not
square."""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.vector cimport all_finite, copy, fill
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._roots.jacobian cimport Jacobian
from supnorm._roots.verify.second_witness cimport MIN_PIVOT

import numpy as np
from scipy import sparse

from supnorm._derivatives.sparse_arrays import as_columns
from supnorm._linalg.sparse_factors import factorise, factorise_damped, scale_entries

# The damping that stands for none, where M is singular.
cdef double MIN_DAMPING = 1e-10


cdef int write(const double[::1] vector, double* out) except -1:
    copy(vector.shape[0], &vector[0], out)
    return all_finite(vector.shape[0], out)


cdef class SparseJacobian(Jacobian):
    cdef object matrix  # CSC
    cdef const double[::1] values
    cdef const int[::1] starts, rows
    cdef object factors  # of M: a function that solves with it, or None

    def __init__(self, Derivatives derivatives not None, Arena arena not None):
        Jacobian.__init__(self, derivatives.scales, derivatives, arena)

    cdef int differentiate(self, const double* x, const double* f) except -1 nogil:
        with gil:
            self.matrix = self.factors = self.values = None
            self.matrix = as_columns(self.derivatives.sparse_jacobian(x, f))
            if self.matrix is None:
                return 0
            self.values = self.matrix.data
            self.starts = np.asarray(self.matrix.indptr, np.intc)
            self.rows = np.asarray(self.matrix.indices, np.intc)
        return 1

    cdef int measure_rows(self, const double* v, double* out) except -1 nogil:
        cdef Py_ssize_t j, k
        fill(self.m, 0, out)
        for j in range(self.n):
            for k in range(self.starts[j], self.starts[j + 1]):
                out[self.rows[k]] += fabs(self.values[k] * v[j])
        return 0

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        with gil:
            return write(self.matrix @ to_array(self.n, v), out)

    cdef int multiply_transposed(self, const double* v, double* out) except -1 nogil:
        with gil:
            return write(to_array(self.m, v) @ self.matrix, out)

    cdef int read_diagonal(self, double* out) except -1 nogil:
        with gil:
            return write(self.matrix.diagonal(), out)

    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.starts[j], self.starts[j + 1]):
            if self.values[k] != 0:
                return self.derivatives.is_widened(j)
        return True

    cdef int solve(self, const double* f, double slack, double* d) except -1 nogil:
        with gil:
            if not self.has_factors:
                self.factor()
            return self.solve_with(self.factors, f, d)

    cdef int solve_damped(self, const double* f, double damping, double* d) except -1 nogil:
        with gil:
            scaled = self.scaled()
            largest = scaled.power(2).sum(axis=0).max()
            return self.solve_with(factorise_damped(scaled, (damping * largest) ** 0.5), f, d)

    cdef int solve_shifted(self, const double* f, const double* shifts, double* d) except -1 nogil:
        with gil:
            shift = sparse.diags_array(to_array(self.n, shifts), format="csc")
            return self.solve_with(factorise(self.scaled() + shift), f, d)

    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        """By the last factors, or by damped ones if those show M to be singular."""
        cdef Py_ssize_t j
        with gil:
            if self.matrix is None:
                return 0
            if any(self.is_held) or not self.has_factors:
                self.release()
                self.factor()
            if self.factors is not None and not (
                abs(self.factors(np.cos(np.arange(self.m) ** 2.0))).max() < 1 / MIN_PIVOT
            ):
                self.factors = factorise_damped(self.scaled(), MIN_DAMPING)
            if not self.solve_with(self.factors, &vector[0], &vector[0]):
                return 0
        for j in range(self.n):
            vector[j] *= -1
        return 1

    cdef object scaled(self):
        return scale_entries(self.matrix, np.asarray(self.weights), self.free_sizes())

    cdef object free_sizes(self):
        return np.where(self.is_held, 0, self.sizes) if self.gateway.is_bounded else self.sizes

    cdef int factor(self) except -1:
        scaled = self.scaled()
        self.factors = None  # to make room
        self.factors = (self.m == self.n and factorise(scaled)) or factorise_damped(scaled,
                                                                                    MIN_DAMPING)
        self.has_factors = True
        return 0

    cdef int solve_with(self, factors, const double* f, double* d) except -1:
        return factors is not None and write(
            factors(-to_array(self.m, f) * self.weights) * self.free_sizes(), d
        )
