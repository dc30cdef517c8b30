"""What a result says beyond its status, and what more effort may not lose."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint

import supnorm as sn

seeds = st.integers(0, 10**6)


def rugged(seed):
    rng = np.random.default_rng(seed)
    A, B, c = rng.normal(size=(3, 3)), 2 * rng.normal(size=(3, 3)), 2 * rng.normal(size=3)
    return lambda x: 0.3 * A @ x**2 + 2 * np.sin(B @ x) - c


@given(seeds)
def test_more_restarts_only_continue_the_search(seed):
    results = [sn.root(rugged(seed), np.ones(3), options={"restarts": k}) for k in (0, 1, 3)]
    found = [result.x.tolist() for result in results if result.success]
    assert [result.success for result in results] == sorted(result.success for result in results)
    assert found == found[:1] * len(found)


@pytest.mark.parametrize("seed", range(30))
def test_root_is_credited_to_the_restart_that_found_it(seed):
    def solve(restarts):
        return sn.root(rugged(seed), np.ones(3), options={"restarts": restarts})

    fewest = next((k for k in range(5) if solve(k).success), 0)
    words = solve(4).message.split()
    assert (int(words[words.index("restart") + 1][:-1]) if "restart" in words else 0) == fewest


@pytest.mark.parametrize(("limit", "violation"), [(1, 0), (7, 3)])
def test_violation_at_a_start_where_fun_is_not_finite(limit, violation):
    floor = NonlinearConstraint(lambda x: x @ x, limit, np.inf)
    result = sn.minimize(lambda x: np.log(-x[0]), [2], constraints=floor)
    assert (result.status, result.constraint_violation) == (sn.Status.NOT_FINITE, violation)


@pytest.mark.parametrize("method", ["a-directions", "b-directions"])
def test_restart_of_hrouda_owes_nothing_to_the_solve_before(method):
    system = sn.System("x^2 + y^2 = 4\nx*y = 1")
    keywords = {"method": method, "options": {"restarts": 2}}
    solver = sn.Solver(system, 2, **keywords)
    solver.solve([-3, 1])
    assert solver.solve([0, 0]).x.tolist() == sn.root(system, [0, 0], **keywords).x.tolist()


SADDLES = {
    "kkt-gradient": {},
    "kkt-alternating": {},
    "kkt-single-step": {},
    "basic-descent": {"bounds": (0, None)},
}


@pytest.mark.parametrize("method", SADDLES)
def test_papers_methods_stay_on_a_maximum_and_say_so(method):
    result = sn.minimize(
        lambda x: np.cos(x[0] - 2), 2, method=method, jac="3-point", **SADDLES[method]
    )
    assert result.status is sn.Status.STALLED
    assert_allclose(result.x, 2)


@pytest.mark.parametrize("method", ["auto", "newton-cg"])
@pytest.mark.parametrize("n", [3, 80])
def test_saddle_in_one_of_many_variables(n, method):
    def fun(x):
        return x[1:] @ x[1:] + (x[0] ** 2 - 1) ** 2

    def jac(x):
        return np.r_[4 * x[0] * (x[0] ** 2 - 1), 2 * x[1:]]

    result = sn.minimize(fun, np.r_[0, np.ones(n - 1)], method=method, jac=jac)
    assert result.success
    assert result.level < 1e-10


@given(seeds)
def test_inequalities_whose_units_differ_by_1e10(seed):
    rng = np.random.default_rng(seed)
    normals, inside, units = rng.normal(size=(5, 3)), rng.normal(size=3), 1e10 ** rng.random(5)

    def fun(x):
        return units * (normals @ (x - inside) + np.sum((x - inside) ** 2) - 1e-3)

    result = sn.feasible(fun, np.zeros(3))
    assert result.success and fun(result.x).max() <= 0


@given(seeds, st.booleans())
def test_arrhenius_law_through_its_points(seed, is_bounded):
    rng = np.random.default_rng(seed)
    temperatures = np.linspace(300, 400, rng.integers(2, 6))
    best = np.array([10 ** rng.uniform(3, 13), rng.uniform(3e4, 1e5)])

    def rates(p):
        return p[0] * np.exp(-p[1] / (8.314 * temperatures))

    bounds = (0, None) if is_bounded else None
    result = sn.root(lambda p: rates(p) - rates(best), [1e8, 5e4], bounds=bounds)
    assert result.success
    assert_allclose(result.x, best, rtol=1e-9)
