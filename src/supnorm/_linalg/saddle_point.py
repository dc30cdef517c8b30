"""The Newton systems of an interior method:  [H + diag(d), A'; A, -diag(e)] z = r,  d and e >= 0.

QDLDL factors a slightly shifted copy without pivoting, which is fast and gives the inertia.
Refinement removes the shift. Where it cannot, as when A is a discretised differential operator,
SuperLU factors the system itself.
"""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.linalg import splu

from supnorm._core.arrays import Array, Vector
from supnorm._linalg.sparse_factors import has_full_structure

# Shifts, for a system scaled to entries of order one. The primal one covers the rounding that a
# pivot as small as the dual one leaves.
DUAL_SHIFT = 1e-8
PRIMAL_SHIFT = 1e-7
MIN_SHIFT = 1e-15
# Refinement ends at this fraction of the right-hand side, and must reach the second.
SOUGHT = 1e-11
ENOUGH = 1e-8
MAX_REFINEMENTS = 8
# SuperLU would fill the factors if it pivoted early on a long row, so those are scaled down.
LONG = 10
RELUCTANCE = 1e-12


class SaddlePoint:
    """With n unknowns and k rows. The ordering is kept for as long as no new entry appears."""

    def __init__(self, n: int, k: int) -> None:
        self.n, self.size = n, n + k
        self.keys: Array = np.empty(0, np.int64)  # of the upper triangle, by columns
        self.last_keys: Array = self.keys
        self.factors: Any = None

    def load(self, hessian: Any, rows: Any) -> None:
        """Both are sparse arrays, or None. H may leave out the last unknowns."""
        each = np.arange(self.size)
        parts = [(each, each, np.zeros(self.size))]
        if hessian is not None:
            hessian = hessian.tocoo()
            is_upper = hessian.row <= hessian.col
            parts.append((hessian.row[is_upper], hessian.col[is_upper], hessian.data[is_upper]))
        if rows is not None:
            parts.append((rows.indices, np.repeat(each[self.n :], np.diff(rows.indptr)), rows.data))
        i, j, values = map(np.concatenate, zip(*parts, strict=True))
        keys = j * self.size + i
        if not np.array_equal(keys, self.last_keys):
            self.locate(keys)
        self.values: Array = np.bincount(self.places, values, len(self.keys))

    def locate(self, keys: Array) -> None:
        merged = np.sort(np.append(self.keys, keys))
        merged = merged[np.diff(merged, prepend=-1) > 0]
        if len(merged) > len(self.keys):
            self.keys, self.factors = merged, None
            columns, rows = np.divmod(merged, self.size)
            self.starts = np.searchsorted(columns, np.arange(self.size + 1)).astype(np.intc)
            self.rows, self.columns = rows.astype(np.intc), columns
            self.diagonal = self.starts[1:] - 1
            # To make these anew for each factorisation would cost as much as it does.
            entries = np.zeros(len(merged)), self.rows, self.starts
            self.upper = sparse.csc_matrix(entries, (self.size, self.size))
            self.lower, self.shifted = self.upper.T, self.upper.copy()
        self.last_keys, self.places = keys, np.searchsorted(self.keys, keys)

    def factor(self, d: Vector, e: Vector, floors: Vector) -> bool:
        """Whether H + diag(d) is positive along the rows. `floors` stand in for a small diagonal
        when the unknowns are scaled, and an infinite one holds its unknown at zero."""
        n, values = self.n, self.values.copy()
        own, first = self.diagonal[:n], self.starts[n]
        scales = np.ones(self.size)
        scales[:n] = (abs(values[own]) + d + floors) ** -0.5
        values[own] += d
        values[self.diagonal[n:]] = -e
        values *= scales[self.rows]
        if self.size > n:
            values[self.diagonal[n:]] = np.sqrt(e)
            lengths = np.maximum.reduceat(abs(values[first:]), self.starts[n:-1] - first)
            scales[n:] = 1 / np.where(lengths > 0, lengths, 1)
        values *= scales[self.columns]
        values[self.diagonal[n:]] = -e * scales[n:] ** 2
        values[own[scales[:n] == 0]] = 1
        self.upper.data = self.lower.data = values
        self.scales, self.middle, self.pivoted = scales, values[self.diagonal], None
        reach = np.bincount(self.rows[first:], values[first:] ** 2, self.size)[:n]
        self.shifted.data = shifted = values.copy()
        shifted[own] += PRIMAL_SHIFT * np.minimum(reach, 1) + MIN_SHIFT
        shifted[self.diagonal[n:]] -= DUAL_SHIFT
        return bool(np.isfinite(shifted).all()) and self.count_positive() == n

    def count_positive(self) -> int:
        try:
            if self.factors is None:
                self.factors = qdldl.Solver(self.shifted, upper=True)
            else:
                self.factors.update(self.shifted, upper=True)
        except RuntimeError:  # a zero pivot
            return -1
        pivots = self.factors.factors()[1]
        return int((pivots > 0).sum()) if np.isfinite(pivots).all() and pivots.all() else -1

    def solve(self, rhs: Vector) -> Vector:
        """If the system is singular, the answer is that of the shifted one."""
        rhs = rhs * self.scales
        z, error = self.refine(self.pivoted or self.factors.solve, rhs)
        if error > ENOUGH and self.pivoted is None:
            self.pivoted = self.pivot()
            other, other_error = self.refine(self.pivoted, rhs)
            z = other if other_error < error else z
        return z * self.scales

    def solve_roughly(self, rhs: Vector) -> Vector:
        return self.factors.solve(rhs * self.scales) * self.scales

    def refine(self, solve: Any, rhs: Vector) -> tuple[Vector, float]:
        z, residual = np.zeros(self.size), rhs
        size = error = abs(rhs).max()
        for count in range(MAX_REFINEMENTS if size else 0):
            trial = z + solve(residual)
            residual = rhs - (self.upper @ trial + self.lower @ trial - self.middle * trial)
            last, left = error, abs(residual).max()
            if left < last or count == 0:
                z, error = trial, left
            if not SOUGHT * size < left < last / 5:
                break
        return z, error / (size or 1) if error < np.inf else np.inf

    def pivot(self) -> Any:
        whole = sparse.csc_matrix(self.upper + self.lower - sparse.diags_array(self.middle))
        weights = np.where(np.diff(whole.indptr) > LONG * self.size**0.5, RELUCTANCE, 1)
        whole.data *= weights[whole.indices]
        if not has_full_structure(whole):
            return self.factors.solve
        try:
            factors = splu(whole)
        except RuntimeError:
            return self.factors.solve
        return lambda rhs: factors.solve(weights * rhs)
