"""Seeded families of everyday problems, each with an oracle that does not trust the solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import supnorm as sn

EPS = np.finfo(float).eps


@pytest.fixture(params=range(12))
def rng(request):
    return np.random.default_rng(request.param)


def decades(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def check_against(result, matrix, rhs, x):
    """x is feasible, so neither the bound nor a solved level may be above its level."""
    attained = abs(matrix @ x - rhs).max()
    rounding = 100 * EPS * (abs(matrix) @ (abs(x) + abs(result.x)) + abs(rhs)).max()
    assert result.success
    assert result.lower_bound <= attained + rounding
    assert abs(matrix @ result.x - rhs).max() <= attained * (1 + 1e-8) + rounding


@pytest.mark.parametrize("low", [0, -1e3])
def test_relaxation_spectrum_with_a_planted_fit(rng, low):
    times, n = np.geomspace(1e-2, 1e3, 50), rng.integers(8, 24)
    matrix = np.exp(-times[:, None] / np.geomspace(1e-2, 1e4, n))
    moduli = decades(rng, 1, 1e3, n)
    rhs = matrix @ moduli + decades(rng, 1e-7, 1e-3) * rng.uniform(-1, 1, 50)
    result = sn.chebyshev(matrix, rhs, bounds=(low, None))
    assert result.x.min() >= low
    check_against(result, matrix, rhs, moduli)


def test_coil_currents_that_flatten_a_strong_field(rng):
    n = rng.integers(6, 11)
    places, coils = np.linspace(-0.1, 0.1, 61), np.linspace(-0.3, 0.3, n)
    matrix = np.c_[3e-6 / (0.09 + (places[:, None] - coils) ** 2) ** 1.5, -np.ones(61)]
    planted = np.r_[rng.uniform(-1, 1, n), 0.05]
    rhs = matrix @ planted + 1e-12 * rng.uniform(-1, 1, 61)
    result = sn.chebyshev(matrix, rhs, bounds=[(-1, 1)] * n + [(None, None)])
    assert abs(result.x[:n]).max() <= 1
    check_against(result, matrix, rhs, planted)


@pytest.mark.parametrize("weakness", [1e-3, 1e-10, 1e-13])
def test_large_sparse_bound_allows_for_a_weak_direction(weakness):
    """Two columns differ only in the last row, which a huge x can fit exactly."""
    n = 160
    matrix = sparse.vstack([sparse.eye_array(n)] * 2 + [sparse.csr_array((1, n))]).tolil()
    matrix[:, 1] = matrix[:, [0]]
    matrix[2 * n, 1] = weakness
    rhs = np.r_[np.full(n, 0.01), np.full(n, -0.01), 1]
    x = np.r_[-1 / weakness, 1 / weakness, np.zeros(n - 2)]
    assert sn.chebyshev(matrix.tocsr(), rhs).lower_bound <= abs(matrix @ x - rhs).max() + 1e-12


@pytest.mark.parametrize(("sigma", "depth"), [(3.4e-10, 1.65e-21), (3.4, 0.0103)])
def test_four_atoms_form_a_tetrahedron_in_any_unit(sigma, depth):
    first, second = np.triu_indices(4, 1)

    def energy(x):
        places = x.reshape(4, 3)
        sixth = (sigma**2 / ((places[first] - places[second]) ** 2).sum(axis=1)) ** 3
        return 4 * depth * (sixth**2 - sixth).sum()

    result = sn.minimize(energy, 1.2 * sigma * np.eye(4, 3).ravel())
    assert result.success
    assert energy(result.x) == pytest.approx(-6 * depth, rel=1e-6, abs=0)


def test_drug_curve_from_equal_rates(rng):
    times = 3600 * np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24])

    def curve(x):
        return x[0] * (np.exp(-x[1] * times) - np.exp(-x[2] * times))

    seen = curve([decades(rng, 1, 50), decades(rng, 1e-5, 8e-5), decades(rng, 3e-4, 8e-4)])
    seen *= 1 + 0.05 * rng.normal(size=10)
    result = sn.minimize(
        lambda x: ((curve(x) - seen) ** 2).sum(), [1, 1 / 3600, 1 / 3600], bounds=(0, None)
    )
    assert result.success
    polished = optimize.least_squares(
        lambda u: curve(u * result.x) - seen, [1, 1, 1], bounds=(0.9, 1.1)
    )
    assert ((curve(result.x) - seen) ** 2).sum() <= 2 * polished.cost * (1 + 1e-6)


def test_cheapest_tolerances_in_a_stack(rng):
    n, stack = rng.integers(2, 8), decades(rng, 2e-5, 2e-3)
    costs = decades(rng, 1e-5, 1e-3, n)
    result = sn.minimize(
        lambda t: (costs / t).sum(),
        np.full(n, 1e-3),
        bounds=(1e-9, None),
        constraints=optimize.LinearConstraint(np.ones(n), ub=stack),
    )
    assert result.success
    assert_allclose(result.x, stack * costs**0.5 / (costs**0.5).sum(), rtol=2e-3)


@pytest.mark.parametrize("is_heated", [True, False])
def test_radiation_shields_have_a_balance_only_when_heated(rng, is_heated):
    n, wall = rng.integers(2, 7), rng.choice([3.0, 77.0, 293.0])
    links = 5.67e-8 * decades(rng, 1e-4, 2) * rng.uniform(0.02, 0.8, n)
    power = decades(rng, 1e-3, 1e3) if is_heated else -2 * wall**4 / (1 / links).sum()

    def balance(temperatures):
        flows = -links * np.diff(np.r_[temperatures, wall] ** 4)
        return np.r_[power, flows[:-1]] - flows

    result = sn.root(balance, np.full(n, 300.0), bounds=(0, None))
    assert result.success == is_heated
    if is_heated:
        assert_allclose(result.x**4, wall**4 + power * np.cumsum(1 / links[::-1])[::-1], rtol=1e-9)


def test_stirred_tanks_against_a_march(rng):
    n, feed = rng.integers(5, 50), decades(rng, 1e-6, 1e2)
    half = feed * decades(rng, 1e-2, 10)
    uptake = (feed + half) * decades(rng, 0.2, 3) / n
    marched = [feed]
    for _ in range(n):
        linear = half + uptake - marched[-1]
        root = np.sqrt(linear**2 + 4 * half * marched[-1])
        marched.append(2 * half * marched[-1] / (linear + root))
    result = sn.root(
        lambda c: np.diff(np.r_[feed, c]) + uptake * c / (half + c),
        np.full(n, feed),
        bounds=(0, None),
        jac_sparsity=sparse.eye_array(n) + sparse.eye_array(n, k=-1),
    )
    assert result.success
    assert_allclose(result.x, marched[1:], rtol=1e-8)
