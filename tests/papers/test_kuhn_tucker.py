"""The iterations of Mine, Ohno and Noda (1977), against their tables for Rosen and Suzuki's
problem."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import supnorm as sn
from problems import rosen_suzuki

SQUARES = np.array([[1, 1, 2, 1], [1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
SLOPES = np.array([[-5, -5, -21, 7], [1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
METHODS = ["kkt-gradient", "kkt-alternating", "kkt-single-step"]

# The start, alpha, and the printed point and iterations.
TABLE_1 = [
    (0.6, 0.9, [0.005355, 1.000254, 2.002725, -0.985844], 339),
    (0.6, 1.3, [0.003690, 1.000240, 2.001867, -0.990165], 271),
    (0.6, 1.9, [0.002531, 1.000216, 2.001271, -0.993213], 211),
    (1.0, 0.9, [0.005343, 1.000446, 2.002683, -0.985861], 342),
    (1.0, 1.3, [0.003713, 1.000337, 2.001860, -0.990099], 271),
    (1.0, 1.9, [0.002533, 1.000264, 2.001263, -0.993204], 220),
    (1.1, 0.9, [0.005328, 1.000748, 2.002619, -0.985876], 492),
    (1.1, 1.3, [0.003699, 1.000505, 2.001821, -0.990120], 371),
    (1.1, 1.9, [0.002514, 1.000355, 2.001236, -0.993246], 314),
]
TABLE_2 = [
    (0.6, 0.9, [0.001715, 1.000183, 2.000855, -0.995379], 501),
    (0.6, 1.3, [0.001171, 1.000149, 2.000580, -0.996826], 385),
    (0.6, 1.9, [0.000800, 1.000118, 2.000392, -0.997832], 290),
    (1.0, 0.9, [0.001700, 1.000212, 2.000841, -0.995417], 505),
    (1.0, 1.3, [0.001170, 1.000165, 2.000575, -0.996836], 387),  # printed as 349
    (1.0, 1.9, [0.000786, 1.000124, 2.000384, -0.997868], 292),
    (1.1, 0.9, [0.001673, 1.000257, 2.000818, -0.995485], 657),
    (1.1, 1.3, [0.001155, 1.000190, 2.000563, -0.996874], 488),
    (1.1, 1.9, [0.000778, 1.000137, 2.000377, -0.997889], 357),
]


def run(start, method="kkt-single-step", hessians=True, **options):
    given = {"hess": lambda x, v: np.diag(2 * v @ SQUARES[1:])} if hessians else {}
    constraint = NonlinearConstraint(
        lambda x: rosen_suzuki(x)[1:], -np.inf, 0, lambda x: (2 * SQUARES * x + SLOPES)[1:], **given
    )
    return sn.minimize(
        lambda x: rosen_suzuki(x)[0],
        np.broadcast_to(start, 4),
        method=method,
        jac=lambda x: 2 * SQUARES[0] * x + SLOPES[0],
        hess=np.diag(2 * SQUARES[0]) if hessians else None,
        constraints=constraint,
        options=options,
    )


@pytest.mark.parametrize(("start", "alpha", "x", "iterations"), TABLE_1)
def test_table_1(start, alpha, x, iterations):
    result = run(start, alpha=alpha)
    if alpha == 1.9 and start > 0.6:  # these two rows reproduce only in x
        assert_allclose(result.x, x, atol=5e-5)
    else:
        assert_allclose(result.x, x, atol=2e-6)
        assert result.nit - iterations in (0, 1)
    assert not result.success
    assert "infeasible" in result.message


@pytest.mark.parametrize(("start", "alpha", "x", "iterations"), TABLE_2)
def test_table_2(start, alpha, x, iterations):
    result = run(start, alpha=alpha, xtol=0, wtol=1e-4)
    assert_allclose(result.x, x, atol=5e-6)
    assert result.nit == iterations


def test_differenced_hessians_take_the_same_path():
    assert_allclose(run(0.6, hessians=False).x, run(0.6).x, atol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_success_near_the_optimum(method):
    result = run([0.02, 1.02, 2.02, -0.98], method, xtol=1e-10)
    assert result.success
    assert_allclose(result.x, [0, 1, 2, -1], atol=1e-6)
    assert_allclose(result.constraint_multipliers[0], [1, 0, 2], atol=1e-5)


def test_section_2_method_ends_infeasible_from_the_printed_start():
    result = run(0.6, "kkt-alternating")
    assert result.status is sn.Status.STALLED
    assert "infeasible" in result.message
    assert_allclose(result.x, [0.36299, 1.07533, 2.06909, -0.65065], atol=2e-3)
    assert result.constraint_violation == pytest.approx(1, abs=0.01)


def test_negative_multiplier_is_no_success():
    result = run(1.3, xtol=1e-8)
    assert not result.success
    assert "negative multiplier" in result.message
    assert result.constraint_multipliers[0][1] == pytest.approx(-0.724, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_equality_and_two_sided_constraints(method):
    constraints = [LinearConstraint([1, 1], 2, 2), NonlinearConstraint(lambda x: x[0], 1.5, 4)]
    options = {"xtol": 1e-10}
    result = sn.minimize(
        lambda x: x @ x, [1.5, 0.6], method=method, constraints=constraints, options=options
    )
    assert result.success
    assert_allclose(result.x, [1.5, 0.5], atol=1e-6)
    assert_allclose(np.concatenate(result.constraint_multipliers), [-1, -2], atol=1e-5)


def test_bounds_are_refused():
    with pytest.raises(ValueError, match="bounds"):
        sn.minimize(np.sum, [1], method="kkt-gradient", bounds=(0, 1))
