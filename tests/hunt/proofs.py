"""`find_roots` on systems M g(A u) = 0, with u = (x - origin) / unit and all zeros of each g known.

M and A are whole and invertible, so the roots are known exactly for the numbers as rounded.
"""

import itertools
from functools import reduce
from typing import NamedTuple

import numpy as np

import supnorm as sn
from hunt.cases import Moot, Needless, Wrong, decades, family, pick
from hunt.expressions import FORMS, as_python, as_system, combination, mp, unimodular


class Curve(NamedTuple):
    """Its zeros are all listed, or for a periodic one all that an ordinary box can reach."""

    tree: tuple
    zeros: list
    is_simple: bool = True


def polynomial(rng, v):
    zeros = rng.choice(np.arange(-6, 7), rng.integers(1, 4), replace=False) * rng.uniform(0.2, 0.4)
    if rng.random() < 0.15:
        zeros = np.append(zeros, zeros[0] + decades(rng, -5, -2))
    factors = [("-", v, float(zero)) for zero in zeros]
    return Curve(reduce(lambda a, b: ("*", a, b), factors), [*map(mp.mpf, zeros)])


def tame_curve(rng, v):
    """One that has no other zeros, however far away."""
    c, p = rng.uniform(0.3, 2), rng.uniform(-1, 1)
    return pick(
        rng,
        polynomial(rng, v),
        polynomial(rng, v),
        Curve(("-", ("^", v, 2.0), c), [-mp.sqrt(c), mp.sqrt(c)]),
        Curve(("-", ("exp", v), c), [mp.log(c)]),
        Curve(("-", ("atan", v), p), [mp.tan(p)]),
        Curve(("+", ("cosh", v), pick(rng, c, -0.99)), []),
    )


def periodic(tree, *angles):
    return Curve(tree, [angle + 2 * mp.pi * k for angle in angles for k in range(-7, 8)])


def any_curve(rng, v, form):
    c, p = rng.uniform(0.3, 2), rng.uniform(-0.9, 0.9)
    moved, exact = ("-", v, p), mp.mpf(p)
    curves = [
        periodic(("-", ("sin", v), p), mp.asin(p), mp.pi - mp.asin(p)),
        periodic(("-", ("tan", v), c), mp.atan(c), mp.pi + mp.atan(c)),
        Curve(("-", ("/", 1.0, moved), c), [exact + 1 / mp.mpf(c)]),
        Curve(("-", ("abs", moved), c), [exact - c, exact + c]),
        Curve(("-", ("log", ("+", v, 3.0)), c), [mp.exp(c) - 3]),
        Curve(("-", ("tanh", v), p), [mp.atanh(p)]),
        Curve(("^", moved, pick(rng, 2.0, 3.0)), [exact], is_simple=False),
    ]
    if form != "python":
        curves += [
            periodic(("cot", v), mp.pi / 2, -mp.pi / 2),
            Curve(("*", ("+", v, 1.5), ("^", ("sqrt", ("+", v, 1.0)), 0.0)), []),
        ]
    return pick(rng, *curves)


class Planted:
    def __init__(self, rng, form, n, is_huge=False):
        self.form, self.names = form, [f"x{j}" for j in range(n)]
        self.units = decades(rng, -12, 12, n) if rng.random() < 0.6 else np.ones(n)
        self.origin = self.units * rng.normal(size=n) * pick(rng, 0, 0, 1, 1e3)
        u = [
            ("/", ("-", name, float(origin)), float(unit))
            for name, origin, unit in zip(self.names, self.origin, self.units, strict=True)
        ]
        inner, outer = (np.eye(n) if is_huge else unimodular(rng, n) for _ in range(2))
        curves = [
            tame_curve(rng, v) if is_huge or rng.random() < 0.5 else any_curve(rng, v, form)
            for v in (combination(row, u) for row in inner)
        ]
        if any("/" in curve.tree[1][:1] or len(curve.zeros) > 9 for curve in curves):
            outer = rng.permutation(np.eye(n))  # a sum of poles cannot be bounded
        outer = outer * decades(rng, -12, 12, (n, 1)) ** pick(rng, 0, 1)
        self.trees = [combination(row, [curve.tree for curve in curves]) for row in outer]
        self.is_simple = all(curve.is_simple for curve in curves)
        reach = rng.uniform(1, 4, (n, 2)) * (decades(rng, 3, 80, (n, 1)) if is_huge else 1)
        self.box = self.origin[:, None] + self.units[:, None] * [-1, 1] * reach
        self.roots = [*self.roots_inside(np.linalg.inv(inner).round(), curves, reach)]

    def roots_inside(self, inverse, curves, reach):
        for zeros in itertools.product(*(curve.zeros for curve in curves)):
            rough = inverse @ np.array(zeros, float)
            room = np.minimum(rough + reach[:, 0], reach[:, 1] - rough).min()
            if abs(room) < 1e-6:
                raise Moot
            if room > 0:
                yield self.origin + self.units * (inverse @ np.array(zeros, object))

    def system(self):
        return as_system(self.form, self.trees, self.names, self.origin + 0.013 * self.units)


def is_inside(root, box):
    slack = [abs(entry) * mp.mpf(10) ** -60 for entry in root]
    return all(box[:, 0] - slack <= root) and all(root <= box[:, 1] + slack)


def check_proof(problem):
    result = sn.find_roots(problem.system(), problem.box, prove=True, options={"maxiter": 50_000})
    note = f"of {len(problem.roots)} roots: {result.message:.60}"
    boxes = np.concatenate([result.enclosures, result.undecided])
    counts = np.zeros(len(boxes), int)
    for root in problem.roots:
        rough = root.astype(float)
        near = np.flatnonzero(((boxes[..., 0] <= rough) & (rough <= boxes[..., 1])).all(axis=1))
        if not (holders := [k for k in near if is_inside(root, boxes[k])]):
            raise Wrong(f"{rough} is lost, {note}")
        counts[holders] += 1
    if (counts[: len(result.x)] != 1).any() or not all(map(is_inside, result.x, boxes)):
        raise Wrong(f"an enclosure does not hold exactly one, {note}")
    if result.complete and len(result.x) != len(problem.roots):
        raise Wrong(f"a wrong count {note}")
    if problem.is_simple and not result.complete:
        raise Needless(f"{result.status.name} {note}")


@family(8)
def proof_planted(rng):
    check_proof(Planted(rng, pick(rng, *FORMS), pick(rng, 1, 1, 1, 2, 2, 2, 3)))


@family(2)
def proof_huge_box(rng):
    check_proof(Planted(rng, pick(rng, *FORMS), pick(rng, 1, 2, 3), is_huge=True))


@family(1)
def all_roots_from_starts(rng):
    is_plain = rng.random() < 0.15
    problem = Planted(rng, "python" if is_plain else pick(rng, *FORMS), pick(rng, 1, 1, 2))
    fun = as_python(problem.trees, problem.names) if is_plain else problem.system()
    result = sn.find_roots(fun, problem.box, rng=rng, options={"maxfev": 30_000})
    roots = np.array(problem.roots, float).reshape(-1, len(problem.names))
    distances = abs((result.x[:, None] - roots) / problem.units).max(axis=2)
    note = f"of {len(roots)} roots: {result.message:.90}"
    if (distances.min(axis=1, initial=np.inf) > (1e-7 if problem.is_simple else 1e-3)).any():
        raise Wrong(f"a point is none {note}")
    if problem.is_simple and len(result.x) > len(roots):
        raise Wrong(f"one is listed twice {note}")
    if len(result.x) < len(roots):
        raise (Wrong if "no room" in result.message else Needless)(f"some are missed {note}")
