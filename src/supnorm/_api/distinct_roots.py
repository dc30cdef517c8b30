"""Decides which of many computed roots are the same root.

No distance can decide it: copies of a triple root lie 1e-5 apart, and two simple roots may be 1e-8
apart. So a nearby pair counts as two roots only if solves from beside each point come back to it.
"""

from collections.abc import Callable

import numpy as np

from supnorm._core.arrays import Vector

# Relative distances under which two points are one root without a test, and over which they are
# two.
IDENTICAL = 1e-11
APART = 0.05
# How far beside a point to start, as fractions of the way to the other, and how closely to return.
NUDGES = (1e-5, 1e-3, 0.03, 0.3)
RETURN = 0.02


class DistinctRoots:
    """`solve(x)` gives the root found from x, or None."""

    def __init__(self, widths: Vector, solve: Callable[[Vector], Vector | None]) -> None:
        self.units = np.where(widths > 0, np.minimum(widths, 1), 1)
        self.solve = solve
        self.points = np.empty((0, len(widths)))
        self.residuals: list[Vector] = []
        self.hits: list[int] = []
        # Between close roots there may be another, whose basin is too small for Sobol points.
        self.midpoints: list[Vector] = []

    def add(self, x: Vector, residuals: Vector) -> bool:
        """Count a root, and return whether it is new."""
        index = self.find(x)
        if index is None:
            self.points = np.vstack([self.points, x])
            self.residuals.append(residuals)
            self.hits.append(1)
            return True
        self.hits[index] += 1
        if abs(residuals).max() < abs(self.residuals[index]).max():
            self.points[index], self.residuals[index] = x, residuals
        return False

    def find(self, x: Vector) -> int | None:
        if not self.hits:
            return None
        gaps = abs(self.points - x)
        distances = (gaps / (abs(x) + 1e-4 * self.units)).max(axis=1)
        if distances.min() <= IDENTICAL:
            return int(distances.argmin())
        distances = (gaps / (abs(x) + self.units)).max(axis=1)
        if distances.min() > APART:
            return None
        other = self.points[distances.argmin()]
        if self.attracts(x, other - x) and self.attracts(other, x - other):
            self.midpoints.append((x + other) / 2)
            return None
        return int(distances.argmin())

    def attracts(self, x: Vector, gap: Vector) -> bool:
        sizes = abs(x) + 1e-4 * self.units
        for nudge in NUDGES:
            length = abs(nudge * gap / sizes).max()
            if length < 1e-13:  # lost in rounding
                continue
            ends = (self.solve(x + side * nudge * gap) for side in (1, -1))
            errors = [abs((end - x) / sizes).max() for end in ends if end is not None]
            if errors and max(errors) <= RETURN * length:
                return True
        return False

    def order(self) -> list[int]:
        """Indices by first coordinate, then second and so on, with rounding errors ignored."""
        scales = np.abs(self.points).max(axis=0, initial=0) + 1e-4 * self.units
        ranks = []
        for column in (self.points / scales).T:
            ascending = column.argsort()
            rank = np.empty(len(column), int)
            rank[ascending] = np.cumsum(np.diff(column[ascending], prepend=-2) > 1e-12)
            ranks.append(rank)
        return np.lexsort([*self.points.T[::-1], *ranks[::-1]]).tolist()
