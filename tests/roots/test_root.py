"""The default method of `root`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import supnorm as sn
from problems import Recorder, exact_jacobian, example_1, example_2, example_4, example_5

with_and_without_jacobian = pytest.mark.parametrize("exact", [False, True])


def solve(fun, x0, exact, **keywords):
    return sn.root(fun, x0, jac=exact_jacobian(fun) if exact else None, **keywords)


def halo(log):
    def fun(x):
        c = x[0]
        return (log(1 + 100 * c) / c - 100 / (1 + 100 * c)) / (math.log(101) - 100 / 101) - 3

    return fun


def diode(v):
    return 1e-14 * (np.exp(v / 0.025) - 1) - (5 - v) / 1000


SCALAR_CASES = {
    "tiny start": (lambda x: x - 7, 1e-10, 7),
    "huge start": (lambda x: x**3 + 2 * x - 7, 1e6, 1.5689464030523823),
    "step leaves the domain": (halo(np.log), 1, 0.1866270808575002),
    "exponential from below": (diode, 0, 0.6698509496766559),
    "exponential from above": (diode, 5, 0.6698509496766559),
    "tiny units": (lambda x: 1e-15 * (x - 5), 0, 5),
    "huge units": (lambda x: 1e14 * (x**2 - 2), 1, math.sqrt(2)),
    "huge root": (lambda x: x - 1e15, 0, 1e15),
    "huge nonlinear root": (lambda x: x**2 - 1e30, 1, 1e15),
    "tiny root": (lambda x: x - 1e-30, 1, 1e-30),
    "tiny nonlinear root": (lambda x: x**2 - 1e-24, 1, 1e-12),
    "tiny root of a logarithm": (lambda x: np.log(x) + 30, 1, math.exp(-30)),
    "saturating": (lambda x: np.arctan(x) - 1, 50, math.tan(1)),
}


@with_and_without_jacobian
@pytest.mark.parametrize(("fun", "x0", "expected"), SCALAR_CASES.values(), ids=SCALAR_CASES)
def test_scalar_root_to_rounding_level(fun, x0, expected, exact):
    result = solve(fun, x0, exact)
    assert result.success
    assert_allclose(result.x, expected, rtol=1e-13)


def test_math_domain_error_means_step_back():
    assert_allclose(sn.root(halo(math.log), 1).x, 0.1866270808575002, rtol=1e-13)


@with_and_without_jacobian
def test_zero_derivative_at_the_start(exact):
    result = solve(lambda x: x**2 - 6 * x, 3, exact)
    assert result.success
    assert min(abs(result.x[0]), abs(result.x[0] - 6)) < 1e-13


MULTIPLE_ROOTS = {
    "double": (lambda x: np.array([(x[0] - 2) ** 2, x[0] + x[1]]), [2, 5], [2, -2], 1e-6),
    "double, approached": (lambda x: np.array([(x[0] - 2) ** 2, x.sum()]), [3, 5], [2, -2], 1e-6),
    "double at zero": (lambda x: x**2, 1, 0, 1e-9),
    "triple": (lambda x: (x - 1) ** 3, 3, 1, 1e-9),
    "fifth": (lambda x: (x - 1) ** 5, 3, 1, 1e-6),
    "expanded double": (lambda x: x**2 - 0.6 * x + 0.09, 3, 0.3, 1e-7),
    "expanded triple": (lambda x: x**3 - 3 * x**2 + 3 * x - 1, 3, 1, 1e-4),
    "cosine": (lambda x: 1 - np.cos(x), 1, 0, 1e-7),
    "hidden cancellation": (lambda x: np.exp(x) - 1, 1, 0, 1e-14),
    "Powell": (
        lambda x: np.array(
            [x[0] + 10 * x[1], x[2] - x[3], (x[1] - 2 * x[2]) ** 2, (x[0] - x[3]) ** 2]
        ),
        [3, -1, 0, 1],
        0,
        1e-7,
    ),
}


@with_and_without_jacobian
@pytest.mark.parametrize(
    ("fun", "x0", "expected", "error"), MULTIPLE_ROOTS.values(), ids=MULTIPLE_ROOTS
)
def test_multiple_root(fun, x0, expected, error, exact):
    result = solve(fun, x0, exact, options={"restarts": 0})
    assert result.success
    assert_allclose(result.x, expected, rtol=0, atol=error)


@with_and_without_jacobian
def test_unknowns_of_unlike_size(exact):
    def acid(x):
        h, o, a = x
        return np.array([h * o - 1e-14, h - o - a, h * a - 1.8e-5 * (0.1 - a)])

    result = solve(acid, [1e-7] * 3, exact, bounds=[(0, None)] * 3)
    assert result.success
    assert_allclose(result.x[:2], [0.0013326709768550, 1e-14 / 0.0013326709768550], rtol=1e-9)


NO_ROOT = {
    "exp(-x)": (lambda x: np.exp(-x), 0),
    "bell": (lambda x: np.exp(-(x**2)), 1),
    "start in underflow": (lambda x: np.exp(-(x**2)), 30),
    "1/x": (lambda x: 1 / x, 1),
    "tanh": (lambda x: np.tanh(x) - 1, 0),
    "logistic": (lambda x: 1 / (1 + np.exp(x)), 0),
    "cancellation": (lambda x: np.sqrt(x**2 + 1) - x, 1),
    "fading in a system": (lambda x: np.array([np.exp(-x[0]), x[1] ** 2 - 2]), [0, 1]),
    "near miss": (lambda x: x**2 + 1e-12, 1),
    "shifted near miss": (lambda x: (x - 1) ** 2 + 1e-14, 3),
    "tiny and positive": (lambda x: 1e-30 * (x**2 + 1), 1),
    "huge start": (lambda x: x**2 + 1, 1e18),
    "periodic": (lambda x: np.sin(x) + 2, 1.5707963),
    "fast wave": (lambda x: np.sin(1e8 * x) + 2, 1),
    "jump": (lambda x: x - 1 + np.where(x.real > 1, 1e-5, -1e-5), 3),
    "parallel lines": (lambda x: np.array([x[0] - x[1], x[0] + 1 - x[1]]), [0.3, 2]),
    "constant": (lambda x: 0 * x + 1e-20, 1),
}


@with_and_without_jacobian
@pytest.mark.parametrize(("fun", "x0"), NO_ROOT.values(), ids=NO_ROOT)
def test_no_success_without_a_root(fun, x0, exact):
    assert not solve(fun, x0, exact).success


@with_and_without_jacobian
def test_no_real_root_is_stationary(exact):
    result = solve(
        lambda x: np.array([x[0] ** 2 + x[1] - 5, x[0] + x[1] ** 2 + 4]), [0.1, 1], exact
    )
    assert result.status is sn.Status.STATIONARY
    assert_allclose(result.level, 1.4505838175, rtol=1e-9)
    assert_allclose(np.abs(result.multipliers).sum(), 1)


@with_and_without_jacobian
def test_no_root_in_the_box(exact):
    bounds = [(0.2, 0.6), (0.1, 0.5)]
    result = solve(lambda x: x[:1] ** 3 + 4 * x[1] ** 2 - 2, [1, 1], exact, bounds=bounds)
    assert result.status is sn.Status.STATIONARY
    assert_allclose(result.x, [0.6, 0.5])
    assert_allclose(result.level, 0.784)


def test_inconsistent_linear_system_ends_at_its_chebyshev_point():
    result = sn.root(lambda x: x - [0, 1, 5], 9)
    assert result.status is sn.Status.STATIONARY
    assert_allclose([result.x[0], result.level], 2.5)


@pytest.mark.parametrize(
    ("fun", "error"),
    [
        (lambda x: (x.astype(np.float32) ** 2 - np.float32(2)).astype(float), 1e-6),
        (lambda x: x**2 - 2 + 1e-9 * np.sin(1e15 * x), 1e-8),
        (lambda x: (x**2 + 1e6) - 1e6 - 2 + 1e-11, 1e-9),
    ],
    ids=["single precision", "noise", "cancellation"],
)
def test_noise_limits_the_root_but_does_not_deny_it(fun, error):
    result = sn.root(fun, 1)
    assert result.success
    assert_allclose(abs(result.x), math.sqrt(2), atol=error)


def test_flat_stretch_of_roots():
    result = sn.root(lambda x: np.maximum(0, np.tanh(x - 1)), 1.9)
    assert result.success
    assert result.x[0] <= 1 + 1e-14


def test_infinite_slope_at_the_start():
    result = sn.root(lambda x: np.sqrt(x) - 2, 0, jac=lambda x: 0.5 / np.sqrt(x))
    assert result.success
    assert_allclose(result.x, 4)


def test_wrong_jacobian_brings_no_false_success():
    with pytest.warns(RuntimeWarning, match=r"rows \[0\]"):
        result = sn.root(lambda x: x**2 + 1, 2, jac=lambda x: 1e30)
    assert not result.success


@with_and_without_jacobian
@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (example_1, [3, -3]),
        (example_2, [4, 3, -4]),
        (example_4, [-6, -5, 6, 7]),
        (example_5, [-1] * 7),
    ],
)
def test_starts_from_which_descent_fails(fun, x0, exact):
    result = solve(fun, x0, exact)
    assert result.success
    assert np.abs(fun(result.x)).max() < 1e-9


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 6), st.booleans(), st.booleans())
def test_system_built_around_a_root(seed, m, n, bounded, exact):
    rng = np.random.default_rng(seed)
    planted, linear, mixing = rng.normal(size=n), rng.normal(size=(m, n)), rng.normal(size=(m, n))

    def fun(x):
        return linear @ (x - planted) + 0.2 * (mixing @ (x - planted)) ** 3

    lower, upper = planted - rng.choice([0, 1], n), planted + 1
    recorder = Recorder(fun)
    result = sn.root(
        recorder,
        planted + 0.5 * rng.normal(size=n),
        jac=exact_jacobian(fun) if exact else None,
        bounds=list(zip(lower, upper, strict=True)) if bounded else None,
    )
    assert result.success
    assert np.abs(fun(result.x)).max() < 1e-11
    assert not bounded or all(((lower <= x) & (x <= upper)).all() for x in recorder.points)


@given(st.lists(st.sampled_from([-40, 0, 40]), min_size=3, max_size=3), st.booleans())
def test_units_of_the_equations_change_nothing(exponents, exact):
    """Powers of two scale without rounding, so even the bits must agree."""
    scales = np.ldexp(1.0, exponents)
    plain = solve(example_2, [4, 3, -4], exact)
    scaled = solve(lambda x: scales * example_2(x), [4, 3, -4], exact)
    assert scaled.success
    assert scaled.x.tolist() == plain.x.tolist()


def test_tolerance_for_each_equation():
    result = sn.root(lambda x: x - [0, 1], 5, tol=[0.1, 0.95])
    assert result.success
    assert 0.05 <= result.x[0] <= 0.1


def test_tolerance_below_rounding_is_not_met():
    result = sn.root(lambda x: x**2 - 2, 1, tol=1e-30)
    assert result.status is sn.Status.STALLED
    assert "tol" in result.message
    assert_allclose(result.x, math.sqrt(2), rtol=1e-14)


def test_restarts_are_reported_and_can_be_forbidden():
    def fun(x):
        return np.where(abs(x - 9) < 4, x - 9, 10 + np.minimum(abs(x - 2), 1) ** 2)

    assert not sn.root(fun, 2, options={"restarts": 0}).success
    result = sn.root(fun, 2)
    assert result.success
    assert "restart" in result.message
    assert_allclose(result.x, 9)


def test_system_large_enough_for_lapack():
    def fun(x):
        return (3 - 2 * x) * x - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0) + 1

    result = sn.root(fun, -np.ones(80))
    assert result.success
    assert np.abs(fun(result.x)).max() < 1e-13


def test_underflow_inside_bounds_is_no_root():
    assert not sn.root(lambda x: np.exp(-x), 1, bounds=(0, 1000)).success
    assert_allclose(sn.root(lambda x: (x - 1) * np.exp(-(x**2)), 5, bounds=(-30, 30)).x, 1)
    assert_allclose(sn.find_roots(sn.System("(x - 1)*exp(-x^2)"), (-30, 30), starts=256).x, [[1]])


@pytest.mark.parametrize(
    "fun",
    [lambda x: x - 3, lambda x: np.maximum(0, 1 - x), lambda x: 0 * x, lambda x: (x - 3) ** 4],
)
def test_start_that_is_a_root_already(fun):
    result = sn.root(fun, 3)
    assert (result.success, result.nit, result.x[0]) == (True, 0, 3)


@pytest.mark.parametrize("factor", [np.ones(2) + 1j, np.ones(20_000)], ids=["complex", "long"])
def test_first_call_is_counted_when_it_changes_the_method(factor):
    fun = Recorder(lambda x: factor * (x[0] - 2))
    result = sn.root(fun, 1)
    assert result.success and result.nfev == len(fun.points)
    assert sum(point[0] == 1 for point in fun.points) == 1


@pytest.mark.parametrize("start", [10, 100, 1000])
def test_far_start_leaves_no_stale_jacobian(start):
    result = sn.root(
        lambda x: [x[0] ** 6 + x[1] ** 4 - 17, 2 * x[0] + x[1] - 4], [start, 5 * start]
    )
    assert result.success and np.abs(result.fun).max() < 1e-12
    assert result.nfev < 150


def clamped_ladder(seed):
    """Resistors in a chain, with each node held between two rails by diodes."""
    rng = np.random.default_rng(seed)
    rail, feed = rng.uniform(100, 900), rng.uniform(-300, 900, 6)
    wires = np.eye(6, k=1) + np.eye(6, k=-1) - 2 * np.eye(6)

    def fun(v):
        return wires @ v + feed + np.exp(-30 * v) - np.exp(30 * (v - rail))

    def jac(v):
        return wires - 30 * np.diag(np.exp(-30 * v) + np.exp(30 * (v - rail)))

    return fun, jac, (-3, rail + 3), feed


def test_secants_across_a_cliff_do_not_end_the_solve_early():
    for fun, jac, bounds, feed in map(clamped_ladder, range(200)):
        result = sn.root(fun, np.zeros(6), jac=jac, bounds=bounds)
        terms = abs(jac(result.x)) @ abs(result.x) + abs(feed)
        assert result.success
        assert (abs(fun(result.x)) < 100 * np.finfo(float).eps * terms).all()


@given(st.floats(1e-3, 1e3), st.floats(1e-6, 1), st.floats(-3, 5))
def test_jump_over_zero_is_no_root(place, height, start):
    def fun(x):
        return x / place - 1 + np.where(x > place, height, -height)

    assert not sn.root(fun, start * place, options={"restarts": 2}).success


@pytest.mark.parametrize("keep", [lambda x: x, lambda x: x[:], memoryview])
def test_kept_argument_is_never_written_again(keep):
    kept = []

    def fun(x):
        kept.append((keep(x), x.copy()))
        return x**3 - 2

    assert sn.root(fun, [1.0, 3.0]).success
    assert all(np.array_equal(view, copy) for view, copy in kept)


def test_argument_that_was_frozen_or_reshaped_is_not_given_again():
    def fun(x):
        assert x.shape == (2,) and x.flags.writeable
        values = x**3 - 2
        if x[0] > 1.26:
            x.resize(1, 2, refcheck=False)
        else:
            x.flags.writeable = False
        return values

    assert sn.root(fun, [1.0, 3.0]).success


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40))
def test_linear_system_of_any_rank_gives_its_shortest_root(seed, m, n):
    """The sizes span both the small least-squares kernel and LAPACK."""
    rng = np.random.default_rng(seed)
    rank = rng.integers(1, min(m, n, 6) + 1)
    rows = np.vstack([np.eye(rank), rng.integers(-3, 4, (m - rank, rank))])
    matrix = rows @ np.hstack([np.eye(rank), rng.integers(-3, 4, (rank, n - rank))])
    matrix = matrix[:, rng.permutation(n)]
    rhs = matrix @ rng.normal(size=n)
    result = sn.root(lambda x: matrix @ x - rhs, np.zeros(n), jac=lambda x: matrix, tol=1e-9)
    assert result.success
    assert_allclose(result.x, np.linalg.pinv(matrix, 1e-10) @ rhs, atol=1e-8)
