"""A root needs two witnesses, and a failure is cheap and says what is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import supnorm as sn


def saturation(times, readings):
    return lambda x: x[0] * (1 - np.exp(-x[1] * np.array(times))) - np.array(readings)


@pytest.mark.parametrize("first", [6.0, 3.7, 50.0])
@pytest.mark.parametrize("form", ["plain", "traced", "batch"])
def test_walk_to_where_all_is_rounding(first, form):
    """The curve rises, and the readings fall."""
    fun, start = saturation([1, 2], [first, 1]), np.array([2.0, 1.0])
    if form == "batch":
        result = sn.Solver(sn.trace(fun, start), 2).solve_many(np.outer([1, 0.9, 1.2], start))
    else:
        result = sn.root(sn.trace(fun, start) if form == "traced" else fun, start)
    assert not np.any(result.success)


@pytest.mark.parametrize("last", [9.0, 8.3, 11.0])
def test_walk_along_a_bound(last):
    """The curve is concave, and the readings are convex."""
    fun = saturation([1, 2, 3], [2, 5, last])
    assert not sn.root(fun, [1, 1], bounds=(0, None), options={"restarts": 0}).success


@pytest.mark.parametrize("unit", [1e-4, 3e-5, 1e-6, 1e-9])
@pytest.mark.parametrize("goal", [1.5, 1.99])
def test_pole_is_not_noise(unit, goal):
    assert not sn.root(lambda x: x / unit + unit / x - goal, 2 * unit).success
    assert not sn.root(sn.System(f"x/{unit} + {unit}/x = {goal}"), 2 * unit).success


@pytest.mark.parametrize("flats", [15, 16, 40])
def test_fading_equation_behind_many_flat_ones(flats):
    def fun(x):
        return np.append(np.maximum(0, -x[:-1]), np.exp(-x[-1]))

    assert not sn.root(fun, np.append(np.ones(flats), 0)).success


@pytest.mark.parametrize("shape", [lambda a, b: a * b - b, lambda a, b: a * a - b * b])
@pytest.mark.parametrize("flow", [5e-4, 0.04, 0.4])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_balances_that_hold_at_the_start_and_contradict_each_other(shape, flow, unit):
    def fun(x):
        a, b, c = x / unit
        return [shape(a, b), shape(a, b) + c, c - flow]

    assert not sn.root(fun, np.zeros(3)).success


@pytest.mark.parametrize("start", [-1, -1e-3])
def test_start_clipped_onto_a_pole(start):
    result = sn.root(lambda x: np.log(x) + x, start, bounds=(0, None))
    assert result.success
    assert_allclose(result.x, special.lambertw(1).real, rtol=1e-14)


@pytest.mark.parametrize("start", [0.45, 0.2, 0.8])
def test_change_of_sign_within_the_bounds(start):
    def orifice(d):
        ratio = (d / 0.045) ** 2
        loss = 1.04 - 1.221 * (ratio / (1 - ratio)) ** 2
        return 292656 - 499 * (0.04 / (np.pi * d**2)) ** 2 * loss

    result = sn.root(orifice, start, bounds=(1e-9, 0.9))
    assert result.success
    assert_allclose(result.x, optimize.brentq(orifice, 0.01, 0.03, xtol=1e-16), rtol=1e-12)


@pytest.mark.parametrize("fun", [lambda x: 1 / (x - 0.3), lambda x: np.sign(x - 0.3) + 0.5])
def test_change_of_sign_at_a_pole_or_a_jump(fun):
    result = sn.root(fun, 0.7, bounds=(-1, 1))
    assert not result.success
    assert "pole or a jump" in result.message


@pytest.mark.parametrize("power", [2, 3])
@pytest.mark.parametrize("start", [0.8, 7])
def test_root_with_a_vertical_tangent(power, start):
    def fun(x):
        return np.sign(x**2 - 0.5) * abs(x**2 - 0.5) ** (1 / power)

    result = sn.root(fun, start, bounds=(0, None))
    assert result.success
    assert_allclose(result.x, 0.5**0.5, rtol=1e-13)


def test_wrong_rows_of_jac_are_named():
    def fun(q):
        return np.append(q[1:] ** 2 - q[0] ** 2, q.sum() - 4)

    jacobian = np.vstack([np.zeros((3, 4)), np.ones(4)])
    with pytest.warns(RuntimeWarning, match=r"rows \[0, 1, 2\]"):
        result = sn.root(fun, [2, 0, 2, 0], jac=lambda q: jacobian)
    assert result.success
    assert_allclose(fun(result.x), 0, atol=1e-14)


@pytest.mark.parametrize(
    ("fun", "start"),
    [
        (lambda i: 2.2 / (1 + i) - 1 - 1.3 / (1 + i) ** 2, 0.1),
        (lambda x: x**2 + 1, 1),
        (lambda x: np.cosh(x) - 0.5, 1),
        (lambda x: [x @ x + 1, x[0] - x[1], x[2] - 1], [1, 2, 3]),
    ],
)
def test_failure_is_cheap(fun, start):
    result = sn.root(fun, start)
    assert result.status == sn.Status.STATIONARY
    assert result.nfev < 5000


@pytest.mark.parametrize("seed", range(3))
def test_rounding_in_hundreds_of_balances_is_not_taken_for_waves(seed):
    """Each row hides a large term, and all but one hold at the start."""
    n = 600
    offsets = np.random.default_rng(seed).uniform(10, 14, n)

    def fun(x):
        flows = np.exp(offsets + x) - np.exp(offsets)
        return flows - np.r_[1e-2, flows[:-1]]

    pattern = np.eye(n) + np.eye(n, k=-1)
    result = sn.root(fun, np.zeros(n), jac_sparsity=pattern, options={"restarts": 0})
    assert result.success
    assert abs(fun(result.x)).max() < 1e-8


def test_rounding_inside_a_formula_makes_no_stationary_point():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        last, step = rng.uniform(1e-15, 6e-15, rng.integers(2, 5)), 10 ** rng.uniform(-1, 1)

        def euler(x, last=last, step=step):
            return x - last - step * (np.diff(np.r_[0, x, 0], 2) - (np.exp(x) - 1))

        assert sn.root(euler, last, options={"restarts": 0}).status != sn.Status.STATIONARY


@pytest.mark.parametrize("start", [(0.5, -2), (-3, 2), (1, 1), (10, 10)])
def test_square_beside_a_fading_term_makes_no_root(start):
    assert not sn.root(lambda v: [np.exp(-v[0]) + v[1] ** 2, v[1]], start).success
