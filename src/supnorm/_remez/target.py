"""What is to be approximated, and what the exchange loop asks of a family of approximations."""

from collections.abc import Callable
from functools import cached_property, partial
from math import comb
from typing import Any, NamedTuple

import numpy as np

from supnorm._core.arrays import Array, Vector
from supnorm._remez.domain import Points, spread
from supnorm._remez.summits import Summits, climb

EPS = float(np.finfo(float).eps)
# A function of which nothing is known is always looked at in this many points of each band.
SURVEY = 2049
# A peak is a pole if it is still this steep at the resolution of doubles, and has grown this much.
STEEP = 1e-3
GROWTH = 2
# A function's own rounding is read from differences of this order, in stencils of so many points.
# Their step is this fraction of the way to the band's nearer end, but no more than the next
# fraction of the band.
ORDER = 6
STENCIL = 10
PROBE_STEP = 1e-3
LONGEST_STEP = 2e-6
# The stencils' places, as fractions of a band from either end, near which formulas cancel most.
PROBES = np.r_[np.geomspace(1e-12, 1e-2, 20, endpoint=False), np.linspace(1e-2, 0.49, 20)]
# Two roundings differ by up to so many standard deviations.
DEVIATIONS = 3.5


class Target:
    """`sample` gives the wanted values and their weights. It is smooth if it is our own."""

    def __init__(
        self,
        bands: Array,
        sample: Callable[[Points], tuple[Array, Vector]],
        is_smooth: bool = False,
    ) -> None:
        self.bands, self.sample, self.is_smooth = np.ascontiguousarray(bands), sample, is_smooth
        self.survey = spread(bands, 9 if is_smooth else SURVEY)
        self.wanted, self.weights = sample(self.survey)
        self.is_complex = self.wanted.dtype.kind == "c"
        self.size = float(abs(self.weights * self.wanted).max())
        if is_smooth:  # a stop band's weight multiplies the rounding of the pass band's gain
            typical = np.median(self.weights.reshape(len(bands), -1), axis=1).max()
            self.size = max(float(typical * abs(self.wanted).max()), self.size)
        self.are_in_order = bool((np.diff(bands.ravel()) >= 0).all())

    def size_of(self, part: int, points: Points) -> Array:
        return abs(self.sample(points)[part])

    @cached_property
    def noise(self) -> float:
        """How far the weighted values may be off, beyond the two roundings that are taken for
        granted. A kink or a jump is not noise: it shows in one stencil, and not in the next."""
        if self.is_smooth:
            return 0.0
        low, high = self.bands[:, :1], self.bands[:, 1:]
        centres = np.hstack([low + (high - low) * PROBES, high - (high - low) * PROBES[::-1]])
        fractions = np.minimum(PROBE_STEP * np.r_[PROBES, PROBES[::-1]], LONGEST_STEP)
        steps = (centres + (high - low) * fractions) - centres
        t = np.minimum(centres[..., None] + steps[..., None] * np.arange(STENCIL), high[..., None])
        points = Points(t.ravel(), np.arange(len(t)).repeat(t[0].size))
        wanted, weights = (part.reshape(t.shape) for part in self.sample(points))
        deviations = abs(np.diff(wanted, ORDER)).max(axis=2) / comb(2 * ORDER, ORDER) ** 0.5
        excess = weights[..., 0] * (DEVIATIONS * deviations - 2 * EPS * abs(wanted[..., 0]))
        return float(np.minimum(excess[:, 1:], excess[:, :-1]).max(initial=0))

    def find_pole(self) -> float | None:
        """A place near which the function or the weight has no bound."""
        for part, values in enumerate([abs(self.wanted), self.weights]):
            highest = values.max()
            peaks = climb(partial(self.size_of, part), self.survey, values, STEEP * highest)
            is_pole = (peaks.drops > STEEP * peaks.values) & (peaks.values > GROWTH * highest)
            if is_pole.any():
                place = float(peaks.points.t[is_pole][0])
                return place if abs(place) > EPS**2 * abs(self.bands).max() else 0.0
        return None


class Fit(NamedTuple):
    """`rounding` bounds the error of `values` at some points. No fit at all does better than
    `floor`. If the error alternates at `alternations` points, none does better than the least of
    those."""

    coefficients: Array
    values: Callable[[Vector], Array]
    rounding: Callable[[Vector], Any]
    knots: Points
    floor: float = 0
    alternations: int = 0
    has_pole: Callable[[Vector], bool] | None = None


class Record:
    """The highest value so far, and how many in a row have failed to beat it."""

    def __init__(self, highest: float = -np.inf) -> None:
        self.highest, self.misses = highest, 0

    def note(self, value: float) -> None:
        self.misses = 0 if value > self.highest else self.misses + 1
        self.highest = max(value, self.highest)


class Family:
    """A way to find better and better fits. It has about `size` coefficients."""

    size: int

    def first(self) -> Fit | None:
        raise NotImplementedError

    def following(self, summits: Summits) -> Fit | None:
        """Given the peaks of the last one's error. None if it has no more to offer."""
        return None
