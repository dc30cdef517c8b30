"""The least error among fits whose size is capped on some further bands.

The caps are a target of zero, weighted so that an error of 1 meets them. A fit is made to meet them
at some points, and is shrunk until it does so everywhere before it is offered. So every level is
that of a fit within the caps, and every floor holds for all such fits.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from supnorm._core.arrays import Array, Vector
from supnorm._remez.domain import Points, within
from supnorm._remez.linear import LinearFamily
from supnorm._remez.polynomials import Alternation, Polynomials
from supnorm._remez.series import node_weights
from supnorm._remez.summits import Summits, alternate, climb, subdivide
from supnorm._remez.target import EPS, Family, Fit, Record, Target

# Steps of the grid between two knots, as for a level that is to stand.
STEPS = 12
# The fraction of the tolerance that is spent on not knowing the peaks exactly.
SLACK = 1 / 16
# A fit aims this many roundings under a cap, so that rounding alone does not make it shrink.
MARGIN = 1.5
# Rounds in a row that may fail to raise the floor or lower the level.
PATIENCE = 6
# While nothing bounds the ripple from below, its guess falls by this factor.
LEAP = 30


class Caps:
    """Holds fits of `target` under `caps`. `places` are dense enough to be the knots of any fit."""

    last: Fit | None  # the last fit, before it was shrunk
    own: Summits  # its peaks on the target's bands
    capped: Summits  # and under the caps

    def __init__(self, target: Target, caps: Target, places: Vector, tolerance: float) -> None:
        self.target, self.caps, self.places, self.tolerance = target, caps, places, tolerance
        self.last = None

    def errors(self, target: Target, fit: Fit, points: Points) -> Array:
        wanted, weights = target.sample(points)
        return weights * (fit.values(points.t) - wanted)

    def rounding(self, target: Target, fit: Fit, points: Points) -> Vector:
        wanted, weights = target.sample(points)
        return weights * (fit.rounding(points.t) + 2 * EPS * abs(wanted))

    def knots(self, target: Target, fit: Fit) -> Points:
        return within(target.bands, np.append(self.places, fit.knots.t))

    def peaks(self, target: Target, fit: Fit, enough: float) -> Summits:
        knots = self.knots(target, fit)
        grid = subdivide(target.bands, knots, STEPS)
        if not target.is_smooth:
            grid = grid.joined(target.survey)
        errors = partial(self.errors, target, fit)
        rounding = self.rounding(target, fit, knots).max()
        return climb(errors, grid, errors(grid), SLACK * (self.tolerance * enough + rounding))

    def shrink(self, fit: Fit) -> Fit:
        """Until it meets the caps. Shrinking by a fraction costs that fraction of the target's
        size. Rounding counts twice: in the values, and in how far they are kept from the caps."""
        knots = self.knots(self.target, fit)
        level = abs(self.errors(self.target, fit, knots)).max()
        self.last, self.own = fit, self.peaks(self.target, fit, level)
        self.capped = self.peaks(self.caps, fit, self.fraction_of_size(level))
        tops = abs(self.capped.values) + self.capped.drops
        fraction = 1 / max((tops + self.rounding(self.caps, fit, self.capped.points)).max(), 1)
        return Fit(
            fraction * fit.coefficients,
            lambda t: fraction * fit.values(t),
            lambda t: 2 * fraction * fit.rounding(t),
            knots,
            fit.floor,
        )

    def fraction_of_size(self, level: float) -> float:
        return level / self.target.size if level < self.target.size else 1

    def aims(self, points: Points) -> Vector:
        """The fractions of the caps that the next fit may reach."""
        if self.last is None:
            return np.ones(len(points.t))
        return 1 / (1 + MARGIN * self.rounding(self.caps, self.last, points))


class Shrunk(Family):
    """The first fit of a family that knows nothing of the caps."""

    def __init__(self, family: Family, caps: Caps) -> None:
        self.family, self.caps, self.size = family, caps, family.size

    def first(self) -> Fit | None:
        fit = self.family.first()
        return None if fit is None else self.caps.shrink(fit)


class Reference(NamedTuple):
    """Places in rising order. Each is in a band of the target, or else of the caps."""

    t: Vector
    band: Array
    is_cap: Array

    def take(self, which: Array) -> "Reference":
        return Reference(*(part[which] for part in self))

    def part(self, is_cap: bool) -> tuple[Array, Points]:
        """Its rows of one kind, in the order that a target samples them."""
        rows = np.flatnonzero(self.is_cap == is_cap)
        rows = rows[self.band[rows].argsort(kind="stable")]
        return rows, Points(self.t[rows], self.band[rows])


class CappedAlternation(Family):
    """Remez's algorithm with a restricted range. At the places of the reference, in alternate
    directions, either the error is h or the fit is on a cap.

    The weights of interpolation at those places sum any polynomial to zero. One that was within the
    caps, with errors under h, would differ from this fit with alternate signs. So h is a floor.
    """

    def __init__(self, polynomials: Polynomials, caps: Caps, start: Vector) -> None:
        self.polynomials, self.caps, self.size = polynomials, caps, polynomials.size
        self.start, self.free = start, Alternation(polynomials, caps.target)
        self.floors = Record()

    def first(self) -> Fit | None:
        """The signs are those that make h positive."""
        t = self.start
        own, capped = (
            (target.bands[:, :1] <= t) & (t <= target.bands[:, 1:])
            for target in (self.caps.target, self.caps.caps)
        )
        is_cap = own.sum(axis=0) == 0
        reference = Reference(
            t, np.where(is_cap, capped.argmax(axis=0), own.argmax(axis=0)), is_cap
        )
        pulls = node_weights(self.polynomials.variable(t)) / self.polynomials.factors(t)
        total = pulls @ self.sample(reference)[0]
        return self.level_at(reference, -np.copysign(1, pulls) * np.copysign(1, total))

    def following(self, summits: Summits) -> Fit | None:
        """The last reference stays among the candidates, so that enough of them alternate even if
        rounding hides its errors. What passes a cap is ranked by the cost of shrinking it."""
        own, capped, size = self.caps.own, self.caps.capped, self.caps.target.size
        h = max(self.h, EPS * size)
        excess = abs(capped.values) / self.caps.aims(capped.points) - 1
        heights = np.r_[abs(own.values), h + excess * size, np.full(self.size + 1, h)]
        values = np.copysign(heights, np.r_[own.values, capped.values, self.signs])
        candidates = Reference(
            np.r_[own.points.t, capped.points.t, self.reference.t],
            np.r_[own.points.band, capped.points.band, self.reference.band],
            np.r_[[False] * len(own.values), [True] * len(excess), self.reference.is_cap],
        )
        order = np.lexsort([values, candidates.t])
        order = order[heights[order] >= h]
        chosen = order[alternate(values[order], self.size + 1)]
        if len(chosen) <= self.size or self.floors.misses == PATIENCE:
            return None
        return self.level_at(candidates.take(chosen), np.sign(values[chosen]))

    def sample(self, reference: Reference) -> Array:
        """Three rows: the wanted values, the errors whose weighted size is 1, and the aims."""
        rows = np.zeros((3, self.size + 1))
        own, points = reference.part(False)
        if len(own):
            wanted, weights = self.caps.target.sample(points)
            rows[:2, own] = wanted, 1 / weights
        capped, points = reference.part(True)
        if len(capped):
            rows[1:, capped] = 1 / self.caps.caps.sample(points)[1], self.caps.aims(points)
        return rows

    def level_at(self, reference: Reference, signs: Vector) -> Fit | None:
        t, is_cap = reference.t, reference.is_cap
        x, factors = self.polynomials.variable(t), self.polynomials.factors(t)
        if is_cap.all():
            return None
        # A cap under the wanted value may share its place with an error of the other sign.
        x[1:] += EPS * (np.diff(x) <= 0)
        wanted, units, aims = self.sample(reference)
        swings, gains = units * ~is_cap, units * is_cap
        solution = self.free.solve(
            x,
            (wanted + signs * aims * gains) / factors,
            -signs * swings / factors,
            np.minimum(units, swings.max()) / abs(factors),
        )
        if solution is None:
            return None
        fit = self.polynomials.fit(solution[:-1], Points(t, reference.band), 0)
        errors = signs * (fit.values(t) - wanted) - fit.rounding(t) - 2 * EPS * abs(wanted)
        pulls = abs(node_weights(x) / factors)
        floor = (pulls @ (errors - gains)) / (pulls @ swings)
        self.reference, self.signs, self.h = reference, signs, solution[-1]
        self.floors.note(floor)
        return self.caps.shrink(fit._replace(floor=max(self.floors.highest, 0)))


class CappedLinear(Family):
    """For any basis. The caps are weighted by a guess r at the least level. If the multipliers of
    that fit's bound b give the fraction s to the target's own rows, then a fit within the caps, of
    level d, has s d + (1 - s) r >= b. That d is a floor, and Newton's step for r."""

    def __init__(self, family: LinearFamily, caps: Caps) -> None:
        self.family, self.caps, self.size = family, caps, family.size
        self.points, self.held = family.start, within(caps.caps.bands, caps.places)
        self.knots, self.ripple = family.start, caps.target.size / LEAP or 1.0
        self.floor, self.progress = 0.0, Record()

    def first(self) -> Fit:
        wanted, weights = self.caps.target.sample(self.points)
        aims = self.caps.aims(self.held)
        fit, bound, fractions = self.family.solve(
            np.append(self.points.t, self.held.t),
            np.append(wanted, np.zeros(len(aims))),
            np.append(weights, self.ripple / aims * self.caps.caps.sample(self.held)[1]),
            self.caps.tolerance * self.caps.fraction_of_size(self.ripple),
        )
        own, held = fractions[: len(wanted)].sum(), fractions[len(wanted) :]
        # Slight multipliers are left out of the fractions, so s is taken on the safe side.
        fraction = max(own if bound < self.ripple else 1 - held.sum(), EPS)
        newton = self.ripple + (bound - self.ripple) / fraction
        floor = float(newton - self.ripple * (held @ (1 / aims - 1)) / fraction)
        if fit.floor and floor > self.floor:
            self.floor, self.progress.misses = floor, 0
        self.ripple = max(newton, self.ripple / LEAP, self.floor)
        return self.caps.shrink(fit._replace(floor=self.floor, knots=self.knots))

    def following(self, summits: Summits) -> Fit | None:
        self.progress.note(-abs(summits.values).max())
        if self.progress.misses == PATIENCE:
            return None
        self.knots = self.family.highest(self.caps.own)
        self.points = self.points.joined(self.knots)
        self.held = self.held.joined(self.family.highest(self.caps.capped))
        return self.first()
