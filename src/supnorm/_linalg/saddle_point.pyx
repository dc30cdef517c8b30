"""The Newton systems of an interior method:  [H + diag(d), A'; A, -diag(e)] z = r,  e >= 0.

QDLDL factors a slightly shifted copy without pivoting, which is fast and gives the inertia.
Iterative refinement removes the shift. Where it cannot, as when A is a discretised differential
operator, SuperLU factors the system itself.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport all_finite, axpy, copy, fill, larger, max_abs, smaller

import numpy as np
import qdldl
from scipy import sparse

from supnorm._linalg.sparse_factors import factorise_general

# Shifts, for a system scaled to entries of order one. The primal one covers the rounding that a
# pivot as small as the dual one leaves.
cdef double DUAL_SHIFT = 1e-8
cdef double PRIMAL_SHIFT = 1e-7
cdef double MIN_SHIFT = 1e-15
# Refinement ends at this fraction of the right-hand side, and must reach the second.
cdef double SOUGHT = 1e-11
cdef double ENOUGH = 1e-5
cdef int MAX_REFINEMENTS = 8
# SuperLU would fill the factors if it pivoted early on a long row, so those are scaled down.
cdef double LONG = 10
cdef double RELUCTANCE = 1e-30


@cython.final
cdef class SaddlePoint:
    """With n unknowns and k rows. The ordering is kept for as long as no new entry appears."""

    def __init__(self, Py_ssize_t n, Py_ssize_t k):
        cdef Arena arena = Arena()
        self.n, self.size = n, n + k
        self.scales, self.best = arena.vector(self.size), arena.vector(self.size)
        self.rhs, self.residual = arena.vector(self.size), arena.vector(self.size)

    cdef int load(self, list hessians, SparseRows normals) except -1:
        if self.shifted is None or not self.add_all(hessians, normals):
            self.extend_pattern(hessians, normals)
            self.add_all(hessians, normals)
        return 0

    cdef bint add_all(self, list hessians, SparseRows normals) except -1:
        """False if some entry has no place."""
        cdef SparseRows part
        cdef Py_ssize_t i, j, k
        fill(self.loaded.shape[0], 0, &self.loaded[0])
        for part in hessians:
            for i in range(part.m):
                for k in range(part.starts[i], part.starts[i + 1]):
                    j = part.columns[k]
                    if not self.add(min(i, j), max(i, j), part.entries[k] * (1 if i == j else 0.5)):
                        return False
        for i in range(self.size - self.n):
            for k in range(normals.starts[i], normals.starts[i + 1]):
                if not self.add(normals.columns[k], self.n + i, normals.entries[k]):
                    return False
        return True

    cdef inline bint add(self, Py_ssize_t row, Py_ssize_t column, double value) noexcept:
        cdef Py_ssize_t k = self.starts[column], length = self.starts[column + 1] - k, half
        while length > 1:
            half = length >> 1
            k += half * (self.rows[k + half] <= row)
            length -= half
        self.loaded[k] += value
        return self.rows[k] == row

    cdef int extend_pattern(self, list hessians, SparseRows normals) except -1:
        """An entry is known by its number in the order of the columns."""
        cdef SparseRows part
        each = np.arange(self.size, dtype=np.int64)
        keys = [each * (self.size + 1)]
        if self.shifted is not None:
            keys.append(np.repeat(each, np.diff(self.starts)) * self.size + self.rows)
        for part, first in [*[(hessian, 0) for hessian in hessians], (normals, self.n)]:
            i = np.repeat(each[first:first + part.m], np.diff(part.starts))
            j = np.asarray(part.columns)[:len(i)]
            keys.append(np.maximum(i, j) * self.size + np.minimum(i, j))
        keys = np.sort(np.concatenate(keys))
        columns, rows = np.divmod(keys[np.append(True, keys[1:] > keys[:len(keys) - 1])], self.size)
        rows, ends = rows.astype(np.intc), np.flatnonzero(rows == columns) + 1
        starts = np.append(0, ends).astype(np.intc)
        self.starts, self.rows = starts, rows
        self.loaded, self.values = np.empty((2, len(rows)))
        self.shifted = sparse.csc_matrix((np.empty(len(rows)), rows, starts), (self.size,) * 2)
        self.factors = None
        return 0

    cdef int factor(self, const double* d, const double* e, const double* floors) except -1:
        cdef double[::1] shifted = self.shifted.data
        cdef double* squares = &self.residual[0]
        cdef Py_ssize_t j, k
        self.equilibrate(d, e, floors)
        self.pivoted = None
        copy(shifted.shape[0], &self.values[0], &shifted[0])
        fill(self.size, 0, squares)
        for k in range(self.starts[self.n], self.starts[self.size]):
            squares[self.rows[k]] += shifted[k] * shifted[k]
        for j in range(self.size):
            shifted[self.starts[j + 1] - 1] += (PRIMAL_SHIFT * smaller(squares[j], 1) + MIN_SHIFT
                                                if j < self.n else -DUAL_SHIFT)
        return all_finite(shifted.shape[0], &shifted[0]) and self.count_positive() == self.n

    cdef void equilibrate(self, const double* d, const double* e, const double* floors) noexcept:
        """The unknowns by their diagonal, and then each row by its largest entry."""
        cdef double diagonal, length
        cdef Py_ssize_t j, k, last
        for j in range(self.size):
            last = self.starts[j + 1] - 1
            if j < self.n:
                diagonal = self.loaded[last] + d[j]
                length = sqrt(fabs(self.loaded[last]) + fabs(d[j]) + floors[j])
            else:
                diagonal = -e[j - self.n] if e else 0
                length = sqrt(-diagonal)
                for k in range(self.starts[j], last):
                    length = larger(fabs(self.loaded[k]) * self.scales[self.rows[k]], length)
            self.scales[j] = 1 / length if length > 0 else 1
            for k in range(self.starts[j], last):
                self.values[k] = self.loaded[k] * self.scales[self.rows[k]] * self.scales[j]
            self.values[last] = diagonal * self.scales[j] * self.scales[j] if self.scales[j] else 1

    cdef Py_ssize_t count_positive(self) except -2:
        cdef const double[::1] pivots
        cdef Py_ssize_t k, positive = 0
        try:
            if self.factors is None:
                self.factors = qdldl.Solver(self.shifted, upper=True)
            else:
                self.factors.update(self.shifted, upper=True)
        except RuntimeError:  # a zero pivot
            return -1
        pivots = self.factors.factors()[1]
        for k in range(self.size):
            if not 0 < fabs(pivots[k]) < INFINITY:
                return -1
            positive += pivots[k] > 0
        return positive

    cdef int solve(self, double* z) except -1:
        cdef double error
        cdef Py_ssize_t k
        for k in range(self.size):
            self.rhs[k] = z[k] * self.scales[k]
        error = self.refine(self.pivoted or self.factors.solve, z)
        if error > ENOUGH and self.pivoted is None:
            self.pivoted = self.pivot()
            other = np.empty(self.size)
            if self.refine(self.pivoted, address(other)) < error:
                copy(self.size, address(other), z)
        for k in range(self.size):
            z[k] *= self.scales[k]
        return 0

    cdef int solve_roughly(self, double* z) except -1:
        cdef const double[::1] answer
        cdef Py_ssize_t k
        for k in range(self.size):
            self.rhs[k] = z[k] * self.scales[k]
        answer = self.factors.solve(np.asarray(self.rhs))
        for k in range(self.size):
            z[k] = answer[k] * self.scales[k]
        return 0

    cdef double refine(self, solve, double* z) except -1:
        """Solve the scaled system for `rhs`. Returns the fraction of it that is left."""
        cdef double size = max_abs(self.size, &self.rhs[0]), error = size, last, left
        cdef int turn
        residual = np.asarray(self.residual)
        copy(self.size, &self.rhs[0], &self.residual[0])
        fill(self.size, 0, &self.best[0])
        fill(self.size, 0, z)
        for turn in range(MAX_REFINEMENTS if size else 0):
            change = solve(residual)
            axpy(self.size, 1, address(change), &self.best[0])
            self.find_residual(&self.best[0])
            last, left = error, max_abs(self.size, &self.residual[0])
            if left < last or turn == 0:
                copy(self.size, &self.best[0], z)
                error = left
            if not SOUGHT * size < left < last / 5:
                break
        return error / (size or 1) if error < INFINITY and all_finite(self.size, z) else INFINITY

    cdef void find_residual(self, const double* z) noexcept:
        cdef double* residual = &self.residual[0]
        cdef double total
        cdef Py_ssize_t j, k, last
        for j in range(self.size):
            last = self.starts[j + 1] - 1
            total = self.values[last] * z[j]
            for k in range(self.starts[j], last):
                total += self.values[k] * z[self.rows[k]]
                residual[self.rows[k]] -= self.values[k] * z[j]
            residual[j] = self.rhs[j] - total

    cdef object pivot(self):
        upper = sparse.csc_matrix((self.values, self.rows, self.starts), self.shifted.shape)
        whole = sparse.csc_matrix(upper + upper.T - sparse.diags_array(upper.diagonal()))
        weights = np.where(np.diff(whole.indptr) > LONG * sqrt(<double> self.size), RELUCTANCE, 1)
        whole.data *= weights[whole.indices]
        solve = factorise_general(whole)
        return self.factors.solve if solve is None else lambda rhs: solve(weights * rhs)


cdef inline double* address(double[::1] array) noexcept:
    return &array[0]
