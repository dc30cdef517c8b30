"""Limits whose multipliers claim to hold x where it is, and do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.special import xlogy

import supnorm as sn

# Carbon, hydrogen and oxygen in CH4, H2O, CO, CO2, H2, O2, C2H6 and OH.
ATOMS = np.array([[1, 0, 1, 1, 0, 0, 2, 0], [4, 2, 0, 0, 2, 0, 6, 1], [0, 1, 1, 2, 0, 2, 0, 1]])


def guarded(a, b):
    """Its slope at 0 is that of the constant."""
    return np.where(a > 0, a * np.log(b), 0)


@pytest.mark.parametrize("entropy", [xlogy, guarded])
@pytest.mark.parametrize("n", [1, 12, 150])
def test_mixing_does_not_end_on_a_pure_state(entropy, n):
    costs = np.linspace(3, 6, n)

    def energy(x):
        return (costs * x + entropy(x, x) + entropy(1 - x, 1 - x)).sum()

    start = np.where(np.arange(n) % 5, 0.5, 0)
    result = sn.minimize(sn.trace(energy, np.full(n, 0.5)), start, bounds=(0, 1))
    assert result.success
    assert_allclose(result.fun, -np.log1p(np.exp(-costs)).sum(), rtol=1e-6)


@pytest.mark.parametrize("is_traced", [False, True])
@pytest.mark.parametrize("seed", [89, 258, *range(100, 130)])
def test_gibbs_energy_with_trace_species(seed, is_traced):
    """It is convex, and built so that `moles` is its minimum."""
    rng = np.random.default_rng(seed)
    moles = 10 ** rng.uniform(-28, 0, 8)
    moles[rng.choice(8, 3, False)] = rng.uniform(0.1, 2, 3)
    standard = rng.uniform(-15, 0, 3) @ ATOMS - np.log(moles / moles.sum())

    def energy(x):
        return standard @ x + xlogy(x, x / x.sum()).sum()

    start, balance = np.full(8, 0.3), LinearConstraint(ATOMS, ATOMS @ moles, ATOMS @ moles)
    if is_traced:
        problem = {"fun": sn.trace(energy, start), "bounds": (0, None)}
    else:
        problem = {"fun": energy, "jac": lambda x: standard + np.log(x / x.sum())}
        problem["bounds"] = 1e-30, None
    result = sn.minimize(x0=start, constraints=balance, **problem)
    assert result.success
    assert_allclose(ATOMS @ result.x, ATOMS @ moles, atol=1e-8)
    assert_allclose(energy(result.x), energy(moles), rtol=1e-6)


@pytest.mark.parametrize("n", [3, 600])
@pytest.mark.parametrize("kind", ["bounds", "linear", "nonlinear"])
def test_a_wrong_sign_in_jac_does_not_hold_x_at_a_vertex(kind, n):
    wrong, identity = np.append(np.ones(n - 1), -1), sparse.eye_array(n, format="csr")
    limits = {
        "bounds": {"bounds": (1, 2)},
        "linear": {"constraints": LinearConstraint(identity, 1, 2)},
        "nonlinear": {"constraints": NonlinearConstraint(lambda x: x, 1, 2, lambda x: identity)},
    }[kind]
    start = np.append(np.ones(n - 1), 2)
    result = sn.minimize(np.sum, start, jac=lambda x: wrong, options={"maxiter": 60}, **limits)
    assert result.x.sum() < start.sum() - 0.01


def test_curvature_off_one_bound_does_not_hide_a_false_slope_on_another():
    for stiffness in 1.5 ** np.arange(20, 90):

        def fun(x, stiffness=stiffness):
            return 1 + x[0] + stiffness * x[0] ** 2 + (x[1] - 1) ** 2 / 2

        def jac(x, stiffness=stiffness):
            return [1 + 2 * stiffness * x[0], x[1] - 1 if x[1] > 0 else 1]

        result = sn.minimize(fun, [0, 0], jac=jac, bounds=(0, None))
        assert result.success and result.x == pytest.approx([0, 1], abs=1e-3)
