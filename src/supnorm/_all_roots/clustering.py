"""Decides which of many computed roots are the same root.

No distance can decide it: copies of a triple root lie 1e-5 apart, and two simple roots may be 1e-8
apart. So a nearby pair counts as two roots only if solves from beside each point come back to it.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable

import numpy as np

from supnorm._core.arrays import Array, Vector

# Relative distances under which two points are one root without a test, and over which they are
# two.
IDENTICAL = 1e-11
APART = 0.05
# How far beside a point to start, as fractions of the way to the other, and how closely to return.
# The last is for a root next to a pole.
NUDGES = (1e-5, 1e-3, 0.03, 0.3, 1e-8)
RETURN = 0.02
# An unknown near zero is measured against this fraction of its unit.
MIN_SIZE = 1e-4
# A relative nudge under the first is lost in rounding, and gaps under the second order nothing.
LOST = 1e-13
TIED = 1e-12


class DistinctRoots:
    """`solve(x)` gives the root found from x, or None."""

    def __init__(self, widths: Vector, solve: Callable[[Vector], Vector | None]) -> None:
        self.units = np.where(widths > 0, np.minimum(widths, 1), 1)
        self.solve = solve
        self.store = np.empty((1, len(widths)))
        self.by_first: list[tuple[float, int]] = []  # each root's first unknown and index, in order
        self.residuals: list[Vector] = []
        self.hits: list[int] = []
        # Between close roots there may be another, whose basin is too small for Sobol points.
        self.midpoints: list[Vector] = []

    @property
    def points(self) -> Array:
        return self.store[: len(self.hits)]

    def add(self, x: Vector, residuals: Vector) -> bool:
        """Count a root, and return whether it is new."""
        index = self.find(x)
        if index is None:
            self.insert(x, residuals, 1)
            return True
        self.hits[index] += 1
        if abs(residuals).max() < abs(self.residuals[index]).max():
            self.points[index], self.residuals[index] = x, residuals
        return False

    def insert(self, x: Vector, residuals: Vector, hits: int) -> None:
        """Keep a root that is known to be new."""
        if len(self.hits) == len(self.store):
            self.store = np.concatenate([self.store, self.store])
        self.store[len(self.hits)] = x
        insort(self.by_first, (x[0], len(self.hits)))
        self.residuals.append(residuals)
        self.hits.append(hits)

    def find(self, x: Vector) -> int | None:
        reach = APART * (abs(x[0]) + self.units[0])
        first, last = (
            bisect_left(self.by_first, (x[0] - reach,)),
            bisect_right(self.by_first, (x[0] + reach, np.inf)),
        )
        near = [index for _, index in self.by_first[first:last]]
        if not near:
            return None
        gaps = abs(self.store.take(near, axis=0) - x).T.copy()
        distances = (gaps / (abs(x) + MIN_SIZE * self.units)[:, None]).max(axis=0)
        if distances.min() <= IDENTICAL:
            return near[distances.argmin()]
        distances = (gaps / (abs(x) + self.units)[:, None]).max(axis=0)
        if distances.min() > APART:
            return None
        other = self.store[near[distances.argmin()]]
        if self.attracts(x, other - x) and self.attracts(other, x - other):
            self.midpoints.append((x + other) / 2)
            return None
        return near[distances.argmin()]

    def attracts(self, x: Vector, gap: Vector) -> bool:
        sizes = abs(x) + MIN_SIZE * self.units
        for nudge in NUDGES:
            length = abs(nudge * gap / sizes).max()
            if length < LOST:
                continue
            ends = (self.solve(x + side * nudge * gap) for side in (1, -1))
            errors = [abs((end - x) / sizes).max() for end in ends if end is not None]
            if errors and max(errors) <= RETURN * length:
                return True
        return False


def sorted_order(points: Array, units: Vector) -> list[int]:
    """Indices by first coordinate, then second and so on, with rounding errors ignored."""
    scales = np.abs(points).max(axis=0, initial=0) + MIN_SIZE * np.where(units > 0, units, 1)
    ranks = []
    for column in (points / scales).T:
        ascending = column.argsort()
        rank = np.empty(len(column), int)
        rank[ascending] = np.cumsum(np.diff(column[ascending], prepend=-2) > TIED)
        ranks.append(rank)
    return np.lexsort([*points.T[::-1], *ranks[::-1]]).tolist()
