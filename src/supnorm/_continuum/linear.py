"""Any basis, real or complex: the exchange of `chebyshev`, on a set of points that gains each
peak."""

from collections.abc import Callable

import numpy as np

from supnorm._continuum.domain import Points
from supnorm._continuum.summits import Summits
from supnorm._continuum.target import EPS, Family, Fit, Target
from supnorm._core.arrays import Array, Vector
from supnorm._core.control import Control
from supnorm._fit.exchange import Exchange
from supnorm._fit.rows import LinearSystem

# Rounds in a row that may fail to lower the highest peak.
PATIENCE = 8
MOST_EXCHANGES = 1000
# The entries of the basis that are held at once.
MOST_ENTRIES = 2**21


class LinearFamily(Family):
    """With `real`, the coefficients are real although the data are complex.

    The bound of `chebyshev` leaves out directions that are singular to rounding. So if the basis
    `is_independent`, as those of polynomials are, it is no bound once that has happened.
    """

    def __init__(
        self,
        basis: Callable[[Vector], Array],
        size: int,
        target: Target,
        start: Points,
        control: Control,
        tolerance: float,
        real: bool = False,
        is_independent: bool = True,
    ) -> None:
        self.basis, self.size, self.target, self.points = basis, size, target, start
        self.control, self.tolerance, self.real = control, tolerance, real
        self.start, self.is_independent = start, is_independent
        self.knots, self.lowest, self.misses, self.floor = start, np.inf, 0, 0.0

    def first(self) -> Fit:
        wanted, weights = self.target.sample(self.points)
        matrix = self.basis(self.points.t)
        wanted = wanted.astype(np.result_type(matrix, wanted))
        system = LinearSystem(matrix, wanted, weights, self.real)
        control = self.control.delegate(MOST_EXCHANGES)
        exchange = Exchange(system, None, np.zeros(system.n), control, self.tolerance / 10)
        fields = exchange.solve()
        has_bound = exchange.rank == system.n or not self.is_independent
        x, self.floor = fields["x"], fields["lower_bound"] if has_bound else 0.0
        share = EPS * (2 + self.size**0.5)

        def values(t: Vector) -> Array:
            parts = np.array_split(t, len(t) * self.size // MOST_ENTRIES + 1)
            return np.concatenate([self.basis(part) @ x for part in parts])

        return Fit(
            x, values, lambda t: share * (abs(self.basis(t)) @ abs(x)), self.knots, self.floor
        )

    def following(self, summits: Summits) -> Fit | None:
        heights = abs(summits.values)
        self.misses = 0 if heights.max() < self.lowest else self.misses + 1
        self.lowest = min(heights.max(), self.lowest)
        if self.misses == PATIENCE:
            return None
        highest = np.sort(np.argsort(heights)[-4 * self.size - 8 :])
        self.points = self.points.joined(summits.points.take(highest))
        self.knots = self.start.joined(summits.points.take(highest))
        return self.first()
