"""What is to be approximated, and what the exchange loop asks of a family of approximations."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from supnorm._continuum.domain import Points, spread
from supnorm._continuum.summits import Summits, climb
from supnorm._core.arrays import Array, Vector

EPS = float(np.finfo(float).eps)
# A function of which nothing is known is always looked at in this many points of each band.
SURVEY = 2049
# A peak is a pole if it is still this steep at the resolution of doubles, and has grown this much.
STEEP = 1e-3
GROWTH = 2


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


class Family:
    """A way to find better and better fits. It has about `size` coefficients."""

    size: int

    def first(self) -> Fit | None:
        raise NotImplementedError

    def following(self, summits: Summits) -> Fit | None:
        """Given the peaks of the last one's error. None if it has no more to offer."""
        return None
