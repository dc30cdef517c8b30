"""Rational functions of type (m, n), by Remez's algorithm in barycentric form.

The algorithm needs a good start. So it climbs through the types (m - k, n - k), each from the peaks
of the one before. Those are also where the best fit lies when the problem is degenerate. If that
fails, the start comes from differential correction (Barrodale, Powell and Roberts 1972), which is
slow and less accurate, but always converges.
"""

from functools import partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from supnorm._core.arrays import Vector
from supnorm._core.control import Control
from supnorm._linalg.highs import OPTIMAL, LinearProgram
from supnorm._remez.barycentric import Rational, level
from supnorm._remez.domain import Points, spread
from supnorm._remez.summits import Summits, alternate
from supnorm._remez.target import Family, Fit, Record, Target

# A type is left for the next once its peaks are level to this fraction, or after so many steps.
ROUGHLY = 0.1
MAX_STEPS = 30
# Steps in a row that may fail to raise the levelled error.
PATIENCE = 3
# The fractions of the way to the peaks that are tried.
FRACTIONS = (1, 0.5, 0.2, 0.05)
SEAM = 1e-9
# Fewer peaks than this say nothing of where those of the next type lie.
MIN_GUIDE = 4
# Points that follow a function's variation take it to vary by this fraction more, evenly.
EVEN_FRACTION = 0.05
# So many of them join the knots of every fit, whose own may all lie where the function is flat.
LANDMARKS = 8
# Differential correction: points for each coefficient, steps, and the gain at which it stops.
CORRECTED_POINTS = 40
MAX_CORRECTIONS = 40
MIN_GAIN = 1e-5


def corrected_errors(points: Points, target: Target, m: int, n: int, control: Control) -> Vector:
    """Those of the best p / q at these points. Each step minimises the largest
    (w |p - f q| - level q) / (the last q), with coefficients of q up to 1."""
    wanted, weights = target.sample(points)
    wanted, weights = wanted / abs(wanted).max(), weights / weights.max()
    basis = chebvander(np.interp(points.t, target.bands.flat[[0, -1]], (-1, 1)), max(m, n))
    above, below = basis[:, : m + 1], basis[:, : n + 1]
    rows = weights[:, None] * np.hstack([above, -wanted[:, None] * below])
    limits = np.r_[np.full(m + 1, np.inf), np.ones(n + 1), np.inf]
    errors, q, program = -weights * wanted, np.ones(len(wanted)), LinearProgram(control)
    for _ in range(MAX_CORRECTIONS):
        height = abs(errors).max()
        rest = height * np.hstack([0 * above, below])
        matrix = np.vstack([rows - rest, -rows - rest]) / np.tile(q, 2)[:, None]
        program.load(
            np.eye(m + n + 3)[-1],
            np.column_stack([matrix, -np.ones(len(matrix))]),
            np.append(-limits, np.full(len(matrix), -np.inf)),
            np.append(limits, np.zeros(len(matrix))),
        )
        if program.run() != OPTIMAL:
            break
        z = np.asarray(program.z)[:-1]
        q = below @ z[m + 1 :]
        if not (q.min() > 0 and abs(rows @ z / q).max() < (1 - MIN_GAIN) * height):
            break
        errors = rows @ z / q
    return errors


class Rationals(Family):
    """Its functions have no pole from the first band to the last."""

    def __init__(self, m: int, n: int, target: Target, control: Control) -> None:
        self.control, self.has_corrected = control, False
        self.m, self.n, self.size, self.target = m, n, m + n + 1, target
        lowest = min(m, n)
        self.types = [(0, k) for k in range(n - lowest)]
        self.types += [(m - k, n - k) for k in range(lowest, -1, -1)]
        # The bands are laid end to end, with a seam so that one's end is not the next one's start.
        self.seam = SEAM * np.diff(target.bands).sum()
        self.starts = np.append(0, np.cumsum(np.diff(target.bands) + self.seam))
        self.guide: Vector | None = None  # the peaks of the last type that was levelled
        self.type = (-1, -1)
        self.landmarks = self.rolled(self.varied(LANDMARKS + 2)[1:-1])
        self.points, self.heights, self.steps = target.survey, Record(0), 0

    def unrolled(self, points: Points) -> Vector:
        return (
            points.t
            if len(self.starts) == 2
            else points.t - self.target.bands[points.band, 0] + self.starts[points.band]
        )

    def rolled(self, places: Vector) -> Points:
        bands = self.target.bands
        band = np.searchsorted(self.starts[1:-1] - self.seam / 2, places)
        t = places if len(bands) == 1 else places - self.starts[band] + bands[band, 0]
        return Points(np.clip(t, *bands[band].T), band)

    def first(self) -> Fit:
        """Zero, which is the best of an odd function when m is 0."""
        zero = Rational(self.target.bands[0, :1], np.zeros(1), np.ones(1))
        return self.fit(zero, self.target.survey.take(slice(None, None, 256)), self.m + 2)

    def fit(self, function: Rational, points: Points, alternations: int) -> Fit:
        coefficients = np.array([function.nodes, function.values, function.weights])
        return Fit(
            coefficients,
            function,
            function.rounding,
            points.joined(self.landmarks),
            0,
            alternations,
            partial(self.has_pole, function),
        )

    def has_pole(self, function: Rational, grid: Vector) -> bool:
        """The grid has no point in the gaps, where two poles would hide each other."""
        bands = self.target.bands
        if len(bands) > 1:
            poles = function.poles()
            real = poles.real[poles.imag == 0, None]
            if ((bands[:-1, 1] < real) & (real < bands[1:, 0])).any():
                return True
        return function.changes_sign(grid)

    def following(self, summits: Summits) -> Fit | None:
        count = sum(self.type) + 2
        chosen = alternate(summits.values, count)
        if self.type[0] < 0 or len(chosen) < count:
            return self.next_type()
        heights = abs(summits.values[chosen])
        if heights.min() > (1 - ROUGHLY) * heights.max():
            more = alternate(summits.values, count + 1)
            has_more = len(more) > count and abs(summits.values[more]).min() > heights.min() / 2
            self.guide = self.unrolled(summits.points.take(more if has_more else chosen))
            if self.types and not self.may_be_best(summits):
                return self.next_type()
        self.steps += 1
        old, new = self.unrolled(self.points), self.unrolled(summits.points.take(chosen))
        for fraction in (
            FRACTIONS if self.steps < MAX_STEPS and self.heights.misses < PATIENCE else ()
        ):
            if (
                fit := self.best_of([old + fraction * (new - old) if fraction < 1 else new])
            ) is not None:
                return fit
        return self.next_type()

    def needed(self) -> int:
        """A function of the present type is the best of type (m, n) if it alternates so often."""
        return max(self.m + self.type[1], self.n + self.type[0]) + 2

    def may_be_best(self, summits: Summits) -> bool:
        heights = abs(summits.values[alternate(summits.values, self.needed())])
        return len(heights) == self.needed() and heights.min() > heights.max() / 2

    def next_type(self) -> Fit | None:
        """A symmetric function has one peak more than is needed, so that is tried too."""
        while self.types:
            self.type, self.heights, self.steps = self.types.pop(0), Record(0), 0
            count = sum(self.type) + 2
            is_guided = self.guide is not None and len(self.guide) >= MIN_GUIDE
            for makers in [[self.stretched]] * is_guided + [[self.even, self.varied]]:
                trials = [make(count + extra)[extra:] for make in makers for extra in (0, 1)]
                if (fit := self.best_of(trials)) is not None:
                    return fit
        return None if self.has_corrected else self.start_afresh()

    def start_afresh(self) -> Fit | None:
        self.has_corrected, self.heights, self.steps = True, Record(0), 0
        points = spread(self.target.bands, CORRECTED_POINTS * self.size).joined(self.points)
        errors = corrected_errors(points, self.target, self.m, self.n, self.control)
        for defect in range(min(self.m, self.n) + 1):
            self.type = self.m - defect, self.n - defect
            chosen = alternate(errors, sum(self.type) + 2)
            if len(chosen) == sum(self.type) + 2:
                fit = self.best_of([self.unrolled(points.take(chosen))])
                if fit is not None:
                    self.types = [(self.m - k, self.n - k) for k in reversed(range(defect))]
                    return fit
        return None

    def even(self, count: int) -> Vector:
        low, high = self.target.bands[0] if len(self.starts) == 2 else self.starts[[0, -1]]
        return low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2

    def varied(self, count: int) -> Vector:
        """Points between which the function varies by equal amounts. Even ones miss a function that
        is flat on most of its interval."""
        survey = self.target.survey
        steps = abs(np.diff(self.target.wanted)) * (np.diff(survey.band) == 0)
        steps = steps / (steps.sum() or 1) + EVEN_FRACTION / len(steps)
        lengths = np.append(0, steps.cumsum())
        fractions = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
        return np.interp(fractions * lengths[-1], lengths, self.unrolled(survey))

    def stretched(self, count: int) -> Vector:
        """More points, whose gaps follow those of the guide in their logarithms. They are laid out
        from the narrowest gap, where the function is singular if it is anywhere."""
        assert self.guide is not None
        logs = np.log(np.diff(self.guide))
        logs = np.r_[2 * logs[0] - logs[1], logs, 2 * logs[-1] - logs[-2]]
        places = (np.arange(count - 1) + 0.5) * (len(logs) - 2) / (count - 1) + 0.5
        gaps = np.exp(np.interp(places, np.arange(len(logs)), logs))
        narrowest = logs[1:-1].argmin()
        if narrowest in (0, len(logs) - 3) or len(logs) < 6:
            anchor = 0 if narrowest < len(logs) / 2 - 1 else len(self.guide) - 1
        else:
            anchor = narrowest + (logs[narrowest + 2] < logs[narrowest])
        k = round(anchor * (count - 1) / (len(self.guide) - 1))
        centre, before, after = self.guide[anchor], gaps[:k][::-1].cumsum(), gaps[k:].cumsum()
        return np.r_[
            (centre - (centre - self.guide[0]) * before / before[-1:])[::-1],
            centre,
            centre + (self.guide[-1] - centre) * after / after[-1:],
        ]

    def best_of(self, trials: list[Vector]) -> Fit | None:
        """The fit at whichever points level the error highest."""
        found = []
        for points in map(self.rolled, trials):
            if (levelled := level(points.t, *self.target.sample(points), *self.type)) is not None:
                found.append((*levelled, points))
        if not found:
            return None
        height, function, self.points = max(found, key=lambda entry: entry[0])
        self.heights.note(height)
        return self.fit(function, self.points, self.needed())
