"""Polynomials times a fixed factor, which is what a linear-phase filter is too.

Remez's algorithm makes the error alternate, with one size, at n + 1 points, and moves those to the
peaks. The barycentric form does that in n^2 operations. Where it loses too much in a gap between
the bands, LU does it in n^3.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import fft, linalg

from supnorm._core.arrays import Array, Vector
from supnorm._core.control import Control
from supnorm._remez.domain import Points, at_fractions, equilibrium, spread
from supnorm._remez.linear import LinearFamily
from supnorm._remez.series import barycentric, chebyshev_series, node_weights
from supnorm._remez.summits import Summits, alternate
from supnorm._remez.target import EPS, Family, Fit, Record, Target

# The errors at the points must be level to this fraction, or to rounding, within so many
# refinements.
LEVELLED = 1e-10
REFINEMENTS = 3
# Exchanges in a row that may fail to raise the levelled error.
PATIENCE = 3
# An end of the domain at which the weight is under this fraction of the mean is no place for a
# point.
FAINT = 1e-3
# Least squares takes this many points for each term, and this penalty on the terms, in roundings.
# With less, the rounding of the factorisation itself shows between the bands.
OVERSAMPLING = 3
RIDGE = 20
# The most terms for which the LP exchange is a last resort.
MAX_FOR_LP = 600


class Polynomials:
    """factor(t) * sum_k c_k T_k(variable(t)), for k < size. `place` is the inverse of
    `variable`."""

    def __init__(
        self,
        size: int,
        variable: Callable[[Vector], Vector],
        place: Callable[[Vector], Vector],
        factor: Callable[[Vector], Vector] | None = None,
    ) -> None:
        self.size, self.variable, self.place, self.factor = size, variable, place, factor

    def factors(self, t: Vector) -> Vector:
        return np.ones(len(t)) if self.factor is None else self.factor(t)

    def values(self, terms: Vector, t: Vector) -> Vector:
        sums = chebyshev_series(terms, self.variable(t))
        return sums if self.factor is None else sums * self.factor(t)

    def basis(self, t: Vector) -> Array:
        return chebvander(self.variable(t), self.size - 1) * self.factors(t)[:, None]

    def fit(self, terms: Vector, knots: Points, alternations: int) -> Fit:
        """Rounding the variable, or a step of the recurrence, costs term k about k roundings."""
        rounding = EPS * (abs(terms) @ np.arange(2, self.size + 2))
        return Fit(
            terms,
            partial(self.values, terms),
            lambda t: rounding * abs(self.factors(t)),
            knots,
            0,
            alternations,
        )

    def spread(self, target: Target, count: int) -> Points:
        """As the peaks of a best fit are likely to be. Bands that touch are as one to a polynomial,
        and one with no width has a single peak."""
        bands = target.bands
        is_apart = bands[1:, 0] > bands[:-1, 1]
        runs = np.column_stack([bands[np.r_[True, is_apart], 0], bands[np.r_[is_apart, True], 1]])
        ends = self.variable(runs.ravel()).reshape(-1, 2)
        is_wide = ends[:, 0] < ends[:, 1]
        lone = runs[~is_wide, 0]
        if not (target.are_in_order and is_wide.any() and len(lone) < count):
            return spread(bands, np.where(bands[:, 0] < bands[:, 1], count // len(bands) + 2, 1))
        x, run = at_fractions(ends[is_wide], equilibrium(ends[is_wide], count - len(lone)))
        t = np.sort(np.append(np.clip(self.place(x), *runs[is_wide][run].T), lone))
        return Points(t, np.searchsorted(bands[:, 1], t))

    def families(self, target: Target, control: Control, tolerance: float) -> Iterator[Family]:
        if not target.is_complex:
            if target.are_in_order:
                yield Alternation(self, target)
            yield LeastSquares(self, target)
        if target.is_complex or not target.are_in_order or self.size <= MAX_FOR_LP:
            yield self.linear(target, control, tolerance)

    def linear(self, target: Target, control: Control, tolerance: float) -> LinearFamily:
        start = self.spread(target, 2 * self.size + 2)
        return LinearFamily(self.basis, self.size, target, start, control, tolerance)


class Alternation(Family):
    def __init__(self, polynomials: Polynomials, target: Target) -> None:
        self.polynomials, self.target, self.size = polynomials, target, polynomials.size
        self.signs = np.resize([1.0, -1.0], self.size + 1)
        self.nodes = np.cos(np.pi * (np.arange(self.size) + 0.5) / self.size)
        self.heights, self.needs_lu = Record(0), False

    def start(self) -> Points | None:
        """On one band, the points are made uneven: even ones can level the error of an even or odd
        function at zero."""
        weights = abs(self.target.weights * self.polynomials.factors(self.target.survey.t))
        low, high = (int(end < FAINT * np.median(weights)) for end in weights[[0, -1]])
        high |= len(self.target.bands) == 1 and not low and not self.target.is_smooth
        points = self.polynomials.spread(self.target, self.size + 1 + low + high)
        points = points.take(slice(low, len(points.t) - high))
        if len(points.t) < self.size + 1:
            return None
        return points.take(np.linspace(0, len(points.t) - 1, self.size + 1).round().astype(int))

    def first(self) -> Fit | None:
        if (points := self.start()) is None:
            return None
        fit = self.level_at(points)
        has_gaps = len(self.target.bands) > 1 or self.target.is_smooth
        return None if has_gaps and self.heights.highest < EPS * self.target.size else fit

    def following(self, summits: Summits) -> Fit | None:
        chosen = alternate(summits.values, self.size + 1)
        if len(chosen) <= self.size or self.heights.misses == PATIENCE:
            return None
        return self.level_at(summits.points.take(chosen))

    def level_at(self, points: Points) -> Fit | None:
        wanted, weights = self.target.sample(points)
        x, factors = self.polynomials.variable(points.t), self.polynomials.factors(points.t)
        wanted, swings = wanted / factors, self.signs / (weights * abs(factors))
        if (solution := self.solve(x, wanted, swings, abs(swings))) is None:
            return None
        self.heights.note(abs(solution[-1]))
        return self.polynomials.fit(solution[:-1], points, self.size + 1)

    def solve(self, x: Vector, wanted: Vector, swings: Vector, units: Vector) -> Vector | None:
        """The terms, and then the h for which they sum to wanted - h swings. What they miss by is
        measured in `units`."""
        solution = None if self.needs_lu else self.solve_quickly(x, wanted, swings, units)
        if solution is not None:
            return solution
        self.needs_lu, matrix = True, np.column_stack([chebvander(x, self.size - 1), swings])
        solution, failed = linalg.lapack.dgesv(matrix / units[:, None], wanted / units)[2:]
        return None if failed or not np.isfinite(solution).all() else solution

    def solve_quickly(
        self, x: Vector, wanted: Vector, swings: Vector, units: Vector
    ) -> Vector | None:
        weights, solution, residual = node_weights(x), np.zeros(self.size + 1), wanted
        for _ in range(REFINEMENTS):
            h = (weights @ residual) / (weights @ swings)
            terms = (
                fft.dct(barycentric(x, weights, residual - h * swings, self.nodes)[0]) / self.size
            )
            terms[0] /= 2
            solution[:-1] += terms
            solution[-1] += h
            residual = wanted - solution[-1] * swings - chebyshev_series(solution[:-1], x)
            allowed = LEVELLED * abs(solution[-1]) * units + EPS * self.size * abs(wanted).max() / 4
            if (abs(residual) <= allowed).all():
                return solution
        return None


class LeastSquares(Family):
    """Where the best error is under rounding, this reaches rounding with the smallest terms, and so
    keeps the fit small between the bands."""

    def __init__(self, polynomials: Polynomials, target: Target) -> None:
        self.polynomials, self.target, self.size = polynomials, target, polynomials.size

    def first(self) -> Fit:
        points = self.polynomials.spread(self.target, OVERSAMPLING * self.size + 8)
        wanted, weights = self.target.sample(points)
        matrix = np.column_stack([self.polynomials.basis(points.t), wanted]) * weights[:, None]
        ridge = RIDGE * EPS * np.linalg.norm(matrix[:, 0]) * np.eye(self.size, self.size + 1)
        triangle = np.asarray(np.linalg.qr(np.vstack([matrix, ridge]), mode="r"))
        terms = linalg.solve_triangular(triangle[:-1, :-1], triangle[:-1, -1])
        return self.polynomials.fit(terms, points, (self.size + 1) * self.target.are_in_order)
