"""`trace` and `System.from_sympy`."""

import abc
import collections
import contextlib
import copy
import dataclasses
import functools
import gc
import itertools
import math
import numbers
import pickle
import queue
import random
import sys
import threading
import types
import typing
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
from scipy.sparse.linalg import splu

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
    lambda x: np.interp(4 * x - 3, [-np.inf, 0, 1, np.inf], [5, 1, 3, 7]),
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
    lambda x: [np.linalg.norm(x.reshape(2, 2) - [1, 5], k) for k in (1, np.inf)],
    lambda x: np.linalg.norm(np.outer(x, [1, -2]).reshape(2, 2, 2), 1, axis=(2, 0)),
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


def hides(fun):
    def forgiving(x):
        try:
            return fun(x)
        except Exception:
            return 1e10

    return forgiving


BUFFER, SPLINE = np.zeros(4), CubicSpline([0, 1, 3], [0, 1, 4])


def fills_a_global(x):
    BUFFER[0] = x[0]
    return BUFFER


def refills_a_matrix(x):
    entries = np.zeros(4)
    matrix = sparse.csr_array((entries, np.arange(4), np.arange(5)))
    entries[:] = x
    return matrix @ x


@pytest.mark.parametrize(
    ("fun", "line", "remedy"),
    [
        (branches, "if x[0] > 0:", "np.where"),
        (hides_its_branch, "if x[0] > 0 else", "np.where"),
        (fills_a_global, "BUFFER[0] = x[0]", "inside the function"),
        (refills_a_matrix, "entries[:] = x", "holds"),
        (lambda x: x[x > 1], "x[x > 1]", "np.where"),
        (lambda x: x * ((x > 3) + (x > 4)), "(x > 3) + (x > 4)", "a | b"),
        (lambda x: np.fmax(np.sqrt(x), 0), "np.fmax", "no formula"),
        (lambda x: np.nan_to_num(np.sqrt(x)), "nan_to_num", "np.where"),
        (lambda x: np.nansum(np.sqrt(x)), "nansum", "np.where"),
        (lambda x: np.nancumprod([x[0], 2]), "nancumprod", "np.where"),
        (lambda x: np.sort(x), "np.sort(x)", "np.where"),
        (lambda x: special.gamma(x), "special.gamma(x)", "gamma has no formula"),
        (lambda x: SPLINE(x), "SPLINE(x)", "compiled code"),
        (lambda x: np.linalg.eigvalsh(np.diag(x)), "eigvalsh", "compiled code"),
        (lambda x: abs(x * 1j), "x * 1j", "imaginary parts"),
        (lambda x: x[int(x[0])], "int(x[0])", "whole number"),
        (hides(lambda x: special.gamma(x)), "special.gamma(x)", "gamma has no formula"),
        (hides(lambda x: np.linalg.cond(np.diag(x))), "np.linalg.cond", "compiled code"),
        (lambda x: x * np.ma.masked_less(X, 1), "np.ma.masked_less", "plain array"),
        (lambda x: np.interp(x, [2, 1], [0, 1]), "np.interp", "Sort the table"),
        (lambda x: np.linalg.det(np.diag(np.r_[x, x])), "np.linalg.det", "further unknowns"),
    ],
)
def test_refusals_name_the_line_and_a_remedy(fun, line, remedy):
    with pytest.raises(TypeError, match=r"cannot be traced at .*test_trace\.py, line") as caught:
        sn.trace(fun, X)
    assert line in str(caught.value) and remedy in str(caught.value)


def assert_followed_in_another_regime(fun):
    """At x0 its values are switched off, like a plastic strain, so the check cannot see them."""

    def switched(x, load):
        parts = fun(x)
        return [np.where(load > 1, part, 0.0) for part in parts]

    def values(x):
        return np.concatenate([np.ravel(part) for part in switched(x.copy(), 2)])

    system, x = sn.trace(switched, X, 0), np.array([2.3, 0.2, 1.7, 0.9])
    assert_allclose(system(x, 2), values(x), rtol=1e-12, atol=1e-13)
    assert_allclose(system.jac(x, 2), slopes(values, x), rtol=1e-5, atol=1e-6)


class Material(abc.ABC):
    ambient = 1.0

    @abc.abstractmethod
    def enthalpy(self): ...

    @classmethod
    def warm(cls, ambient):
        cls.ambient = ambient

    def loss(self):
        return math.exp(self.ambient) * STEP


class Gas(Material):
    def __init__(self, temperature):
        self.temperature = temperature

    @property
    def temperature(self):
        return self.root**2

    @temperature.setter
    def temperature(self, value):
        self.root = math.sqrt(value)

    def enthalpy(self):
        return super().loss() + self.root


@dataclasses.dataclass(frozen=True, slots=True)
class Vector:
    a: float
    b: float

    def __add__(self, other):
        return Vector(self.a + other.a, self.b + other.b)

    def __abs__(self):
        return math.hypot(self.a, self.b)


class State(typing.NamedTuple):
    density: float
    gas: Gas

    def speed(self):
        return math.sqrt(self.gas.root / self.density)


def register():
    stored = 1.0

    def put(value):
        nonlocal stored
        stored = value

    return put, lambda: stored


@functools.cache
def shared_gas():
    return Gas(1.0)


@contextlib.contextmanager
def heated(temperature):
    before, GAS.temperature = GAS.temperature, temperature
    yield
    GAS.temperature = before


@functools.singledispatch
def size(value):
    return 0.0


size.register(float, lambda value: value**2)
size.register(Vector, abs)
STEP, GAS, (PUT, GET), GRAVITY = 1.0, shared_gas(), register(), Vector(0.0, -9.8)
HOLDERS = [
    collections.OrderedDict({0: GAS}),
    collections.defaultdict(list, {0: GAS}),
    collections.deque([GAS]),
    np.array([GAS]),
    [GAS] * 2000,
]
OPTIONS, FLOWS = types.SimpleNamespace(gas=GAS, law=math.exp), {GAS: 2.0, GRAVITY: 3.0}
STATE, FLOW_OF = State(2.0, GAS), FLOWS.get


def shares_an_object(x):
    GAS.temperature, FLOWS[GAS] = x[:2]
    return [
        *(holder[0].root for holder in HOLDERS),
        OPTIONS.law(OPTIONS.gas.root) + shared_gas().root,
        STATE._replace(density=x[2]).speed(),
        FLOW_OF(GAS, 0) + FLOWS.get(Vector(0.0, -9.8), 0),
    ]


def shares_variables(x):
    global STEP
    STEP = x[0]
    Gas.warm(x[1])
    PUT(x[2])
    with heated(x[3]):
        return GAS.enthalpy(), GET()


def copies_objects(x):
    vars(GAS).update(root=x[0])
    shallow, deep = copy.copy(GAS), copy.deepcopy(GAS)
    GAS.temperature = x[1]
    moved = dataclasses.replace(GRAVITY, a=x[2]) + GRAVITY
    return shallow.root, deep.root, type(GAS)(x[3]).root, size(moved), size(x[0])


def asks_for_types(x):
    return [
        isinstance(x[0], numbers.Real) and isinstance(x[0], np.floating),
        type(x) is type(A) is np.ndarray and type(x[0]) is np.float64 and type(GAS) is Gas,
        x.dtype == float and (x > 1).dtype == bool and np.finfo(x.dtype).bits == 64,
        sparse.issparse(S) and isinstance(SPLINE, CubicSpline) and not callable(S),
    ]


def changes_in_place(x):
    limited, product, columns = x - 1, np.empty(4), np.zeros_like(x.reshape(2, 2).T)
    limited[limited < 0] = 0
    np.copyto(limited, x, where=x > 2)
    np.dot(A, x, out=product)
    columns.ravel()[:] = x  # a copy, in this order
    return limited, product, columns


def uses_masks(x):
    padded = np.pad(x, 1)
    inside = np.where(padded > 1, padded < 2, padded > 0.5) & ~(padded > 3)
    return np.diff(x > 1), inside ^ (padded > 2), (x > 1).astype(int), np.any(x[:1]), ~(A[0, 0] > 1)


def solves_small_systems(x):
    stack = np.array([[[0, x[0]], [x[1], x[2]]], np.outer(x[:2], x[2:]) - np.eye(2)])
    large = A + np.outer(x, x**2)
    return (
        *np.linalg.inv(stack),
        np.linalg.det(stack),
        np.linalg.solve(large, x),
        np.linalg.det(large),
    )


SIMULATIONS = [
    shares_an_object,
    shares_variables,
    copies_objects,
    asks_for_types,
    changes_in_place,
    uses_masks,
    solves_small_systems,
    lambda x: [*np.linspace(x[:2], x[2:], 3, retstep=True), np.linspace(0, x[0], 4, False)],
    lambda x: [np.geomspace(x[0], x[1], 4), np.logspace(0, x[1], 3), np.average(X, weights=x)],
    lambda x: [np.bincount([0, 2, 2, 1], x), np.sum(x, where=x > 1), np.count_nonzero(x > 1)],
    lambda x: [min(x - 1, key=abs), np.max([x, X], axis=0), np.block([[x[0], 1], [2, x[1]]])[0]],
    lambda x: [(sparse.eye_array(4) - x[0] * S / x[1] + S * x[2]) @ x, x[3] * S @ x],
    lambda x: [x * splu(S.tocsc()).solve(2 * X), x * CubicSpline(np.sort(X), 2 * X)(X / 2)],
    lambda x: [x * np.polyfit(np.linspace(0, 1, 4), (2 * X).round(1), 3)],
]


@pytest.mark.parametrize("fun", SIMULATIONS, ids=range(len(SIMULATIONS)))
def test_what_x0_does_not_show(fun):
    assert_followed_in_another_regime(fun)


NEW_VECTORS = """{v}  {v}.copy()  {v}[::-1]  np.asarray({v})  np.array({v})  np.zeros(4)  X.copy()
    2*X  np.full(4,{s})  {v}*{w}  np.flip({v})  {v}.reshape(2,2).T.ravel()  {v}.astype(float)
    {v}.astype(float,copy=False)  np.ascontiguousarray({v})  np.array([{s},{t},1,2])
    np.asarray({v}>1,float)  np.linspace({s},{t},4)"""
NEW_SCALARS = """{s}  {v}[1]  {v}[2,...]  np.sum({v})  np.where({s}>1,{s},{t})  np.array({s})
    np.asarray({s})  np.copy({s})  np.squeeze({v}[2:3])  np.array(0.5)  np.tensordot({v},{w},1)"""
UPDATES = """{v}+={w}  {v}*={s}  {v}[1:]-={w}[:-1]  {v}[0]={s}  {s}+={t}  {s}*=0.5  {v}[:2]={s},{t}
    np.add.at({v},[0,0,3],{s})  {v}.fill({s})  np.copyto({v},{w})  np.minimum({v},1.5,out={w})"""


def test_random_programs_of_views_aliases_and_updates():
    rng = random.Random(0)
    for _ in range(150):
        vectors, scalars, lines = ["x"], ["a0"], ["a0 = x[0]"]
        for k in range(1, 10):
            operands = rng.choices(vectors, k=2) + rng.choices(scalars, k=2)
            forms, names = rng.choice(
                [(NEW_VECTORS, vectors), (NEW_SCALARS, scalars), (UPDATES, [])]
            )
            line = rng.choice(forms.split()).format(**dict(zip("vwst", operands, strict=True)))
            lines.append(f"a{k} = {line}" if names else line)
            names.append(f"a{k}")
        space = {"np": np, "X": X}
        exec(f"def program(x): {'; '.join(lines)}; return {', '.join(vectors + scalars)}", space)
        assert_followed_in_another_regime(space["program"])


def test_a_long_chain_of_objects_with_finalisers():
    class Link:
        def __init__(self, following):
            self.following, self.gain = following, 2.0

        def __del__(self):
            report.put(self.gain)

    report = queue.SimpleQueue()
    chain = functools.reduce(lambda link, _: Link(link), range(5000), None)
    assert_allclose(sn.trace(lambda x: chain.following.gain * x, X)(X), 2 * X)
    gc.collect()
    assert report.empty()


def test_what_tracing_cannot_see_is_caught_by_the_check():
    rng, calls = np.random.default_rng(0), itertools.count()
    for fun in (
        lambda x: x + 1e-9 * rng.normal(),
        lambda x: x * next(calls),
        lambda x: x[: 4 - next(calls) % 2],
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
    seen, model, log = queue.SimpleQueue(), Model(2), []

    def look():
        modules = sys.modules
        seen.put((modules["math"].exp, modules["numpy"].zeros, modules[__name__].exp))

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
    assert {seen.get() for _ in range(seen.qsize())} == {(math.exp, np.zeros, exp)}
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


def test_xlogy_has_its_slope_where_its_factor_is_zero():
    system = sn.trace(lambda x: special.xlogy(x[0], x[1]), [1, 2])
    assert_allclose(system.jac([0, 2]), [[math.log(2), 0]])
    assert system([0, 0]) == 0 == system([0, -1]) and system.jac([0, 0])[0, 0] < -700


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_of_numbers_may_be_returned():
    system = sn.trace(lambda x: [np.asmatrix(np.eye(2)), x], [1, 2])
    assert system([3, 4]).tolist() == [1, 0, 0, 1, 3, 4]
