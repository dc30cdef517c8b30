"""`feasible`, and the Chebyshev descent on convex functions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import supnorm as sn
from problems import rosen_suzuki_minimax, stationarity

both_methods = pytest.mark.parametrize("method", ["auto", "chebyshev-descent"])


def discs(x, gap):
    return np.array(
        [(x[0] - gap) ** 2 + x[1] ** 2 - 1, x[1] - 9, (x[0] + gap) ** 2 + x[1] ** 2 - 1]
    )


@both_methods
def test_stops_at_the_first_feasible_point(method):
    result = sn.feasible(discs, [5, 7], 0.5, method, options={"history": True})
    assert result.success
    assert discs(result.x, 0.5).max() <= 0
    assert all(state.level > 0 for state in result.history[:-1])
    assert sn.feasible(discs, [0, 0.1], 0.5, method).nfev == 1


@both_methods
def test_center(method):
    result = sn.feasible(discs, [0, 0.1], 0.5, method, center=True)
    assert result.success
    assert_allclose([*result.x, result.level], [0, 0, -0.75], atol=1e-6)


@both_methods
def test_conflict_is_named(method):
    result = sn.feasible(discs, [5, 7], 2, method)
    assert result.status is sn.Status.STATIONARY
    assert result.level == pytest.approx(3)
    assert result.active.tolist() == [0, 2]
    assert "0, 2" in result.message


@both_methods
def test_no_deepest_point(method):
    assert sn.feasible(lambda x: x - 1, 3, method=method).success
    assert sn.feasible(lambda x: x - 1, 3, method=method, center=True).status is sn.Status.UNBOUNDED


def test_set_without_interior_needs_a_tolerance():
    def fun(x):
        return [x[0] ** 2 - 2, 2 - x[0] ** 2]

    assert sn.feasible(fun, 1).status is sn.Status.STALLED
    assert_allclose(sn.feasible(fun, 1, tol=1e-12).x, np.sqrt(2))


@pytest.mark.parametrize("weakening", [None, 0.3])
@pytest.mark.parametrize("upper", [np.inf, 1.5])
def test_convex_descent_agrees_with_the_default_method(weakening, upper):
    problem = {"fun": rosen_suzuki_minimax, "x0": [0, 0, 0, 0], "bounds": (None, upper)}
    result = sn.minimax(**problem, method="chebyshev-descent", options={"weakening": weakening})
    assert result.success
    assert_allclose(result.level, sn.minimax(**problem).level, rtol=1e-7)
    assert stationarity(rosen_suzuki_minimax, result.x, upper=upper) < 1e-3


def test_convex_descent_on_absolute_values():
    result = sn.minimax(lambda x: x - [0, 1, 5], 9, method="chebyshev-descent", absolute=True)
    assert result.success
    assert_allclose(result.x, 2.5)


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: [8 - x[0] * x[1], x[0] + x[1] - 10], [0, 0]),
        (lambda x: 1e6 - x[0] * x[1], [0, 0]),
        (lambda x: 1 - x[0] * x[1] + x[2] ** 2, [0, 0, 1]),
        (lambda x: 1 - x.prod(), [0, 0, 0, 0]),
    ],
)
def test_saddle_is_no_conflict(fun, x0):
    result = sn.feasible(fun, x0)
    assert result.success and np.max(fun(result.x)) <= 0
