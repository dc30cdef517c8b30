"""Each rule of the SQP method, on a problem that takes far more calls, or fails, without it."""

import numpy as np
import pytest

import supnorm as sn

T = np.linspace(0, 1, 21)


def valley(x):
    return [1e4 * (x[1] - np.sin(x[0])), 1 - x[0]]


ZEROS = {
    "repeated corrections": (valley, (3, -2), 130),
    "a model that has settled": (valley, (0, 0), 48),
    "a model that shrinks": (lambda x: [1e3 * (x @ x - 1), x[0] - 1], (10, 5), 210),
}


@pytest.mark.parametrize("rule", ZEROS)
def test_rule_reaches_a_level_of_zero(rule):
    fun, start, calls = ZEROS[rule]
    result = sn.minimax(fun, start, absolute=True)
    assert result.success and result.nfev <= calls
    assert np.abs(fun(result.x)).max() < 1e-6


def test_unequal_first_curvatures_leave_a_symmetric_start():
    result = sn.minimax(
        lambda x: x[0] * np.exp(x[1] * T / 10) - np.sqrt(1 + T), (0, 0), absolute=True
    )
    assert result.success and result.nfev <= 75


def test_box_is_stretched_to_a_bound():
    result = sn.minimax(
        lambda x: x[0] + x[1] * T - np.exp(T), (100, 100), absolute=True, bounds=(-200, 200)
    )
    assert result.success and result.nfev <= 12
    assert result.x[1] == pytest.approx(np.e - 1)


@pytest.mark.parametrize("start", [(0, 0), (3, -2), (10, 5)])
def test_conflict_between_rows_of_unlike_units(start):
    result = sn.feasible(lambda x: [1e8 * (x @ x - 1), 1e-6 * (3 - x.sum())], start)
    assert result.status == sn.Status.STATIONARY
    assert result.x[0] == pytest.approx(result.x[1], rel=1e-2)


def test_crawl_is_cut_short():
    result = sn.feasible(lambda x: [1e8 * (x @ x - 1), 1e-6 * (3 - x.sum())], (0, 0))
    assert result.status == sn.Status.STATIONARY and result.nfev <= 900


def test_curvature_across_a_bound_is_added_first():
    hessian = np.array([[2.0, 9], [9, -100]])
    result = sn.minimize(
        lambda x: x @ hessian @ x / 2,
        (3, 1),
        jac=lambda x: hessian @ x,
        hess=lambda x: hessian,
        bounds=[(None, None), (0, 2)],
    )
    assert result.success and result.nit <= 8
    assert result.x == pytest.approx([-9, 2])


def test_corrections_follow_a_valley_of_ten_exponentials():
    t = np.geomspace(1, 100, 200)[:, None]
    rates, spacing = np.linspace(np.log(0.01), np.log(4), 10, retstep=True)

    def terms(x):
        return np.exp(x[:10] - np.exp(x[10:]) * t)

    result = sn.minimax(
        lambda x: terms(x).sum(axis=1) - 1 / t[:, 0],
        np.append(rates + np.log(spacing), rates),
        jac=lambda x: np.hstack([terms(x), -terms(x) * np.exp(x[10:]) * t]),
        absolute=True,
    )
    assert result.success and result.nit < 600
    assert result.level == pytest.approx(8.246e-8, rel=1e-3)


@pytest.mark.parametrize("volume", [8, 9, 10])
def test_a_descent_does_not_return_to_where_it_was_blocked(volume):
    result = sn.minimize(
        np.sum,
        np.zeros(3),
        bounds=(0, None),
        constraints={"type": "ineq", "fun": lambda x: x.prod() - volume},
    )
    assert result.success
    assert result.x == pytest.approx(np.full(3, np.cbrt(volume)), rel=1e-4)
