"""A- and B-directions against the numbers printed in Hrouda (1969)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import supnorm as sn
from problems import (
    charalambous_bandler,
    exact_jacobian,
    example_1,
    example_2,
    example_3,
    example_4,
    stationarity,
)

# alpha, I+, I0, sigma/|s|, l, m, t, with the paper's indices from 1.
TABLE_1 = [
    (786.0, [1], [], None, None, None, 0.01),
    (339.0, [1, 3], [], 0.8978, 10, None, 5.12),
    (99.87, [3], [], 0.8377, 2, None, 5.12),
    (65.35, [3], [], 0.6566, 1, 2, 1.28),
    (57.11, [3], [], 0.6455, 1, 2, 0.32),
    (52.98, [3], [1], 0.6434, 1, 1, 0.16),
    (48.91, [3], [1], 0.3322, 3, None, 0.32),
    (46.95, [2, 3], [], 0.3182, 1, 1, 0.16),
    (42.78, [2, 3], [1], 0.6694, 2, None, 0.16),
    (13.40, [1], [], 0.08132, 8, None, 10.24),
    (7.324, [3], [], 0.9425, 1, 4, 0.64),
    (2.819, [3], [], 0.6287, 2, None, 0.64),
    (1.832, [2], [], 0.6082, 1, 1, 0.32),
    (1.217, [2], [], 0.9482, 1, 2, 0.08),
    (1.063, [2], [1], 0.9565, 1, 2, 0.02),
    (0.9237, [2, 3], [], 0.2270, 4, None, 0.08),
    (0.8485, [2, 3], [], 0.5958, 1, 3, 0.01),
    (0.7919, [2, 3], [1], 0.7239, 2, None, 0.01),
    (0.5438, [2], [], 0.09774, 7, None, 0.32),
    (0.4098, [2], [], 0.9636, 1, 4, 0.02),
    (0.3428, [2], [], 0.9657, 1, 1, 0.01),
]
METHODS = ["a-directions", "b-directions"]
NORMALIZATIONS = ["box", "ball", "ball-cuts", "l1", "unit-slope", "mixed"]
SLOW_START = [-0.45016554, 0.027210277, 0.70557485]


def run(fun, x0, label, tol=1e-5, **options):
    options = {"linear": fun is example_3} | options
    if label.endswith("N4"):
        options["normalization"] = "unit-slope"
    method = f"{label[0].lower()}-directions"
    return sn.root(fun, x0, method=method, jac=exact_jacobian(fun), tol=tol, options=options)


def printed(value):
    return None if value is None else float(f"{value:.4g}")


def test_table_1():
    result = run(example_2, [10, -10, 15], "AN2", history=True)
    rows = [
        (
            printed(row.level),
            [i + 1 for i in row.upper],
            [i + 1 for i in row.lower],
            printed(row.steepness),
            row.l,
            row.m,
            printed(row.t),
        )
        for row in result.history[:21]
    ]
    assert rows == TABLE_1
    assert [row.delta for row in result.history[8:10]] == [0.125, 0.0625]
    assert_allclose(result.x, [0.535777, -2.122983, 0.940767], atol=1e-5)


@pytest.mark.parametrize(
    ("fun", "x0", "label", "steps", "slack"),
    [
        (example_1, [-4, 4], "AN2", 45, 0),
        (example_1, [-4, 4], "AN4", 30, 0),
        (example_1, [-4, 4], "BN2", 23, 0),
        (example_1, [3, -3], "AN4", 32, 0),
        (example_2, [-4, 3, 4], "BN2", 7, 0),
        (example_2, [10, -10, 15], "AN4", 51, 0),
        (example_3, [0, 0, 0, 0], "AN2", 26, 0),
        (example_3, [0, 0, 0, 0], "AN4", 21, 0),
        (example_1, [-0.1, 0.1], "AN4", 64, 1),
        (example_1, [-0.1, 0.1], "BN2", 22, 2),
        (example_1, [20, -20], "AN2", 37, 1),
        (example_1, [20, -20], "AN4", 74, 3),
        (example_1, [20, -20], "BN2", 21, 1),
        (example_1, [3, -3], "AN2", 35, 1),
        (example_2, [10, -10, 15], "BN2", 49, 2),
        (example_3, [0, 0, 0, 0], "BN2", 46, 3),
    ],
)
def test_table_2_counts(fun, x0, label, steps, slack):
    result = run(fun, x0, label)
    assert result.success
    assert np.abs(fun(result.x)).max() <= 1e-5
    assert abs(result.nit - steps) <= slack


@pytest.mark.parametrize(
    ("fun", "x0", "label", "steps", "level"),
    [
        (example_2, SLOW_START, "AN2", 110, 1.732e-3),
        (example_2, SLOW_START, "BN2", 110, 3.790e-5),
        (example_4, [1, 1, -1, -2], "AN2", 75, 0.01259),
    ],
)
def test_table_2_slow_runs(fun, x0, label, steps, level):
    result = run(fun, x0, label, maxiter=steps)
    assert result.status is sn.Status.BUDGET
    assert_allclose(result.level, level, rtol=1e-3)


@pytest.mark.parametrize("tol", [1e-5, None])
@pytest.mark.parametrize(
    ("fun", "x0", "label", "level"),
    [
        (example_1, [3, -3], "BN2", 6.261),
        (example_2, [4, 3, -4], "AN2", 0.5700),
        (example_2, [4, 3, -4], "AN4", 0.5700),
        (example_2, [4, 3, -4], "BN2", 0.3019),
    ],
)
def test_stationary_points_of_non_zero_level(fun, x0, label, level, tol):
    result = run(fun, x0, label, tol)
    assert result.status is sn.Status.STATIONARY
    assert printed(result.level) == level


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("x0", [0, 1.3])
def test_zero_gradient_is_stationary(method, x0):
    result = sn.root(lambda x: x**2 + 1, x0, method=method, jac=lambda x: 2 * x)
    assert result.status is sn.Status.STATIONARY
    assert_allclose(result.level, 1)


def test_a_directions_keep_the_signs_of_the_start():
    result = run(example_2, [10, -10, 15], "AN2", history=True)
    signs = np.sign(example_2(np.array([10, -10, 15])))
    assert all((signs * example_2(row.x) >= 0).all() for row in result.history)
    assert (np.diff([row.level for row in result.history]) < 0).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("normalization", NORMALIZATIONS)
def test_every_normalization_reaches_rounding_level(method, normalization):
    result = sn.root(example_1, [-4, 4], method=method, options={"normalization": normalization})
    assert result.success
    assert np.abs(example_1(result.x)).max() < 1e-11


@pytest.mark.parametrize(
    ("normalization", "direction", "error"),
    [
        ("box", [1, 1], 1e-9),
        ("mixed", [1, 1], 1e-9),
        ("ball", [2, 1], 1e-9),
        ("ball-cuts", [2, 1], 0.05),
        ("l1", [2, 1], 1e-9),
    ],
)
def test_first_direction_with_two_active_rows(normalization, direction, error):
    """The unit gradients are (1, 0) and (0.6, 0.8), and their bisector is (2, 1)."""
    options = {"normalization": normalization, "maxiter": 1}
    result = sn.root(
        lambda x: [x[0] - 1, 0.6 * x[0] + 0.8 * x[1] - 1],
        [0, 0],
        method="b-directions",
        jac=lambda x: [[1, 0], [0.6, 0.8]],
        options=options,
    )
    slopes = np.array([[1, 0], [0.6, 0.8]]) @ result.x
    order = {"box": np.inf, "mixed": np.inf, "l1": 1}.get(normalization, 2)
    best = (np.array([[1, 0], [0.6, 0.8]]) @ direction).min() / np.linalg.norm(direction, order)
    assert_allclose(slopes.min() / np.linalg.norm(result.x, order), best, atol=error)


def test_theorem_4_chebyshev_solution_of_an_inconsistent_linear_system():
    rng = np.random.default_rng(4)
    matrix, rhs, ones = rng.normal(size=(12, 3)), rng.normal(size=12), np.ones((12, 1))
    rows = np.block([[matrix, -ones], [-matrix, -ones]])
    reference = linprog([0, 0, 0, 1], rows, np.append(rhs, -rhs), bounds=(None, None))
    result = sn.root(lambda x: matrix @ x - rhs, np.zeros(3), method="b-directions")
    assert result.status is sn.Status.STATIONARY
    assert_allclose(result.level, reference.fun, rtol=1e-5)


def test_b_directions_as_a_minimax_method():
    result = sn.minimax(charalambous_bandler, [2, 2], method="b-directions", absolute=True)
    assert result.success
    assert_allclose(result.level, 1.9522244939, rtol=1e-8)
    assert stationarity(charalambous_bandler, result.x) < 1e-5


def test_epsilon_brings_the_exact_line_search():
    def fun(x):
        return x - 0.7

    assert run(fun, [0], "BN2", maxiter=1).level == pytest.approx(0.06)
    assert run(fun, [0], "BN2", maxiter=1, epsilon=1).level < 1e-9


def test_constant_weights_replace_the_gradient_norms():
    result = run(example_1, [-4, 4], "BN2", weights=2, kappa=1, history=True)
    gradient = exact_jacobian(example_1)(np.array([-4.0, 4.0]))[1]
    assert result.success
    assert_allclose(result.history[1].steepness, np.abs(gradient).sum() / 2 / np.sqrt(2), rtol=1e-9)


def test_restart_of_footnote_28_leaves_a_stationary_point():
    result = run(example_1, [3, -3], "BN2", restarts=5, tau=1.5)
    assert result.success
    assert np.abs(example_1(result.x)).max() <= 1e-5


def test_margin_lifts_a_linear_equation_off_zero():
    def fun(x):
        return np.array([x[0] + x[1] + 1, x[1]])

    flat, lifted = (run(fun, [1, 0], "AN2", linear=True, eta=eta, maxiter=1) for eta in (0, 0.1))
    assert flat.fun[1] == 0
    assert_allclose(lifted.fun[1], 0.1 * (1 - lifted.x[0]))


@pytest.mark.parametrize("method", ["a-program", "b-program", "sum-program"])
@pytest.mark.parametrize("tol", [None, 1e-5])
def test_direct_formulations(method, tol):
    result = sn.root(example_2, [10, -10, 15], method=method, tol=tol)
    assert result.success
    assert result.nit < 40
    assert np.abs(example_2(result.x)).max() <= (tol or 1e-12)


@pytest.mark.parametrize(("method", "x"), [("a-program", 1), ("b-program", 2), ("sum-program", 1)])
def test_direct_formulations_without_a_root(method, x):
    """From 0 both residuals are negative, so the one-sided programs may not pass x = 1."""
    result = sn.root(lambda x: x - [1, 3], 0, method=method)
    assert result.status is sn.Status.STATIONARY
    assert_allclose(result.x, x)
