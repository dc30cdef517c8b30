"""Sparse convex programs whose barrier problems have no solution, or are far from the truth."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import supnorm as sn

N = 300
WANTED = np.linspace(1, 2, N)
FIRST, SECOND = (sparse.eye_array(N, 2 * N, k=k, format="csr") for k in (0, N))


def fit_first_half(start, **keywords):
    return sn.minimize(
        lambda x: ((x[:N] - WANTED) ** 2).sum() + 1,
        np.full(2 * N, start),
        jac=lambda x: 2 * (x[:N] - WANTED) @ FIRST,
        hess=2 * FIRST.T @ FIRST,
        **keywords,
    )


@pytest.mark.parametrize("start", [0.0, 3.0])
def test_unknown_that_enters_nothing_stays_near_its_start(start):
    result = fit_first_half(start, bounds=(0, None))
    assert result.success and abs(result.x[:N] - WANTED).max() < 1e-6
    assert abs(result.x[N:] - start).max() < 1


def test_free_slack_of_a_constraint_is_not_unbounded():
    result = fit_first_half(0.0, constraints=LinearConstraint(FIRST - SECOND, ub=0))
    assert result.success and abs(result.x[:N] - WANTED).max() < 1e-6
    assert (result.x[:N] <= result.x[N:]).all() and result.x.max() < 1e7


def test_functions_that_can_fall_forever_under_the_level_are_not_unbounded():
    result = sn.minimax(
        lambda x: np.append((x[:N] - WANTED) ** 2 + 1, x[:N] - x[N:]),
        np.zeros(2 * N),
        jac=lambda x: sparse.vstack(
            [sparse.diags_array(2 * (x[:N] - WANTED)) @ FIRST, FIRST - SECOND]
        ),
    )
    assert result.success and abs(result.x[:N] - WANTED).max() < 1e-3
    assert (result.x[:N] - result.x[N:]).max() <= 1 and result.x.max() < 1e7


def stiff_beam(seed, n=2000):
    """Its least energy is 1e-9, far under that of the start, with no bound active."""
    rng = np.random.default_rng(seed)
    step = sparse.eye_array(n) - sparse.eye_array(n, k=-1)
    stiffness = 1e-9 * n**3 * np.exp(rng.normal(0, 0.5, n))
    bend = sparse.csr_array(sparse.diags_array(stiffness**0.5) @ step @ step)
    t = np.linspace(0, 1, n)
    best = t**2 * (1 + np.sin(rng.uniform(2, 9) * t) / 2)
    bounds = Bounds(best - rng.uniform(0.01, 1, n), best + rng.choice([2, 1e3]))

    def energy(x):
        return ((bend @ (x - best)) ** 2).sum() / 2 + 1e-9

    keywords = {"jac": lambda x: bend @ (x - best) @ bend, "hess": bend.T @ bend, "bounds": bounds}
    return energy, np.full(n, rng.choice([0.0, 1, 10])), keywords


@pytest.mark.parametrize("seed", [0, 1, 60, 119, 419, 507])
def test_bound_that_is_slow_to_let_go_hides_no_fall(seed):
    energy, x0, keywords = stiff_beam(seed)
    result = sn.minimize(energy, x0, **keywords)
    assert result.success and energy(result.x) < 1e-9 + 3e-12


def pinched_program(seed, n=700):
    """Built around a minimum of level 1, where some constraints meet the bounds of their unknowns
    in a single point."""
    rng = np.random.default_rng(seed)
    curvatures, best = 10 ** rng.uniform(-7, 1, n), rng.uniform(0, 1.5, n)
    slopes = sum(sparse.diags_array(rng.normal(size=n - k), offsets=k) for k in range(3))
    slopes = sparse.csr_array(slopes)[::5]
    is_held, is_active = rng.random(n) < 0.3, rng.random(n // 5) < 0.5
    room = ~is_active * rng.uniform(0.01, 1, n // 5)
    pull = (is_held * rng.uniform(0, 10, n) - is_active * rng.uniform(0, 10, n // 5) @ slopes) / n
    constraint = NonlinearConstraint(
        lambda x: slopes @ (x - best) + abs(slopes) @ (x - best) ** 2 - room,
        -np.inf,
        0,
        lambda x: slopes + abs(slopes) @ sparse.diags_array(2 * (x - best)),
        lambda x, u: sparse.diags_array(2 * u @ abs(slopes)),
    )
    floor = best - ~is_held * rng.uniform(0.01, 1, n)
    return (
        lambda x: (curvatures * (x - best) / 2 + pull) @ (x - best) + 1,
        lambda x: curvatures * (x - best) + pull,
        sparse.diags_array(curvatures),
        Bounds(floor, best + 1e3),
        constraint,
    )


@pytest.mark.parametrize("seed", [0, 1, 31, 34, 85])
def test_noise_of_needless_multipliers_hides_no_fall(seed, unit=1e-3):
    cost, gradient, hessian, bounds, rows = pinched_program(seed)
    result = sn.minimize(
        lambda x: cost(x / unit),
        np.zeros(700),
        jac=lambda x: gradient(x / unit) / unit,
        hess=hessian / unit**2,
        bounds=Bounds(bounds.lb * unit, bounds.ub * unit),
        constraints=NonlinearConstraint(
            lambda x: rows.fun(x / unit),
            -np.inf,
            0,
            lambda x: rows.jac(x / unit) / unit,
            lambda x, u: rows.hess(x / unit, u) / unit**2,
        ),
    )
    assert result.success and cost(result.x / unit) < 1 + 2e-6
    assert rows.fun(result.x / unit).max() < 1e-8
