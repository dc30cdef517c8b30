"""Coordinates in which a sample of the rows is orthonormal and the residual is of order one.

HiGHS works to absolute tolerances, so an ill-conditioned basis or a tiny residual would defeat it.
In a frame, z = origin + unit * basis u, and neither is left.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, null_space

from supnorm._core.arrays import UNDERFLOW, Array, Vector
from supnorm._linalg.polyhedron import Polyhedron
from supnorm._linear_fit.peaks import highest_peaks, spread_rows
from supnorm._linear_fit.rows import EPS, LinearSystem

# Rows sampled for each unknown, and beyond those.
SAMPLE_FACTOR = 8
SAMPLE_EXTRA = 200
# With more unknowns, a sparse real system is only scaled: orthogonalising would fill it in.
LARGEST_FILLED = 150
# Up to this condition the Gram matrix, which squares it, is accurate enough.
WELL_CONDITIONED = 1e4
# A limit that does not hold x keeps this fraction of the weight that its nearness gives.
LOOSEST = 1e-6
# A row sees a blind direction if by more than this for each column, which rounding could not do.
SEEN = 1e-11
# An empty column has no known size, so this weight lets any entry count.
ANY_SIZE = 1e30
# Equalities are dependent if a singular value is under this fraction of the largest.
DEPENDENT = 1e-12


def column_sizes(matrix: Any) -> Vector:
    sizes = abs(matrix).max(axis=0)
    sizes = sizes if isinstance(sizes, np.ndarray) else sizes.toarray().ravel()
    sizes[sizes == 0] = 1
    return sizes


def orthogonaliser(matrix: Array) -> tuple[Array, Array | None]:
    """T such that matrix T has orthonormal columns, less the directions lost in rounding; and those
    columns, if the matrix is too ill-conditioned for that product to give them."""
    factor, failed = lapack.dpotrf(matrix.T @ matrix)
    if not failed:
        inverse = lapack.dtrtri(factor)[0]
        if abs(inverse).max() * abs(factor).max() < WELL_CONDITIONED:
            return inverse, None
    left, values, directions = np.linalg.svd(matrix, full_matrices=False)
    kept = values > 10 * EPS * values[0]
    return directions[kept].T / values[kept], left[:, kept]


class Frame:
    """Rows of constraints, bounds first, are `normals` u <= `room`. Each is a row of the Polyhedron
    (`sources`) times a signed factor (`factors`)."""

    def __init__(
        self,
        system: LinearSystem,
        region: Polyhedron | None,
        origin: Vector,
        known_rows: Array,
        holds: Vector | None = None,
    ) -> None:
        self.system, self.region, self.origin = system, region, origin
        self.keeps_sparse = system.is_sparse and not system.is_complex and system.n > LARGEST_FILLED
        self.sample = spread_rows(system.m, SAMPLE_FACTOR * system.n + SAMPLE_EXTRA)
        if len(known_rows) and len(self.sample) < system.m:
            self.sample = np.union1d(self.sample, known_rows)
        if self.keeps_sparse:
            self.sample = np.arange(system.m)
        self.read_sample()
        while not self.keeps_sparse and len(missed := self.rows_outside_span()):
            rank = self.basis.shape[1]
            self.sample = np.union1d(self.sample, missed)
            self.read_sample()
            if self.basis.shape[1] <= rank:
                break
        if region is not None:
            self.admit(region, holds)
        elif not self.keeps_sparse:
            self.shift_to_least_squares()
        else:
            self.equalities = self.sample[:0]
            self.region_rows: Any = sparse.csr_array((0, system.n))
            self.lower = self.upper = np.empty(0)
        self.normalise()

    def read_sample(self) -> None:
        self.matrix, self.rhs = self.system.real_rows(self.sample, self.keeps_sparse)
        self.columns = column_sizes(self.matrix)
        if not np.isfinite(self.columns.max() + abs(self.rhs).max()):
            self.system.blame()
        if self.keeps_sparse:
            self.basis: Any = sparse.diags_array(len(self.sample) ** -0.5 / self.columns).tocsr()
        else:
            basis, self.orthonormal = orthogonaliser(self.matrix / self.columns)
            self.basis = basis / self.columns[:, None]

    def rows_outside_span(self) -> Array:
        """Rows that see a direction to which the sample is blind, as a narrow spline's rows do."""
        if self.basis.shape[1] == self.system.n or len(self.sample) == self.system.m:
            return self.sample[:0]
        seen = np.linalg.qr(self.basis * self.columns[:, None])[0]
        blind = np.random.default_rng(0).standard_normal(self.system.n)
        for _ in range(2):
            blind -= seen @ (seen.T @ blind)
        is_empty = ~self.matrix.any(axis=0)
        blind[is_empty] *= ANY_SIZE
        values = self.system.product(blind / self.columns)
        heights, rows = self.system.maxima(values, SAMPLE_FACTOR * self.system.n)
        return rows[highest_peaks(heights, SEEN * self.system.n, 4 * self.system.n)]

    def shift_to_least_squares(self) -> None:
        """Nearly dependent columns would turn the rounding of the residual into a huge x, so the
        parts of it that are only rounding are left out."""
        orthonormal = self.matrix @ self.basis if self.orthonormal is None else self.orthonormal
        for _ in range(2):
            parts = (self.matrix @ self.origin - self.rhs) @ orthonormal
            if self.orthonormal is not None:
                terms = abs(self.matrix) @ abs(self.origin) + abs(self.rhs)
                parts[abs(parts) < EPS * terms.max()] = 0
            self.origin = self.origin - self.basis @ parts

    def admit(self, region: Polyhedron, holds: Vector | None) -> None:
        """Bring in the constraints, and eliminate the equalities."""
        rows: Any = sparse.vstack([sparse.eye_array(region.n), region.matrix], format="csr")
        lower, upper = np.append(region.low, region.lower), np.append(region.high, region.upper)
        values = rows @ self.origin
        below, above = values - lower, upper - values
        is_equality = (lower == upper) & (not self.keeps_sparse)
        self.equalities = np.flatnonzero(is_equality)
        if not self.keeps_sparse:
            self.weigh_limits(rows, below, above, holds)
            values = rows @ self.origin
            below = values - lower
        self.whole_basis, self.region_rows, self.lower, self.upper = self.basis, rows, lower, upper
        if len(self.equalities) and self.basis.shape[1]:
            equations = rows[self.equalities] @ self.basis
            lengths = column_sizes(equations.T)
            equations /= lengths[:, None]
            drift = np.linalg.lstsq(equations, below[self.equalities] / lengths, rcond=DEPENDENT)[0]
            self.origin = self.origin - self.basis @ drift
            self.basis = self.basis @ null_space(equations, rcond=DEPENDENT)
            values = rows @ self.origin
        has_upper, has_lower = (upper < np.inf) & ~is_equality, (lower > -np.inf) & ~is_equality
        self.sources = np.append(np.flatnonzero(has_upper), np.flatnonzero(has_lower))
        signs = np.repeat([1.0, -1.0], [has_upper.sum(), has_lower.sum()])
        whole = rows[self.sources] @ self.whole_basis * len(self.sample) ** 0.5
        self.factors = signs / column_sizes(whole.T) if 0 not in whole.shape else signs
        self.room = self.factors * (
            np.append(upper[has_upper], lower[has_lower]) - values[self.sources]
        )

    def weigh_limits(self, rows: Any, below: Vector, above: Vector, holds: Vector | None) -> None:
        """Make the basis orthonormal for A and the limited rows together.

        A near limit gets a large weight, so that the LP meets it closely. But that also shortens a
        move away from it, so only a limit that holds x keeps its weight, once that is known.
        `holds` are the multipliers over the relative gap, as a slack is under gap / multiplier.
        """
        limited = np.flatnonzero(np.minimum(below, above) < np.inf)
        scaled = rows[limited].toarray() / self.columns
        lengths = column_sizes(scaled.T)
        scaled /= lengths[:, None]
        level = max(abs(self.matrix @ self.origin - self.rhs).max(), UNDERFLOW)
        nearer, farther = np.sort([below[limited], above[limited]], axis=0) / lengths
        weights = level / np.maximum(nearer, level)
        if holds is not None:
            firm = holds[limited] * lengths + level / np.maximum(farther, level)
            weights = np.clip(firm, LOOSEST * weights, weights)
        basis = orthogonaliser(np.vstack([self.matrix / self.columns, scaled * weights[:, None]]))[
            0
        ]
        self.basis = basis / self.columns[:, None]
        if basis.shape[1] < self.system.n:  # a part of x that no row sees only adds rounding
            seen, origin = basis / np.linalg.norm(basis, axis=0), self.origin * self.columns
            unseen = origin - seen @ (origin @ seen)
            if (abs(scaled @ unseen) <= np.maximum(nearer, level)).all():
                self.origin = self.origin - unseen / self.columns

    def normalise(self) -> None:
        """Give the sample's rows entries of order one, and its largest residual the size one."""
        self.basis = self.basis * len(self.sample) ** 0.5
        self.rank: int = self.basis.shape[1]
        self.sample_residual = self.matrix @ self.origin - self.rhs
        self.unit = float(abs(self.sample_residual).max()) or 1.0
        if self.region is not None:
            self.room /= self.unit
            self.spread = self.unit * abs(self.whole_basis).sum(axis=1)
            scaled = sparse.diags_array(self.factors) @ self.region_rows[self.sources]
            self.normals = scaled @ self.basis

    def rows(self, rows: Array) -> tuple[Any, Vector]:
        """Q and r such that these rows' weighted residuals are unit * (Q u + r)."""
        matrix, rhs = self.system.real_rows(rows, self.keeps_sparse)
        return matrix @ self.basis, (matrix @ self.origin - rhs) / self.unit

    def point(self, u: Vector) -> Vector:
        return self.origin + self.basis @ (self.unit * u)

    def dual_value(self, matrix: Any, rhs: Vector, duals: Vector) -> tuple[float, float]:
        """y'W(A origin - b) for these weighted rows, and its rounding."""
        terms = abs(matrix) @ abs(self.origin) + abs(rhs)
        return duals @ (matrix @ self.origin - rhs), EPS * abs(duals) @ terms

    def region_multipliers(self, limits: Array, duals: Vector, pull: Vector) -> Vector:
        """Multipliers of the bounds and rows, from those of some `normals`, and from A'Wy."""
        multipliers = np.zeros(self.region_rows.shape[0])
        if len(limits):
            np.add.at(multipliers, self.sources[limits], duals * self.factors[limits])
        if len(self.equalities):
            rest = (pull + multipliers @ self.region_rows) @ self.whole_basis
            equations = (self.region_rows[self.equalities] @ self.whole_basis).T
            lengths = column_sizes(equations) if len(equations) else 1
            multipliers[self.equalities] = np.linalg.lstsq(equations / lengths, -rest)[0] / lengths
        return multipliers
