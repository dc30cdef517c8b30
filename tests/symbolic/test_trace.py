"""`trace` and `System.from_sympy`."""

import dataclasses
import functools
import math
import pickle
import threading
from math import exp, sqrt
from pathlib import Path

import numba
import numpy as np
import pytest
import sympy
from numpy import zeros
from numpy.testing import assert_allclose
from scipy import optimize, sparse, special
from scipy.interpolate import CubicSpline

import supnorm as sn

X = np.array([0.7, 1.3, 0.4, 2.1])
A = np.array([[2.0, -1, 0, 0], [-1, 2, -1, 0], [0, -1, 2, -1], [0, 0, -1, 2]])
S = sparse.csr_array(A)


def helper(a, b=math.pi):
    return math.sin(a) * exp(-a) + sqrt(b)


def unpacks(v):
    a, b, c, d = v
    return a * b - helper(c), helper(d, a), math.log(a, 10), math.hypot(a, b, c), math.atan2(a, b)


def fills(x):
    out, extra = np.empty(len(x)), zeros((2, 2), dtype=float)
    for i in range(len(x)):
        out[i] = float(x[i]) ** 2 - math.pow(x[i - 1], 1.5)
    out[1:-1] += 2 * x[2:]
    out /= 3
    extra[0] = x[:2]
    np.add.at(out, [0, 0, 2], x[1:])
    return np.append(out, extra @ extra.T)


def imports_inside(x):
    import math
    from math import cosh

    y = np.array([1.0, 2, 3, 4])
    y[0] = cosh(x[0]) + math.erf(x[1])
    z = np.zeros_like(x)
    z[::2] = y[::2]
    return z + np.ones(4) * np.asarray(x, dtype=float) + np.full(4, x[0])


@dataclasses.dataclass
class Model:
    gain: float

    @property
    def root(self):
        return math.sqrt(self.gain)

    def rate(self, a):
        return self.root * math.exp(a)

    def __call__(self, x):
        self.last = x
        return [self.rate(a) for a in x]


def closure():
    table, weights = {"f": math.tanh}, np.arange(4.0)

    def factorial(a, k):
        return a * factorial(a - 0.1, k - 1) if k else table["f"](a)

    return lambda x: [factorial(a, 3) for a in weights * x]


jitted = numba.njit(lambda a: math.exp(a))


class Cell(Model):
    def __init__(self, a):
        super().__init__(2)
        self.state = np.zeros(1)
        self.state[0] = math.cos(a)


FOLLOWED = [
    lambda x: [Model(x[0]).rate(x[1]), Cell(x[2]).state[0] * isinstance(Cell(1), Model)],
    lambda x: x * np.sum(x > 1) + sum(x > 1) + (x > 1).astype(float) + (x > 2) + (x > 1) * (x < 2),
    lambda x: np.interp(x, [0, 1, 1, 4], [1, 3, 7, 5]) + math.dist(x[:2], [0, 1]),
    unpacks,
    fills,
    imports_inside,
    Model(2),
    Model(3).__call__,
    closure(),
    functools.partial(lambda k, x: [helper(x[k])], 2),
    lambda x: jitted(x[0]),
    lambda x: A @ x + x @ A + np.dot(A, x) + A.dot(x) + x.dot(x) + (x @ x) * np.linalg.solve(A, x),
    lambda x: S @ x + x @ S + (2 * S.T - S).dot(x) + sparse.diags_array(np.ones(4)) @ x,
    lambda x: np.diff(np.r_[0, x, x[0]], 2) + np.diff(x, prepend=1) + np.cumsum(x) + np.roll(x, 1),
    lambda x: np.concatenate([x, [x.sum(), np.sum(x**2), sum(x), np.prod(x), x.mean(), np.std(x)]]),
    lambda x: np.hstack([np.pad(x, 1), np.pad(x, 1, "edge"), np.pad(x, 1, constant_values=x[2])]),
    lambda x: [
        np.polyval(x, 0.3),
        *np.polyval([1, 2, 3], x),
        np.polynomial.polynomial.polyval(x[0], x),
    ],
    lambda x: [np.linalg.norm(x, k) for k in (None, 1, 3, np.inf)] + [np.linalg.norm([x[0], 1])],
    lambda x: np.linalg.norm(x.reshape(2, 2) - [1, 2], axis=1) + np.c_[x, x].sum(axis=0),
    lambda x: np.where(x > 1, np.log(x - 1), -x) + np.where((x > 0.5) & ~(x >= 2), x, 0),
    lambda x: np.clip(x, 0.5, 2) + x.clip(None, 1) + np.maximum(x, 1) + np.minimum(x[::-1], x),
    lambda x: [
        max(x[0], 0.5),
        min(x),
        x.max(),
        np.clip(x[1], 0, np.inf),
        np.where(x[0] < 1, x[1], 2),
    ],
    lambda x: (
        special.erf(x)
        + special.ndtr(x)
        + special.expit(x)
        + special.xlogy(x, x)
        + special.erfc(x[0])
    ),
    lambda x: (
        np.exp([x[0], 1.0]) * np.float64(2) ** x[:2] + np.sqrt(np.array([x[1], 4])) + np.abs(x[2])
    ),
    lambda x: (
        np.sign(x - 1) * np.hypot(x, 1) + np.arctan2(1, x) + np.logaddexp(x, 1) + np.radians(x)
    ),
    lambda x: np.interp(x, [0.5, 1, 2], [1, 4, 2]) + np.select([x < 0.5, x < 1], [x, x**2], 3),
    lambda x: np.r_[
        np.outer(x, x).ravel(), np.cross(x[:3], x[1:]), np.convolve(x, [1, 2]), np.trapezoid(x)
    ],
    lambda x: (
        np.einsum("ij,j", A, x) + np.stack([x, 2 * x]).T @ [1, 2] + (x > 1) * x + np.tile(x[:2], 2)
    ),
    lambda x: x[np.linspace(0, 1, 4) > 0.5] * np.sin(np.linspace(0, 1, 2)),
]


def slopes(fun, x):
    columns = [np.ravel(fun(x + step)) - np.ravel(fun(x - step)) for step in 1e-6 * np.eye(len(x))]
    return np.transpose(columns) / 2e-6


@pytest.mark.parametrize("fun", FOLLOWED, ids=range(len(FOLLOWED)))
def test_values_and_derivatives_far_from_the_traced_point(fun):
    system = pickle.loads(pickle.dumps(sn.trace(fun, X)))
    for x in X, np.array([2.3, 0.2, 1.7, 0.9]):
        with np.errstate(invalid="ignore"):
            assert_allclose(system(x), np.ravel(fun(x)), rtol=1e-13, atol=1e-14)
            assert_allclose(system.jac(x), slopes(fun, x), rtol=1e-6, atol=1e-7)


def branches(x):
    if x[0] > 0:
        return x
    return -x


def hides_its_branch(x):
    try:
        return x if x[0] > 0 else -x
    except TypeError:
        return x


BUFFER, SPLINE = np.zeros(4), CubicSpline([0, 1, 3], [0, 1, 4])


def fills_a_global(x):
    BUFFER[0] = x[0]
    return BUFFER


@pytest.mark.parametrize(
    ("fun", "line", "remedy"),
    [
        (branches, "if x[0] > 0:", "np.where"),
        (hides_its_branch, "if x[0] > 0 else", "np.where"),
        (fills_a_global, "BUFFER[0] = x[0]", "inside the function"),
        (lambda x: x[x > 1], "x[x > 1]", "np.where"),
        (lambda x: x * ((x > 3) + (x > 4)), "(x > 3) + (x > 4)", "a | b"),
        (lambda x: np.fmax(np.sqrt(x), 0), "np.fmax", "no formula"),
        (lambda x: np.nan_to_num(np.sqrt(x)), "nan_to_num", "np.where"),
        (lambda x: np.sort(x), "np.sort(x)", "np.where"),
        (lambda x: special.gamma(x), "special.gamma(x)", "gamma has no formula"),
        (lambda x: SPLINE(x), "SPLINE(x)", "compiled code"),
        (lambda x: np.linalg.eigvalsh(np.diag(x)), "eigvalsh", "compiled code"),
        (lambda x: abs(x * 1j), "x * 1j", "imaginary parts"),
        (lambda x: x[int(x[0])], "int(x[0])", "whole number"),
    ],
)
def test_refusals_name_the_line_and_a_remedy(fun, line, remedy):
    with pytest.raises(TypeError, match=r"cannot be traced at .*test_trace\.py, line") as caught:
        sn.trace(fun, X)
    assert line in str(caught.value) and remedy in str(caught.value)


def test_what_tracing_cannot_see_is_caught_by_the_check():
    rng = np.random.default_rng(0)
    for fun in (
        lambda x: x + 1e-9 * rng.normal(),
        lambda x: x if type(x) is np.ndarray else 2 * x,
        lambda x: x[: 3 + (x.dtype == float)],
    ):
        with pytest.raises(TypeError, match="when traced"):
            sn.trace(fun, X)
    with pytest.raises(ValueError, match="cannot be checked"):
        sn.trace(lambda x: np.log(-x), X)


def test_shapes_and_arguments():
    def fun(u, k, c):
        return k * u @ u - c[0] * u.T + c[1]

    u, c = X.reshape(2, 2), np.array([1.0, 2])
    system = sn.trace(fun, u, (3, c))
    assert system.parameters == ("k", "c[0]", "c[1]") and system.variables[3] == "u[3]"
    for args in (5, 2 * c), (5, 2, 4), ([5, 2, 4],):
        assert_allclose(system(2 * u, *args), fun(2 * u, 5, 2 * c).ravel())
    solver = sn.Solver(system, 4)
    assert np.array_equal(solver.solve_many(X, (5, c)).x[0], solver.solve(X, (5, c)).x)
    for scalar in (lambda x: math.cos(x) - x), (lambda x: math.cos(x[0]) - x[0]):
        assert_allclose(sn.root(sn.trace(scalar, 1), 1).x, 0.7390851332151607)
    with pytest.raises(TypeError, match=r"functools\.partial"):
        sn.trace(lambda x, mode: x, X, ("fast",))


def test_pattern_of_a_large_function():
    n = 3000
    system = sn.trace(lambda u: np.diff(np.pad(u, 1), 2) + np.exp(u) / n**2, np.zeros(n))
    assert system.sparse_jac(np.zeros(n)).nnz == 3 * n - 2
    assert sn.trace(lambda x: A @ np.exp(x), X).sparse_jac(X).nnz == 10
    assert abs(system(sn.root(system, np.zeros(n)).x)).max() < 1e-15


def test_nothing_that_others_see_is_changed():
    seen, model, log = [], Model(2), []

    def look():
        seen.append((math.exp, np.zeros, exp, max))

    class Watcher(threading.Thread):
        def run(self):
            look()

    def fun(x):
        watcher = Watcher()
        watcher.start()
        watcher.join()
        log.append(x)
        return model(x)

    sn.trace(fun, X)
    assert set(seen) == {(math.exp, np.zeros, exp, max)}
    assert model.last.dtype == float and all(x.dtype == float for x in log)


def test_as_objective_and_constraint():
    cost = sn.trace(lambda x: (1 - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2, X[:2])
    disc = sn.trace(lambda x: x @ x, X[:2])
    for constraint in (
        optimize.NonlinearConstraint(disc, 0, 1),
        {"type": "ineq", "fun": sn.trace(lambda x, r: r - x @ x, X[:2], 2), "args": (1,)},
    ):
        result = sn.minimize(cost, [0, 0], constraints=constraint)
        assert result.success and result.njev > 0
        assert_allclose(result.x, [0.78641515, 0.61769831], atol=1e-6)
        pull = abs(result.constraint_multipliers[0]) * 2 * result.x
        assert_allclose(cost.jac(result.x)[0], -pull, rtol=1e-4)


def test_stored_pickle():
    system = pickle.loads(
        (Path(__file__).parents[1] / "data" / "format-2-system.pickle").read_bytes()
    )
    assert system.variables == ("x[0]", "x[1]") and system.parameters == ("a",)
    assert_allclose(system([2, 3], 5), [8 - 5 * math.exp(3), 2 / 3])


def test_sympy():
    x, y, a = sympy.symbols("x y a")
    expressions = [
        sympy.Eq(x**3 / 3 + sympy.sqrt(y), a * sympy.pi),
        sympy.Piecewise((sympy.log(x), (x > 1) & (y < 5)), (sympy.sec(x) / y, True)),
        sympy.Max(x, y, 1) * sympy.erf(y)
        + sympy.Abs(x - 2) ** sympy.Rational(3, 2)
        + sympy.atan2(x, y),
        sympy.E**x + sympy.Heaviside(x - 1) * sympy.asinh(y),
    ]
    system = sn.System.from_sympy(expressions, parameters=[a])
    assert system.variables == ("x", "y")
    residuals = [expressions[0].lhs - expressions[0].rhs, *expressions[1:]]

    def fun(point):
        return [float(e.subs({x: point[0], y: point[1], a: 2})) for e in residuals]

    for point in X[:2], X[:1:-1]:
        assert_allclose(system(point, 2), fun(point), rtol=1e-14)
        assert_allclose(system.jac(point, 2), slopes(fun, point), rtol=1e-6, atol=1e-8)
    assert sn.System.from_sympy(sympy.Matrix([x - y, y]), [y, x]).jac([0, 0]).tolist() == [
        [-1, 1],
        [1, 0],
    ]
    with pytest.raises(TypeError, match="no formula for gamma"):
        sn.System.from_sympy(sympy.gamma(x))
    with pytest.raises(ValueError, match="'y' is not among"):
        sn.System.from_sympy(x + y, [x])
