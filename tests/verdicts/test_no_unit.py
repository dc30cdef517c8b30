"""No unit, guessed size or floor enters the test of a minimum."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.optimize import LinearConstraint
from scipy.spatial.distance import pdist

import supnorm as sn


@pytest.mark.parametrize("unit", [1e-8, 1e3, 1e8, 3e11])
def test_unknowns_at_zero_in_a_large_unit(unit):
    rows = LinearConstraint([[1, 0, 1], [1, -1, 0]], [unit, 0], [unit, 0])
    result = sn.minimax(lambda x: x / unit, np.zeros(3), bounds=(0, None), constraints=rows)
    assert result.success
    assert_allclose(result.level, 0.5, rtol=1e-7)


@pytest.mark.parametrize("first", [100, 90, 250])
@pytest.mark.parametrize("start", [0, 1e-32])
def test_step_that_shrinks_with_its_unknown(first, start):
    capacities = np.array([first, 40, 10, 10, 40])
    rows = LinearConstraint([[0, 1, 0, 0, -1], [1, 0, 1, 0, 0], [-1, 0, 0, 1, 1]], 1, 1)
    x0 = np.full(5, start)
    result = sn.minimax(lambda x: x / capacities, x0, bounds=(0, None), constraints=rows)
    below = np.c_[np.diag(1 / capacities), -np.ones(5)]
    best = optimize.linprog(np.eye(6)[5], below, np.zeros(5), np.c_[rows.A, np.zeros(3)], rows.ub)
    assert result.success
    assert_allclose(result.level, best.fun, rtol=1e-7)


@pytest.mark.parametrize("span", [1e4, 1e6, 2.5e6])
def test_differences_of_columns_of_unlike_size(span):
    t = np.linspace(0, span, 41)
    matrix, data = np.vander(t, 6), np.exp(-3 * t / span)
    result = sn.minimax(lambda c: matrix @ c - data, np.zeros(6), absolute=True)
    assert result.success
    assert_allclose(result.level, sn.chebyshev(matrix, data).level, rtol=1e-6)


@pytest.mark.parametrize("budget", [1e3, 1e5, 7e6])
@pytest.mark.parametrize("power", [2, 4])
def test_level_far_below_its_start(budget, power):
    rows = LinearConstraint([1, 1], 0, budget)
    result = sn.minimize(lambda x: (x**-power).sum(), [1, 1], bounds=(1e-6, None), constraints=rows)
    assert result.success
    assert_allclose(result.x, budget / 2, rtol=1e-3)


@pytest.mark.parametrize("column", [0.4, 0.3, 0.45])
@pytest.mark.parametrize("side", [1, 1000])
def test_two_bounds_to_leave_at_once(column, side):
    start = side * np.array([column, 0.1, column, 0.4, column, 0.9])
    result = sn.minimax(lambda x: -pdist(x.reshape(3, 2)), start, bounds=(0, side))
    assert result.success
    assert_allclose(result.level, side * (np.sqrt(2) - np.sqrt(6)), rtol=1e-7)


@pytest.mark.parametrize("slope", [1, 1e-6, 1e6])
def test_level_of_zero_at_a_vertex_with_a_wrong_multiplier(slope):
    """Neither unknown can leave zero alone."""
    rows = LinearConstraint([[3, -2], [-1, 0.5], [1, 1]], -np.inf, [0, 0, 5])
    result = sn.minimize(lambda x: -slope * x[0], [0, 0], bounds=(0, None), constraints=rows)
    assert result.success
    assert_allclose(result.x, [2, 3], rtol=1e-7)


@pytest.mark.parametrize("start", [15, 17, 19])
def test_constant_that_a_fall_from_far_away_hides(start):
    result = sn.minimize(lambda x: 1e6 + np.cosh(x).sum() + (x[0] - x[1]) ** 4, [start, 1])
    assert result.success
    assert result.fun - 1e6 - 2 < 1e-4


@pytest.mark.parametrize("gap", [1, 0.03])
def test_no_feasible_point_is_not_unbounded(gap):
    constraint = {"type": "ineq", "fun": lambda x: [x[0] + x[1] - gap, -3 * x[0] - 3 * x[1]]}
    result = sn.minimize(lambda x: x[0] - 3 * x[1], [0, 0], constraints=constraint)
    assert result.status == sn.Status.INFEASIBLE


def test_constraint_in_fortran_order():
    matrix = np.array([[1.0, 0], [1, 1], [1, 2]]).T
    result = sn.minimize(lambda x: x @ x, np.ones(3), constraints=LinearConstraint(matrix, 1, 1))
    assert result.success
    assert_allclose(result.x, np.linalg.pinv(matrix) @ [1, 1], atol=1e-6)
