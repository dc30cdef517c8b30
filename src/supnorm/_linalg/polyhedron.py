"""Bounds and linear constraints as one set, and the search for a point in it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from supnorm._core.arena import Arena
from supnorm._core.arrays import UNDERFLOW, Box, Vector
from supnorm._core.control import Control
from supnorm._linalg.highs import OPTIMAL, LinearProgram
from supnorm._linalg.quadratic import QuadraticProgram
from supnorm._linalg.scaling import find_exponents

# A row holds if it is violated by no more than this fraction of the size of its terms.
SLACK = 1e-12
# Each LP gains about nine digits, or finds the unit of some variables.
MAX_LPS = 8
# A start that holds to this is not moved at all.
EXACTLY = 1e-15
# A fraction under this is too slight for an LP to be trusted with.
SLIGHT = 1e-3
# A fraction over this of the violation, or of a sum's terms, is more than an LP's error.
TELLING = 1e-6
# Rows that contradict each other still meet, to rounding, beyond so many sizes of x.
FARTHEST = 1e6


class Linear(NamedTuple):
    """lower <= matrix x <= upper."""

    name: str
    matrix: Any  # dense or sparse
    lower: Vector
    upper: Vector
    must_stay_feasible: bool = False


class Polyhedron:
    """low <= x <= high and lower <= matrix x <= upper."""

    def __init__(
        self, n: int, box: Box | None, constraints: Sequence[Linear], control: Control
    ) -> None:
        self.n, self.control = n, control
        self.low: Vector = box[0] if box else np.full(n, -np.inf)
        self.high: Vector = box[1] if box else np.full(n, np.inf)
        self.matrix, self.lower, self.upper = np.empty((0, n)), np.empty(0), np.empty(0)
        if constraints:
            _, matrices, lowers, uppers, _ = zip(*constraints, strict=True)
            dense = [part.toarray() if sparse.issparse(part) else part for part in matrices]
            self.matrix = np.ascontiguousarray(np.concatenate(dense))
            self.lower, self.upper = np.concatenate(lowers), np.concatenate(uppers)
        self.sizes = [len(c.lower) for c in constraints]
        self.conflict = np.zeros(n + len(self.lower))

    @cached_property
    def columns(self) -> Vector:
        """The largest entry of each, once the rows are rid of their units."""
        of_rows = find_exponents(self.matrix)[0]
        return (abs(self.matrix) / 2 ** of_rows[:, None]).max(axis=0, initial=UNDERFLOW)

    def clip(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(x, self.low), self.high)

    def excess(self, x: Vector) -> Vector:
        values = self.matrix @ x
        return np.maximum(self.lower - values, values - self.upper)

    def holds(self, x: Vector, slack: float = SLACK, spread: Any = 0) -> bool:
        """`spread` is the size of the sums from which x was computed, if that is larger than x."""
        excess = self.excess(x)
        if (excess <= slack * (abs(self.matrix) @ abs(x))).all():
            return True
        # A component that should be zero is left with the rounding of the largest term it meets.
        floors = SLIGHT * abs(self.columns * x).max() / self.columns + spread
        terms = abs(self.matrix) @ (abs(x) + floors)
        return bool((excess <= slack * terms).all())

    def enter(self, x: Vector) -> tuple[Vector, bool]:
        """A point of the set, or else one of least scaled violation, and whether it is the former.

        In the second case, `conflict` holds multipliers of the bounds and rows that prove it,
        unless the time ran out. A violation within the rounding of terms at the bounds proves
        nothing; but large bounds may stand for none.
        """
        if self.holds(x := self.clip(x)):
            return x, True
        units = 1 / np.where(self.columns > UNDERFLOW, self.columns, 1)
        for _ in range(MAX_LPS):
            x, remaining = self.lower_violation(x, units)
            if self.holds(x):
                return x, True
            if self.control.halted or (remaining > TELLING and not self.enlarge_unseen(units)):
                break
        bounds = np.nan_to_num(np.abs([self.low, self.high]), posinf=0).max(axis=0)
        return x, self.holds(x, 100 * SLACK) or self.holds(x, EXACTLY, np.minimum(bounds, 1))

    def enlarge_unseen(self, units: Vector) -> bool:
        """Check `conflict` on the user's own rows. A variable whose entries in them were too small
        for the LP to see gets a unit in which they count. Returns whether there was one."""
        weights, of_bounds = self.conflict[self.n :], self.conflict[: self.n]
        terms, pull = abs(weights) @ abs(self.matrix), weights @ self.matrix
        is_held = np.isfinite(np.where(pull > 0, self.low, self.high)) & (of_bounds != 0)
        is_unseen = (abs(pull) > TELLING * terms) & ~is_held
        is_unseen &= terms * units < SLIGHT * (terms * units).max()
        units[is_unseen] = (terms * units).max() / terms[is_unseen]
        return bool(is_unseen.any())

    def enter_near(self, x: Vector) -> tuple[Vector, bool]:
        """As `enter`, but the point is the nearest, relative to the sizes of x's components."""
        if not len(self.lower) or self.holds(x, EXACTLY):
            return x, True
        sizes, values = self.sizes_near(x), self.matrix @ x
        qp = QuadraticProgram(self.n, len(values), self.control, Arena())
        np.fill_diagonal(np.asarray(qp.hessian), 1)
        np.multiply(self.matrix, sizes, np.asarray(qp.matrix))
        np.concatenate([(self.low - x) / sizes, self.lower - values], out=np.asarray(qp.lower))
        np.concatenate([(self.high - x) / sizes, self.upper - values], out=np.asarray(qp.upper))
        is_near = qp.solve_rows(len(values)) and abs(np.asarray(qp.z)).max() < FARTHEST
        return self.enter(x + sizes * qp.z if is_near else x)

    def sizes_near(self, x: Vector) -> Vector:
        """max(|x_j|, 1), unless a move of that size swamps some row, or is lost in every one."""
        sizes, rows = np.maximum(abs(x), 1), abs(self.matrix) @ abs(x) + abs(self.excess(x))
        slopes = (abs(self.matrix) / np.where(rows > 0, rows, np.inf)[:, None]).max(axis=0)
        is_refuted = (slopes > 0) & ((slopes * sizes < SLIGHT) | (slopes * sizes > 1 / SLIGHT))
        return np.divide(1, slopes, out=sizes, where=is_refuted)

    def enter_interior(self, x: Vector) -> tuple[Vector, bool]:
        """As `enter`, for A x = b and x >= 0, with the least component as large as it can be."""
        if self.holds(x):
            return x, True
        sizes = np.maximum(abs(self.matrix).max(axis=1), UNDERFLOW)
        matrix, rhs = self.matrix / sizes[:, None], self.lower / sizes
        unit = abs(rhs).max() or 1
        lp = LinearProgram(self.control)  # in x = unit * (y + t), with y >= 0 and 0 <= t <= 1
        lp.load(
            np.append(np.zeros(self.n), -1),
            np.column_stack([matrix, matrix.sum(axis=1)]),
            np.append(np.zeros(self.n + 1), rhs / unit),
            np.concatenate([self.high, [1], rhs / unit]),
        )
        return self.enter(
            unit * (np.asarray(lp.z)[:-1] + lp.z[self.n]) if lp.run() == OPTIMAL else x
        )

    def lower_violation(self, x: Vector, columns: Vector) -> tuple[Vector, float]:
        """One LP, with `columns` as the variables' units: the new point, and the fraction of the
        violation that no point can remove."""
        rows = abs(self.matrix * columns).max(axis=1)
        rows = 1 / np.where(rows > 0, rows, 1)
        unit = (rows * self.excess(x)).max()
        scaled = sparse.csr_array(rows[:, None] * self.matrix * columns)
        values, ones = self.matrix @ x, np.ones((len(rows), 1))
        no_limit = np.full(len(rows), np.inf)
        lower: list[Any] = [(self.low - x) / columns, [0], rows * (self.lower - values), -no_limit]
        upper: list[Any] = [
            (self.high - x) / columns,
            [np.inf],
            no_limit,
            rows * (self.upper - values),
        ]
        lp = LinearProgram(self.control)
        lp.load(
            np.append(np.zeros(self.n), 1),
            sparse.vstack([sparse.hstack([scaled, ones]), sparse.hstack([scaled, -ones])]),
            np.concatenate(lower) / unit,
            np.concatenate(upper) / unit,
        )
        if lp.run() != OPTIMAL:
            return x, 1
        z, duals = np.asarray(lp.z), np.asarray(lp.multipliers)
        row_duals = duals[self.n + 1 :].reshape(2, -1).sum(axis=0)
        self.conflict = np.concatenate([duals[: self.n] / columns, row_duals * rows])
        return self.clip(x + unit * columns * z[: self.n]), z[self.n]

    def report(self, x: Vector, multipliers: Vector) -> dict[str, Any]:
        """The fields of a result, from multipliers of the bounds and then the rows."""
        parts = np.split(multipliers, np.cumsum([self.n, *self.sizes]))
        return {
            "constraint_violation": float(self.excess(x).max(initial=0)),
            "constraint_multipliers": parts[1:-1],
            "bound_multipliers": parts[0],
        }
