"""Complex unknowns and residuals in the nonlinear calls."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

import supnorm as sn


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (lambda z: z**2 + 4, None),
        (lambda z: z**2 + 4, lambda z: 2 * z),
        (lambda z: (z**2 + 4, 2 * z), True),
        (sn.System("z^2 + 4"), None),
    ],
)
def test_complex_unknown(fun, jac):
    seen = []
    result = sn.root(fun, 1 + 1j, jac=jac, callback=seen.append)
    assert result.success
    assert_allclose(result.x, [2j], atol=1e-14)
    assert_allclose(seen[0].fun, seen[0].x ** 2 + 4)


def test_function_that_is_not_analytic():
    result = sn.root(lambda z: z + 2 * z.conj() * abs(z) - (1 + 2j), 1j, tol=1e-10)
    assert result.level == abs(result.x + 2 * result.x.conj() * abs(result.x) - (1 + 2j)) <= 1e-10


def test_both_parts_of_a_residual_must_vanish():
    result = sn.root(lambda x: x[0] * np.exp(1j * x[1]) - (3 + 4j), [1, 1])
    assert result.x.dtype == float
    assert_allclose(result.x, [5, np.arctan2(4, 3)])
    assert not sn.root(lambda x: x - 1 + 1j, 0).success


def test_imaginary_part_that_appears_later_is_not_dropped():
    assert not sn.root(lambda x: np.emath.sqrt(x) + x + 1, 4).success


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("noise", [0, 1])
def test_largest_modulus(given, noise):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(30, 8)).view(complex)
    b = A @ [1, 2, 3, 4] + noise * rng.normal(size=60).view(complex)
    jac = (lambda x: A) if given else None
    result = sn.minimax(lambda x: A @ x - b, np.zeros(4), jac=jac, absolute=True)
    assert result.success
    assert_allclose(result.fun, A @ result.x - b)
    assert_allclose(result.level, sn.chebyshev(A, b, real=True).level, rtol=1e-8, atol=1e-12)
    if noise:
        assert_allclose((result.multipliers.conj() @ A).real, 0, atol=1e-5)


@pytest.mark.parametrize(
    ("call", "keywords", "message"),
    [
        (sn.minimax, {"x0": 1}, "absolute=True"),
        (sn.feasible, {"x0": 1}, "no order"),
        (sn.minimax, {"x0": 1j, "absolute": True}, "x0 must be real"),
        (sn.root, {"x0": 1j, "bounds": (0, 1)}, "bounds need real"),
        (sn.root, {"x0": 1, "jac": "cs"}, "'cs' needs real"),
    ],
)
def test_refusals(call, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(lambda x: x + 1j, **keywords)


@pytest.mark.parametrize(("floor", "status"), [(0, "SOLVED"), (2, "INFEASIBLE")])
def test_many_unknowns_with_complex_values_start_inside_linear_constraints(floor, status):
    n, seen = 501, []

    def fun(x):
        seen.append(x.sum())
        return np.array([x.sum() + 1j])

    rows = [LinearConstraint(np.ones(n), 1, 1), LinearConstraint(np.ones(n), floor, np.inf)]
    jac = np.ones((1, n))
    result = sn.minimax(fun, np.zeros(n), jac=lambda x: jac, absolute=True, constraints=rows)
    assert result.status.name == status and result.nfev == len(seen)
    assert_allclose(result.x.sum(), 1.5 if floor else 1)
