"""Variables whose size at the start says little of their scale: offsets, tiny and huge units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

import supnorm as sn

seeds = st.integers(0, 10**6)
UNIX_TIME = 1.7e9
ROOT_FINDERS = pytest.mark.parametrize(
    "keywords",
    [{}, {"jac_sparsity": [[1]]}, {"method": "newton-gmres"}, {"method": "b-program"}],
    ids=["dense", "sparse", "matrix-free", "program"],
)


@pytest.mark.parametrize("tol", [None, 1e-6])
def test_root_far_from_the_origin(tol):
    result = sn.root(lambda t: np.exp(t - UNIX_TIME) - 2, UNIX_TIME + 5, tol=tol)
    assert result.success
    assert_allclose(result.x - UNIX_TIME, np.log(2), atol=1e-6)


@ROOT_FINDERS
@pytest.mark.parametrize("shape", [lambda s: np.cosh(s) - 0.5, lambda s: s**2 + 0.01])
@pytest.mark.parametrize("start", [3, 50])
def test_no_root_far_from_the_origin(shape, start, keywords):
    assert not sn.root(lambda t: shape(t - UNIX_TIME), UNIX_TIME + start, **keywords).success


@pytest.mark.parametrize("unit", [1e-9, 1e-12, 1e-15])
@ROOT_FINDERS
def test_tiny_unknown_started_at_zero(unit, keywords):
    result = sn.root(lambda x: x / unit + (x / unit) ** 3 - 10, 0, **keywords)
    assert result.success
    assert result.x[0] == pytest.approx(2 * unit, rel=1e-12, abs=0)


@pytest.mark.parametrize("power", [2, 3, 4])
def test_multiple_root_with_a_pattern(power):
    result = sn.root(
        lambda x: [(x[0] - 1) ** power, x[0] + x[1]], [3, 1], jac_sparsity=[[1, 0], [1, 1]]
    )
    assert result.success and result.nit < 500
    assert_allclose(result.x, [1, -1], atol=1e-6)


@given(seeds, st.sampled_from([0, 1]), st.booleans())
def test_minimum_in_units_far_apart(seed, start, exact):
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-9, 9, rng.integers(2, 8))
    best = rng.uniform(0.5, 2, len(units))
    result = sn.minimize(
        lambda x: np.sum((x / units - best) ** 2),
        np.full(len(units), start),
        jac=(lambda x: 2 * (x / units - best) / units) if exact else None,
    )
    assert result.success
    assert_allclose(result.x / units, best, atol=1e-3)


@pytest.mark.parametrize("tau", [1e-12, 1e-9, 1e-6, 1e6])
def test_decay_time_in_any_unit(tau):
    t = np.linspace(0, 5 * tau, 40)
    data = 5 * np.exp(-t / tau) + 0.5
    result = sn.minimize(
        lambda x: np.sum((x[0] * np.exp(-t / x[1]) + x[2] - data) ** 2), [4, 1.5 * tau, 0]
    )
    assert result.success
    assert_allclose(result.x, [5, tau, 0.5], rtol=1e-3)


@given(seeds)
def test_position_in_map_coordinates(seed):
    rng = np.random.default_rng(seed)
    beacons = np.array([5e5, 5.4e6]) + rng.normal(size=(6, 2)) * 10 ** rng.uniform(-1, 2)
    place = beacons.mean(axis=0)
    ranges = np.hypot(*(beacons - place).T) + 1e-3 * rng.normal(size=6)
    result = sn.minimize(
        lambda x: np.sum((np.hypot(*(beacons - x).T) - ranges) ** 2), 0.8 * place + 0.2 * beacons[0]
    )
    distances = np.hypot(*(beacons - result.x).T)
    gradient = 2 * (1 - ranges / distances) @ (result.x - beacons)
    assert result.success and np.abs(gradient).max() < 1e-4


@pytest.mark.parametrize(
    ("fun", "keywords", "expected"),
    [
        (lambda x: -x[0], {"bounds": (0, 1e50)}, 1e50),
        (lambda x: -x[0], {"constraints": LinearConstraint([1], ub=6e23)}, 6e23),
        (lambda x: x[0] ** 2 / 2e22 - x[0], {}, 1e22),
    ],
)
def test_huge_minimum_is_not_unbounded(fun, keywords, expected):
    result = sn.minimize(fun, 1, **keywords)
    assert result.success
    assert_allclose(result.x, expected, rtol=1e-6)


@pytest.mark.parametrize("unit", [1e12, 1e16, 1e22])
def test_huge_feasible_point_is_found(unit):
    floor = NonlinearConstraint(lambda x: x / unit, 1, np.inf)
    result = sn.minimize(lambda x: x[0] / unit, 0, bounds=(0, 10 * unit), constraints=floor)
    assert result.success
    assert_allclose(result.x, unit, rtol=1e-8)
    result = sn.feasible(lambda x: 1 - x / unit, 1)
    assert result.success and result.x[0] >= unit


def test_traces_next_to_a_bound_on_which_fun_is_undefined():
    energies = np.array([0, 10, 25])
    result = sn.minimize(
        lambda x: x @ (np.log(x) + energies),
        [0.3, 0.3, 0.4],
        bounds=(0, 1),
        constraints=LinearConstraint([1, 1, 1], 1, 1),
    )
    assert result.success
    assert_allclose(result.level, -np.log(np.exp(-energies).sum()), atol=1e-9)


@pytest.mark.parametrize("call", [sn.minimize, sn.minimax])
@pytest.mark.parametrize("unit", [1e-7, 1e-8, 1e-9])
@pytest.mark.parametrize("constant", [0, 100, 1e4])
def test_tiny_variable_coupled_to_an_ordinary_one(call, unit, constant):
    def fun(x):
        a, b = x[0] / unit - 1, x[1] - 1
        return constant + a * a + a * b + b * b

    result = call(fun, [3 * unit, -1])
    assert result.success
    assert_allclose(result.x, [unit, 1], rtol=1e-2)


@ROOT_FINDERS
def test_warm_start_at_what_rounding_left_of_zero(keywords):
    result = sn.root(lambda x: np.exp(x) - 1, 1e-17, **keywords)
    assert result.success and abs(result.x[0]) < 1e-15


@pytest.mark.parametrize("start", [1e4, 1e5, 1e6, 1e7])
@pytest.mark.parametrize("gap", [1e-6, 1e-4])
def test_waves_far_from_the_origin_are_not_noise(start, gap):
    assert not sn.root(lambda x: np.sin(x) + 1 + gap, start).success


def test_conflict_far_from_the_origin():
    """Two unit discs whose centres are 4 apart; halfway, each is missed by 3."""
    centres = np.array([[1e6, 1e6], [1e6 + 4, 1e6]])
    discs = NonlinearConstraint(lambda x: np.sum((x - centres) ** 2, axis=1), -np.inf, 1)
    result = sn.minimize(lambda x: x[1], [1e6 + 1, 1e6 + 1], constraints=discs)
    assert result.status is sn.Status.INFEASIBLE
    assert_allclose(result.constraint_violation, 3, rtol=1e-4)
