"""The default method of `minimax`, without constraints."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import rosen

import supnorm as sn
from problems import charalambous_bandler, exact_jacobian, rosen_suzuki_minimax, stationarity


@pytest.mark.parametrize("jac", [None, "3-point", "cs"])
@pytest.mark.parametrize(
    ("fun", "x0", "level", "active"),
    [
        (charalambous_bandler, [2, 2], 1.9522244939, [0, 1]),
        (rosen_suzuki_minimax, [0, 0, 0, 0], -44, [0, 1, 3]),
    ],
)
def test_fewer_active_functions_than_a_vertex_needs(fun, x0, level, active, jac):
    result = sn.minimax(fun, x0, jac=jac)
    assert result.success
    assert result.nit < 25
    assert_allclose(result.level, level, rtol=1e-9)
    assert result.active.tolist() == active
    assert_allclose(result.multipliers.sum(), 1)
    assert_allclose(result.multipliers @ exact_jacobian(fun)(result.x), 0, atol=1e-5)


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 7), st.booleans())
def test_convex_problem_built_around_its_minimum(seed, n, active, exact):
    rng = np.random.default_rng(seed)
    planted, slopes = rng.normal(size=n), rng.normal(size=(active + 3, n))
    weights = rng.uniform(0.2, 1, active)
    slopes[:active] -= weights @ slopes[:active] / weights.sum()
    heights = np.append(np.full(active, 3.0), rng.uniform(0, 2, 3))
    curvatures = rng.uniform(0.1, 3, slopes.shape)

    def fun(x):
        return heights + slopes @ (x - planted) + curvatures @ (x - planted) ** 2

    result = sn.minimax(fun, rng.normal(size=n) * 5, jac=exact_jacobian(fun) if exact else None)
    assert result.success
    assert_allclose(result.level, 3, rtol=1e-9)
    assert_allclose(result.x, planted, atol=1e-4)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(2, 12))
def test_success_with_a_mask_and_bounds_is_stationary(seed, n, m):
    rng = np.random.default_rng(seed)
    inner, outer = rng.normal(size=(2, m, n))
    absolute = rng.random(m) < 0.5

    def fun(x):
        return np.sin(inner @ x) + outer @ x + 0.5

    result = sn.minimax(fun, rng.normal(size=n), absolute=absolute, bounds=(-1, 0.5))
    values = fun(result.x)
    assert result.success
    assert result.level == np.where(absolute, np.abs(values), values).max()
    assert stationarity(fun, result.x, absolute, -1, 0.5) < 1e-5


def test_fit_equioscillates_with_signed_multipliers():
    t = np.linspace(0, 1, 201)
    result = sn.minimax(
        lambda p: (p[0] + p[1] * t) / (1 + p[2] * t) - np.exp(t), [1, 1, 0], absolute=True
    )
    assert result.success
    signs = np.sign(result.fun[result.active])
    assert len(signs) == 4
    assert (signs[1:] == -signs[:-1]).all()
    assert (np.sign(result.multipliers[result.active]) == signs).all()


def test_symmetric_start_does_not_end_on_the_symmetric_saddle():
    t = np.linspace(0, 2, 41)

    def fun(p):
        return p[0] * np.exp(p[2] * t) + p[1] * np.exp(p[3] * t) - np.exp(-t) - 2 * np.exp(-4 * t)

    assert sn.minimax(fun, [1, 1, -1, -1], absolute=True).level < 1e-10


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: [x[0] + x[1], x[0] - x[1]], [0, 0]),
        (lambda x: -np.log(x), 1),
        (lambda x: -np.exp(x), 0),
    ],
)
def test_unbounded(fun, x0):
    assert sn.minimax(fun, x0).status is sn.Status.UNBOUNDED


@pytest.mark.parametrize(("factor", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e6)])
def test_units_and_offset_of_the_level(factor, offset):
    result = sn.minimax(lambda x: factor * charalambous_bandler(x) + offset, [2, 2])
    assert result.success
    assert_allclose(result.x, [1.1390376520, 0.8995599384], atol=1e-4 if offset else 1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_of_the_variables(unit):
    result = sn.minimax(lambda x: charalambous_bandler(x / [unit, 1]), [2 * unit, 2])
    assert result.success
    assert_allclose(result.level, 1.9522244939, rtol=1e-8)


def test_slope_that_only_long_differences_show():
    result = sn.minimax(lambda x: x - 1e12, 0, absolute=True)
    assert result.success
    assert_allclose(result.x, 1e12)


def test_wrong_jacobian_is_no_success():
    jac = exact_jacobian(charalambous_bandler)
    result = sn.minimax(charalambous_bandler, [2, 2], jac=lambda x: -jac(x))
    assert result.status is sn.Status.STALLED
    assert "jac" in result.message


def test_bound_multipliers_balance_the_gradients():
    result = sn.minimax(charalambous_bandler, [0, 0], bounds=[(None, 0.8), (None, None)])
    gradient = result.multipliers @ exact_jacobian(charalambous_bandler)(result.x)
    assert result.x[0] == 0.8
    assert result.bound_multipliers[0] > 0
    assert_allclose(gradient + result.bound_multipliers, 0, atol=1e-6)


@pytest.mark.parametrize("offset", [1e3, 1e6])
@pytest.mark.parametrize("jac", [None, "3-point"])
def test_variables_far_from_the_origin(offset, jac):
    result = sn.minimize(lambda x: rosen(x - offset), [offset - 1.2, offset + 1], jac=jac)
    assert result.success
    assert_allclose(result.x - offset, 1, atol=1e-3)
    result = sn.minimize(
        lambda x: rosen(x - offset), [offset - 1.2, offset + 1], method="newton-cg"
    )
    assert result.success
    assert_allclose(result.x - offset, 1, atol=1e-3)


def test_circle_in_map_coordinates():
    points = [5e5, 5.4e6] + 10 * np.exp(1j * np.linspace(0, 6, 25)).view(float).reshape(-1, 2)
    result = sn.minimize(
        lambda p: ((np.hypot(*(points - p[:2]).T) - p[2]) ** 2).sum(), [5e5 + 3, 5.4e6 - 2, 5]
    )
    assert result.success
    assert_allclose(result.x - [5e5, 5.4e6, 10], 0, atol=1e-3)


@pytest.mark.parametrize("unit", [1e7, 1e10])
@pytest.mark.parametrize("jac", [None, "cs"])
def test_variable_of_huge_unit_that_starts_at_zero(unit, jac):
    result = sn.minimize(lambda x: (x[0] / unit - 1) ** 2 + (x[1] - 1) ** 2, [0, 0], jac=jac)
    assert_allclose(result.x, [unit, 1], rtol=1e-5)
    t = np.linspace(0, 5 / unit, 30)
    result = sn.minimax(
        lambda p: p[0] * np.exp(-t * p[1]) + p[2] - 3 * np.exp(-t * unit) - 0.5,
        [1, 0, 0],
        jac=jac,
        absolute=True,
    )
    assert_allclose(result.x, [3, unit, 0.5], rtol=1e-6)
