"""What the error of a dual point can be worth, under constraints or with a large sparse A.

Multipliers y of the rows and m of the constraints C leave the error p = A'Wy + C'm. A feasible x
has a level of at least the dual value less P = |p'd|, where d = x - origin. If its level is under
that value, two sets of rows confine d:

    F   a sample of WA, and the rows of C with two limits, scaled:   |F d|_2 <= 2.5 unit + value
    H   the rows of WA and C, each times its multiplier:             |H d|_1 <= G + 2 P

G is the sum of each multiplier times its row's slack at the origin. So any s and t with
F's + H't = p give P <= (|s|_2 (2.5 unit + value) + |t|_max G) / (1 - 2 |t|_max). A limit on one
side with no multiplier confines nothing, however near it is.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.linalg import norm
from scipy import sparse

from supnorm._core.arrays import ROUNDINGS, Array, Vector
from supnorm._linalg.sparse_factors import factorise_damped
from supnorm._linear_fit.frame import Frame, column_sizes, orthogonaliser
from supnorm._linear_fit.rows import EPS

# |s|_2, |t|_max, and the worth of what neither F nor H sees.
Split = Iterator[tuple[float, float, float]]
# s and t are of least norm, with H weighted by each of these in turn. The second is for an origin
# that is nearly the solution, where G is small and t costs little.
EMPHASES = (1, 1e5)
# Damping keeps directions that only rounding shows out of s and t. What it leaves of p must be
# within the rounding of p's terms.
SPARSE_DAMPING = 1e-11


class DualError:
    """Columns are scaled as in the frame. No row of C weighs more than the sample of A."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.unscale = sparse.diags_array(1 / frame.columns)
        self.limits = frame.region_rows @ self.unscale
        self.values = frame.region_rows @ frame.origin
        self.terms = abs(frame.region_rows) @ abs(frame.origin)
        self.origin_size = float(norm(frame.origin * frame.columns))
        self.lengths = column_sizes(self.limits.T)
        farther = np.maximum(self.values - frame.lower, frame.upper - self.values)
        rows = np.flatnonzero(farther < np.inf)
        weights = 1 / np.maximum(farther[rows] * len(rows) ** 0.5 / frame.unit, self.lengths[rows])
        if frame.keeps_sparse:
            self.fixed = self.limits[rows] * weights[:, None]
        else:
            self.limits = self.limits.toarray()
            sample = frame.matrix / frame.columns / len(frame.sample) ** 0.5
            self.fixed = np.linalg.qr(
                np.vstack([sample, self.limits[rows] * weights[:, None]]), "r"
            )

    def bounds(
        self, matrix: Any, rhs: Vector, duals: Vector, multipliers: Vector
    ) -> Iterator[tuple[float, float]]:
        """The dual value and what must be deducted from it, at a rising cost. `duals` weigh the
        weighted rows `matrix` and `rhs`."""
        frame = self.frame
        active = np.flatnonzero(multipliers)
        held = multipliers[active]
        costs = held * (
            self.values[active] - np.where(held > 0, frame.upper[active], frame.lower[active])
        )
        value, rounding = frame.dual_value(matrix, rhs, duals)
        value += costs.sum()
        rounding += EPS * abs(held) @ self.terms[active]
        residuals, rows = duals * (matrix @ frame.origin - rhs), matrix * duals[:, None]
        sizes = abs(duals)
        if frame.system.is_complex:  # of each pair, only the part along its multiplier is held
            residuals, rows = residuals[::2] + residuals[1::2], rows[::2] + rows[1::2]
            sizes = abs(duals.view(complex))
        slack = abs(residuals - value * sizes).sum() + abs(costs).sum()
        error = duals @ matrix / frame.columns + multipliers @ self.limits
        of_limits = self.limits[active] * np.minimum(abs(held), 1 / self.lengths[active])[:, None]
        split = self.split_sparse if frame.keeps_sparse else self.split_dense
        for s, t, rest in split(matrix, rows, of_limits, error):
            if t < 0.5:
                worth = s * (2.5 * frame.unit + abs(value)) + t * slack + rest
                yield value, rounding + worth / (1 - 2 * t)

    def split_dense(self, matrix: Array, rows: Array, of_limits: Array, error: Vector) -> Split:
        """Directions lost in rounding count as far as the size of the origin."""
        held = np.vstack([rows / self.frame.columns, of_limits])
        basis = orthogonaliser(np.vstack([self.fixed, held]))[0]
        rest = 0.0
        if basis.shape[1] < len(error):
            seen = basis / norm(basis, axis=0)
            rest = float(norm(error - seen @ (error @ seen))) * self.origin_size
        fixed, held, error = self.fixed @ basis, held @ basis, error @ basis
        for emphasis in EMPHASES:
            fractions = error
            if emphasis > 1:
                fractions = np.linalg.solve(fixed.T @ fixed + emphasis**2 * held.T @ held, error)
            yield float(norm(fixed @ fractions)), emphasis**2 * abs(held @ fractions).max(), rest

    def split_sparse(self, matrix: Any, rows: Any, of_limits: Any, error: Vector) -> Split:
        """The rows that y may weigh are the sample."""
        fixed = sparse.vstack([matrix @ self.unscale / matrix.shape[0] ** 0.5, self.fixed])
        held = sparse.vstack([rows @ self.unscale, of_limits])
        rounding = ROUNDINGS * EPS * norm(abs(held).sum(axis=0))
        for emphasis in EMPHASES:
            stack = sparse.vstack([fixed, emphasis * held]).T
            if (solve := factorise_damped(stack, SPARSE_DAMPING)) is None:
                continue
            fractions = solve(error)
            if (rest := norm(stack @ fractions - error)) <= rounding:
                s, t = np.split(fractions, [fixed.shape[0]])
                yield float(norm(s)), emphasis * abs(t).max(), float(rest) * self.origin_size
