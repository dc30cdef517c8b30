"""A Jacobian by differences, with an estimate of each entry's error.

No one step suits every function, and the size of x does not tell which does. So each column is
differenced over a ladder of steps, from the last digits of x_j upwards. A slope's error is its
distance from those of the rungs on either side (Stepleman and Winarsky 1979), plus rounding.

A longer step replaces a shorter one if its error is less and the two agree. If they do not, either
the function bends in between, or the shorter was lost in rounding, as in exp(x) - 1 at 1e-20.
Bisection tells which: rounding makes a jump, and a curvature does not.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from supnorm._core.arrays import UNDERFLOW, Array, Vector

EPS = float(np.finfo(float).eps)
# Neighbouring steps differ by this irregular factor, so that they round differently.
RATIO = 19.7
# The ladder spans these fractions of |x_j|. A small x_j may be its own unit or a rounded zero, so
# the top is as for 1, and at zero the foot is as for the next.
FOOT, TOP = 8 * EPS, 0.1
SIZE_OF_ZERO = 1e-15
# It goes on for up to so many rungs while slopes still gain digits, until they have this accuracy.
MAX_EXTRA_RUNGS = 12
ACCURATE = 1e-6
# A jump stays within this factor of the change that it is to explain, when its bracket has been
# halved so many times. A curvature fades, and a pole grows.
JUMP, HALVINGS = 1 / 200, 24

Values = Callable[[Vector], Vector]


class Column:
    """`function` is NaN where it is undefined or out of bounds, and is `values` at x."""

    def __init__(self, function: Values, x: Vector, values: Vector, j: int) -> None:
        self.function, self.x, self.values, self.j = function, x, values, j
        self.change = cache(self.measure_change)

    def measure_change(self, step: float) -> tuple[float, Vector]:
        """The step as rounded, and what it does to the values."""
        point = self.x.copy()
        point[self.j] += step
        return point[self.j] - self.x[self.j], self.function(point) - self.values

    def slopes(self, step: float) -> Vector:
        """Those of the parabola through x and two more points, on both sides if they can be."""
        for first, second in (step, -step), (step, 2 * step), (-step, -2 * step):
            (a, rise_a), (b, rise_b) = self.change(first), self.change(second)
            slopes = (rise_a * (b / a) - rise_b * (a / b)) / (b - a)
            if np.isfinite(slopes).all():
                break
        return slopes

    def terms(self) -> Vector:
        """|x_j| times the slope, which is what x_j adds to the size of each value's terms."""
        if not (size := abs(self.x[self.j])):
            return np.zeros(len(self.values))
        return np.nan_to_num(size * abs(self.slopes(ACCURATE * size)), posinf=0)

    def ladder(self, rounding: Vector) -> Iterator[tuple[float, Vector]]:
        size = abs(self.x[self.j])
        step = max(FOOT * (size or SIZE_OF_ZERO), UNDERFLOW)
        top, last = TOP * max(size, 1), self.slopes(step)
        earlier_gaps, is_seen = np.full((2, len(last)), np.inf), False
        yield step, last
        while step < top * RATIO**MAX_EXTRA_RUNGS:
            step *= RATIO
            slopes = self.slopes(step)
            yield step, slopes
            gaps = (abs(slopes - last) + RATIO * rounding / step) / abs(slopes)
            gaps[~(gaps > ACCURATE)] = np.inf
            is_seen |= bool(slopes.any())
            if step > top and is_seen and not (gaps < earlier_gaps / 2).any():
                return
            last, earlier_gaps = slopes, np.array([earlier_gaps[1], gaps])

    def measure(self, rounding: Vector) -> tuple[Vector, Vector]:
        """The slopes and their errors. The values have at least this `rounding`."""
        steps, slopes = map(np.array, zip(*self.ladder(rounding), strict=True))
        gaps = abs(np.diff(slopes, axis=0, prepend=np.nan, append=np.nan))
        errors = np.maximum(gaps[:-1], gaps[1:]) + rounding / steps[:, None] + EPS * abs(slopes)
        errors[np.isnan(errors)] = np.inf
        rows, best = np.arange(len(rounding)), np.zeros(len(rounding), int)
        is_open = np.ones(len(rounding), bool)
        for k in range(1, len(steps) - 1):
            slope, error = slopes[best, rows], errors[best, rows]
            distance = abs(slopes[k] - slope)
            is_apart = is_open & (distance > 2 * (error + errors[k]))
            best[is_open & ~is_apart & (errors[k] <= error)] = k
            for i in np.flatnonzero(is_apart).tolist():
                start = best[i]
                departures = abs(slopes[start:, i] - slope[i])
                first = (departures > 2 * error[i] + JUMP * distance[i]).argmax()
                step = steps[start + first]
                missed = max(distance[i], departures[first]) * step
                heights = max(JUMP * missed, error[i] * steps[start]), missed / JUMP
                is_open[i] = any(self.jumps(i, slope[i], side * step, *heights) for side in (1, -1))
                best[i] = k if is_open[i] else start
        slope, error = slopes[best, rows], errors[best, rows]
        # A slope of zero has no digits to count. It is as good as exact if the value does not
        # change, or if it is tiny beside that of a longer secant, as at a turning point.
        secants = self.steepest_secants(steps, best, rounding)
        is_flat = (abs(slope) <= error) & (error < np.where(secants, ACCURATE * secants, np.inf))
        return np.where(is_flat, 0, slope), np.where(is_flat, 0, error)

    def jumps(self, i: int, slope: float, step: float, least: float, most: float) -> bool:
        """Whether value i leaves the line of this slope by a jump of such a height, among the
        points that this rung adds to the one below."""

        def departure(low: float, high: float) -> float:
            (a, rise_a), (b, rise_b) = self.change(low), self.change(high)
            return float(abs(rise_b[i] - rise_a[i] - slope * (b - a)))

        bracket = step / RATIO, 2 * step
        for _ in range(HALVINGS):
            middle = sum(bracket) / 2
            halves = (bracket[0], middle), (middle, bracket[1])
            bracket = max(halves, key=lambda half: departure(*half))
            if not least < departure(*bracket) < most:
                return False
        return True

    def steepest_secants(self, steps: Vector, first: Array, rounding: Vector) -> Vector:
        """Over the rungs from each value's `first`, and the changes that are more than rounding."""
        changes = np.fmax(
            *(abs(np.array([self.change(h)[1] for h in side])) for side in (steps, -steps))
        )
        counts = (changes > 4 * rounding) & (steps[:, None] >= steps[first])
        return np.where(counts, changes / steps[:, None], 0).max(axis=0)


def measure_jacobian(
    function: Values, x: Vector, values: Vector, first: int = 0
) -> tuple[Array, Array]:
    """Its entries and their errors. The columns before `first` are left as zeros."""
    terms = sum(Column(function, x, values, j).terms() for j in range(len(x)))
    rounding = EPS * (abs(values) + terms)
    entries, errors = np.zeros((2, len(values), len(x)))
    for j in range(first, len(x)):
        entries[:, j], errors[:, j] = Column(function, x, values, j).measure(rounding)
    return entries, errors
