"""Any basis, real or complex: the exchange of `chebyshev`, on a set of points that gains each
peak."""

from collections.abc import Callable

import numpy as np

from supnorm._core.arrays import Array, Vector
from supnorm._core.control import Control
from supnorm._linear_fit.exchange import Exchange
from supnorm._linear_fit.rows import LinearSystem
from supnorm._remez.domain import Points
from supnorm._remez.summits import Summits
from supnorm._remez.target import EPS, Family, Fit, Record, Target

# Rounds in a row that may fail to lower the highest peak.
PATIENCE = 8
MAX_EXCHANGES = 1000
# The entries of the basis that are held at once.
MAX_ENTRIES = 2**21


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
        self.knots, self.progress = start, Record()

    def first(self) -> Fit:
        return self.solve(self.points.t, *self.target.sample(self.points), self.tolerance)[0]

    def solve(
        self, t: Vector, wanted: Array, weights: Vector, tolerance: float
    ) -> tuple[Fit, float, Vector]:
        """The best fit at these places, the bound of `chebyshev`, and each row's share in that."""
        matrix = self.basis(t)
        wanted = wanted.astype(np.result_type(matrix, wanted))
        system = LinearSystem(matrix, wanted, weights, self.real)
        control = self.control.delegate(MAX_EXCHANGES)
        exchange = Exchange(system, None, np.zeros(system.n), control, tolerance / 10)
        fields = exchange.solve()
        has_bound = exchange.rank == system.n or not self.is_independent
        x, bound = fields["x"], fields["lower_bound"]
        fraction = EPS * (2 + self.size**0.5)

        def values(t: Vector) -> Array:
            parts = np.array_split(t, len(t) * self.size // MAX_ENTRIES + 1)
            return np.concatenate([self.basis(part) @ x for part in parts])

        fit = Fit(
            x,
            values,
            lambda t: fraction * (abs(self.basis(t)) @ abs(x)),
            self.knots,
            bound * has_bound,
        )
        return fit, bound, abs(fields["multipliers"])

    def following(self, summits: Summits) -> Fit | None:
        self.progress.note(-abs(summits.values).max())
        if self.progress.misses == PATIENCE:
            return None
        highest = self.highest(summits)
        self.points, self.knots = self.points.joined(highest), self.start.joined(highest)
        return self.first()

    def highest(self, summits: Summits) -> Points:
        return summits.points.take(np.sort(np.argsort(abs(summits.values))[-4 * self.size - 8 :]))
