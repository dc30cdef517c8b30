"""`Solver.sensitivity` of M g(u) = B h(q) + c, where u and q are x and args in other units.

The slopes of g and h are exact, so du/dq = (M diag g')^-1 B diag h' is known.
"""

import ctypes

import numpy as np

import supnorm as sn
from hunt.cases import Needless, Wrong, decades, family, pick
from hunt.expressions import FORMS, OPERATIONS, as_python, as_system, combination, mp, unimodular

DOUBLES = ctypes.POINTER(ctypes.c_double)
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, DOUBLES, DOUBLES, ctypes.c_void_p)


def exact(tree, value):
    """With one variable, and no regard for how near an edge it is."""
    if not isinstance(tree, tuple):
        return value if isinstance(tree, str) else mp.mpf(tree)
    return OPERATIONS[tree[0]].exact(*(exact(operand, value) for operand in tree[1:]))


class Term:
    """A rising function of one name. Some hide a constant that rounds small changes away."""

    def __init__(self, rng, name, has_units):
        self.unit = float(decades(rng, -12, 12)) if has_units else 1.0
        origin = self.unit * pick(rng, 0, 0, 0, 0, 1, decades(rng, 0, 6))
        u = "/", ("-", name, float(origin)), self.unit
        self.tree = pick(
            rng,
            u,
            ("exp", u),
            ("tanh", u),
            ("+", ("-", ("exp", u), 1.0), u),
            ("+", u, ("^", u, 3.0)),
            ("log", ("+", u, 1.0)),
            ("/", u, ("+", u, 1.0)),
            ("+", u, ("max", ("-", u, 2.0), 0.0)),
            ("+", u, ("min", ("max", u, -2.0), 2.0)),
        )
        self.place = origin + self.unit * pick(
            rng, rng.uniform(-0.5, 1.5), rng.uniform(0, 1), 0, decades(rng, -25, -1)
        )
        at, step = mp.mpf(self.place), self.unit * mp.mpf(10) ** -30
        self.value = float(exact(self.tree, at))
        self.slope = float((exact(self.tree, at + step) - exact(self.tree, at)) / step) * self.unit


def as_native(fun, n, count, m):
    def callback(x, p, out, data):
        for i, value in enumerate(fun(np.array(x[:n]), *np.array(p[:count]))):
            out[i] = value
        return 0

    return sn.Native(CALLBACK(callback), m)


def sensitivity(rng, is_singular):
    """What is found and what is true, both for u and q."""
    n, count, has_units = rng.integers(1 + is_singular, 4), rng.integers(1, 3), rng.random() < 0.7
    names = [f"x{j}" for j in range(n)] + [f"p{j}" for j in range(count)]
    terms = [Term(rng, name, has_units) for name in names]
    matrix = np.c_[unimodular(rng, n), rng.integers(-2, 3, (n, count))]
    if is_singular:
        matrix[0, :n] = rng.integers(1, 3, n - 1) @ matrix[1:, :n]
    slopes = matrix * [term.slope for term in terms]
    truth = None if is_singular else -np.linalg.solve(slopes[:, :n], slopes[:, n:])
    matrix = rng.permutation(np.vstack([matrix, matrix[: pick(rng, 0, 0, 1)]]))
    trees = []
    for row in matrix:
        total = combination(row, [term.tree for term in terms])
        constant = float(row @ [term.value for term in terms])
        trees.append(("*", float(decades(rng, -12, 12) ** has_units), ("-", total, constant)))
    places, units = np.array([(term.place, term.unit) for term in terms]).T
    x, args, form = places[:n], tuple(places[n:]), pick(rng, "plain", "plain", "native", *FORMS)
    fun = as_python(trees, names[:n], names[n:])
    if form == "native":
        fun = as_native(fun, n, count, len(trees))
    elif form != "plain":
        fun = as_system(form, trees, names[:n], x, names[n:], args)
    bounds = pick(
        rng, None, None, [(low, np.inf) for low in x], np.c_[x - units[:n], x + units[:n]]
    )
    found = sn.Solver(fun, n, bounds=bounds).sensitivity(x, args)
    return found / units[:n, None] * units[n:], truth, form


@family(4)
def sensitivity_regular(rng):
    found, truth, form = sensitivity(rng, False)
    note = f"{form}: {found.tolist()} for {truth.tolist()}"
    if (abs(found - truth) > 1e-4 * max(abs(truth).max(), 1)).any():
        raise Wrong(note)
    if np.isnan(found).any():
        raise Needless(note)


@family(1)
def sensitivity_singular(rng):
    found, _, form = sensitivity(rng, True)
    if not np.isnan(found).all():
        raise Wrong(f"{form}: {found.tolist()} where the Jacobian is singular")
