"""Changes to a problem that cannot change its truth.

A problem is posed in plain unknowns y of order one, and judged in them. The solver sees
x = origin + unit * y, in another order, and rows in units of their own.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds

from hunt.cases import OFFSETS, SIZES, STRESS, decades, pick

# Each disguise is worn by about this fraction of the cases.
OFTEN = 1 / 3


def units(rng, count):
    """All 1, one unit for all, or a unit for each."""
    kind = rng.integers(4)
    return np.ones(count) * (1 if kind < 2 else decades(rng, -12, 12, count if kind == 2 else None))


def padding(rng, limits, chance):
    """A number of extra unknowns that carries a problem past one of the limits on size."""
    if STRESS.get():
        return int(min(limits) + rng.integers(1, 9)) if chance and STRESS.get() == SIZES else 0
    return int(pick(rng, *limits) + rng.integers(1, 9)) if rng.random() < chance else 0


def with_copies(rng, count):
    """The indices of rows, shuffled, and now and then with some of them twice."""
    copies = rng.integers(count, size=rng.integers(1, 3)) if rng.random() < 0.15 else []
    return rng.permutation(np.r_[np.arange(count), copies].astype(int))


def relaid(rng, array):
    """The same numbers, stored in another way."""
    array = np.array(array)
    kind = rng.integers(12)
    if kind == 0:
        return array.tolist()
    if kind == 1:
        return np.asfortranarray(array)
    if kind == 2:
        return np.repeat(array, 2, axis=-1)[..., ::2]
    if kind == 3:
        return array[::-1].copy()[::-1]
    if kind == 4:
        return array.astype(pick(rng, np.longdouble, ">f8"))
    if kind == 5 and np.isfinite(array).all() and (array == array.astype(np.int32)).all():
        return array.astype(np.int32)
    array.flags.writeable = kind != 6
    return array


def stored(rng, matrix):
    """A matrix as a dense array in some layout, or in some sparse format."""
    if rng.random() < OFTEN:
        return pick(rng, sparse.csr_array, sparse.csc_matrix, sparse.coo_array)(matrix)
    return relaid(rng, matrix)


class Frame:
    """The unknowns as the solver sees them, with their start and bounds.

    The first `n` are the problem's own. Then come `extra` independent ones, which are to reach
    `targets`. New bounds keep `answer` inside, if it is given; with `may_bound` false there are
    none. With `may_scale` false the unknowns keep their units and origin.
    """

    def __init__(
        self,
        rng,
        start,
        answer=None,
        low=-np.inf,
        high=np.inf,
        extra=0,
        may_bound=True,
        may_scale=True,
    ):
        self.rng, self.n, self.extra = rng, len(start), extra
        self.targets = rng.uniform(-1, 1, extra)
        low, high = np.full(self.n, low, float), np.full(self.n, high, float)
        start = np.array(start, float)
        if may_bound and rng.random() < OFTEN:
            self.add_bounds(start, start if answer is None else answer, low, high)
        self.start = np.r_[np.clip(start, low, high), self.targets + rng.uniform(-1, 1, extra)]
        self.low = np.r_[low, np.full(extra, -np.inf)]
        self.high = np.r_[high, np.full(extra, np.inf)]
        count = self.n + extra
        self.order, self.unit = rng.permutation(count), units(rng, count)
        self.shift = np.zeros(count)
        if STRESS.get() == OFFSETS:
            self.shift = rng.choice([-1, 0, 1], count) * decades(rng, 3, 6)
        elif (draw := rng.random()) < 0.15:
            self.shift = -self.start
        elif draw < OFTEN:
            self.shift = rng.choice([-1, 0, 1], count) * decades(rng, 0, 6)
        if not may_scale:
            self.unit[:], self.shift[:] = 1, 0
        self.origin = self.shift * self.unit
        self.places = np.argsort(self.order)
        self.x0 = self.disguise(np.r_[start, self.start[self.n :]])

    def add_bounds(self, start, answer, low, high):
        """The start ends inside them, on one, or outside."""
        for j in np.flatnonzero(self.rng.random(self.n) < 0.7):
            side = 1 if start[j] < answer[j] else -1
            near, far = (low, high) if side > 0 else (high, low)
            if np.isinf(near[j]) and abs(start[j] - answer[j]) > 1e-3:
                near[j] = start[j] - side * pick(self.rng, 0, 0, self.rng.uniform(0, 2))
                start[j] -= side * pick(self.rng, 0, 0, 3) * (near[j] == start[j])
            if np.isinf(far[j]) and self.rng.random() < 0.5:
                far[j] = answer[j] + side * decades(self.rng, -1, 2)

    def disguise(self, y):
        return (self.origin + self.unit * y)[self.order]

    def plain(self, x):
        return (x[self.places] - self.origin) / self.unit

    def columns(self, matrix):
        """A Jacobian in y, as one in x."""
        return (matrix / self.unit)[:, self.order]

    @property
    def resolution(self):
        """The spacing of the y that doubles can hold."""
        return np.finfo(float).eps * (1 + abs(self.shift).max())

    def bounds(self):
        low, high = self.disguise(self.low), self.disguise(self.high)
        if np.isinf(low).all() and np.isinf(high).all():
            return None
        return pick(self.rng, Bounds(low, high), list(zip(low, high, strict=True)))

    def holds(self, x):
        return ((self.disguise(self.low) <= x) & (x <= self.disguise(self.high))).all()

    def __str__(self):
        logarithms = np.log10(self.unit[: self.n]).round().astype(int)
        return (
            f"n={self.n}+{self.extra} units=1e{logarithms} shift={abs(self.shift).max():.0e}"
            + " from zero" * (not self.x0.any())
        )
