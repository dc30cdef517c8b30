"""Large `minimax`, `feasible` and `minimize`, on problems whose answers are known another way."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import supnorm as sn
from problems import Recorder

N = 600  # too many for the dense method to take over
SEEDS = pytest.mark.parametrize("seed", range(2))


def band(n, *diagonals):
    offsets = np.arange(len(diagonals)) - len(diagonals) // 2
    return sparse.diags_array(diagonals, offsets=offsets, shape=(n, n), format="csr", dtype=float)


def scattered(rng, m, n, each=3):
    rows = np.repeat(np.arange(m), each)
    columns = (rows * n // m + rng.integers(-6, 7, m * each)) % n
    return sparse.csr_array((rng.normal(size=m * each), (rows, columns)), (m, n))


def chain(x):
    a, b = x[:-1], x[1:]
    return np.concatenate([a**4 + b**2, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a)])


def chain_jacobian(x):
    a, b, shape = x[:-1], x[1:], (len(x) - 1, len(x))
    e = 2 * np.exp(b - a)
    pairs = (4 * a**3, 2 * b), (2 * a - 4, 2 * b - 4), (-e, e)
    return sparse.vstack([sparse.diags_array(p, offsets=[0, 1], shape=shape) for p in pairs])


@pytest.mark.parametrize("form", ["jac", "pair", "pattern"])
def test_minimax_forms_no_dense_array(form):
    x0 = 2 + np.sin(np.arange(4000)) / 2
    keywords = {
        "jac": {"jac": chain_jacobian},
        "pair": {"fun": lambda x: (chain(x), chain_jacobian(x)), "jac": True},
        "pattern": {"jac_sparsity": chain_jacobian(x0 + 1)},
    }[form]
    tracemalloc.start()
    result = sn.minimax(**{"fun": chain, "x0": x0} | keywords)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert_allclose(chain(result.x).max(), 2, rtol=1e-8)
    assert peak < 0.25 * 4000 * x0.nbytes
    assert result.multipliers.min() >= 0
    assert_allclose(result.multipliers.sum(), 1)
    assert abs(result.multipliers @ chain_jacobian(result.x)).sum() < 1e-4


@SEEDS
@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_linear_fit_agrees_with_linprog(seed, unit):
    rng = np.random.default_rng(seed)
    A, b, ones = scattered(rng, 3 * N, N), rng.normal(size=3 * N), np.ones((3 * N, 1))
    rows = sparse.block_array([[A, -ones], [-A, -ones]])
    best = optimize.linprog(np.eye(N + 1)[N], rows, np.append(b, -b), bounds=(-5, 5)).fun
    result = sn.minimax(
        lambda x: unit * (A @ x - b),
        np.zeros(N),
        jac=lambda x: unit * A,
        absolute=True,
        bounds=(-5, 5),
    )
    assert result.success
    assert_allclose(abs(A @ result.x - b).max(), best, rtol=1e-7)


def planted_program(rng, spread):
    """A convex program, built backwards from its solution and multipliers."""
    x = rng.normal(size=N)
    A, Q = scattered(rng, N // 2, N), band(N, -1, 2 + rng.uniform(0, 1), -1)
    kind, side = rng.integers(0, 4, N // 2), rng.integers(0, 8, N)
    u = np.select([kind == 0, kind == 1], [rng.normal(size=N // 2), rng.uniform(0, 1, N // 2)])
    lower = np.where(kind == 0, A @ x, np.where(kind == 3, A @ x - 1, -np.inf))
    upper = A @ x + (kind > 1) * rng.uniform(0.1, 1, N // 2)
    z = -1.0 * (side == 0) * rng.uniform(0.1, 1, N)
    bounds = (
        np.where(side == 0, x, np.where(side == 1, x - 1, -np.inf)),
        np.where(side == 2, x + 1, np.inf),
    )
    c = -(Q @ x + x**3 + u @ A + z)
    units, rows = 10 ** rng.uniform(-spread, spread, N), 10 ** rng.uniform(-spread, spread, N // 2)
    scale = sparse.diags_array(1 / units)
    return x * units, {
        "fun": lambda v: (y := v / units) @ (Q @ y / 2 + y**3 / 4 + c),
        "jac": lambda v: (Q @ (y := v / units) + y**3 + c) / units,
        "hess": lambda v: scale @ (Q + sparse.diags_array(3 * (v / units) ** 2)) @ scale,
        "x0": units * rng.uniform(0.5, 2, N),
        "bounds": Bounds(bounds[0] * units, bounds[1] * units),
        "constraints": LinearConstraint(
            sparse.diags_array(rows) @ A @ scale, rows * lower, rows * upper
        ),
    }


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([0, 3]), st.booleans())
def test_planted_program(seed, spread, has_hess):
    x, problem = planted_program(np.random.default_rng(seed), spread)
    fun = Recorder(problem["fun"])
    result = sn.minimize(**problem | {"fun": fun} | ({} if has_hess else {"hess": None}))
    assert result.success
    assert_allclose(result.fun, problem["fun"](x), rtol=1e-7)
    assert_allclose(result.x / problem["x0"], x / problem["x0"], atol=1e-3)
    assert (np.min(fun.points, axis=0) >= problem["bounds"].lb).all()
    pull = result.constraint_multipliers[0] @ problem["constraints"].A + result.bound_multipliers
    assert abs((problem["jac"](result.x) + pull) * problem["x0"]).max() < 1e-3


@SEEDS
def test_linear_program_with_dependent_and_fixed_parts(seed):
    rng = np.random.default_rng(seed)
    A, x, c = scattered(rng, N // 3, N), rng.uniform(0, 1, N), rng.normal(size=N)
    A = sparse.vstack([A, A[:20] + A[20:40], np.ones((1, N))])
    low, high = np.where(np.arange(N) % 50, 0, x), np.where(np.arange(N) % 50, 1, x)
    best = optimize.linprog(c, A_eq=A, b_eq=A @ x, bounds=np.c_[low, high]).fun
    result = sn.minimize(
        lambda x: c @ x,
        np.zeros(N),
        jac=lambda x: c,
        bounds=Bounds(low, high),
        constraints=LinearConstraint(A, A @ x, A @ x),
    )
    assert result.success
    assert_allclose(c @ result.x, best, rtol=1e-7)


@pytest.mark.parametrize("n", [150, N])
@pytest.mark.parametrize("hess", [None, lambda x: sparse.diags_array(12 * x**2 - 4)])
def test_start_on_a_maximum(n, hess):
    result = sn.minimize(
        lambda x: (x**4 - 2 * x**2).sum(), np.zeros(n), jac=lambda x: 4 * x**3 - 4 * x, hess=hess
    )
    assert result.success
    assert_allclose(abs(result.x), 1, atol=1e-3)


def test_slight_negative_curvature_and_a_wrong_hessian():
    K = band(N, -1, 2 - 1.5 * (np.pi / N) ** 2, -1)  # a column just past its buckling load
    problem = {"fun": lambda x: x @ K @ x / 2 + (x**4).sum() / N**2, "x0": np.zeros(N)}
    problem["jac"] = lambda x: K @ x + 4 * x**3 / N**2
    result = sn.minimize(**problem, hess=lambda x: K + sparse.diags_array(12 * x**2 / N**2))
    assert result.success and result.fun < -1e-3
    signs = np.where(np.arange(N) == 7, -1, 1)
    result = sn.minimize(
        lambda x: (signs * x**2 + x**4).sum(),
        np.zeros(N),
        jac=lambda x: 2 * signs * x + 4 * x**3,
        hess=lambda x: sparse.diags_array(2 + 12 * x**2),
    )
    assert result.fun < -0.249


def circles(x):
    return x[::2] ** 2 + x[1::2] ** 2


def circles_jacobian(x):
    return sparse.csr_array((2 * x, np.arange(len(x)), np.arange(0, len(x) + 1, 2)))


@SEEDS
@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("is_given", [False, True])
def test_nearest_points_on_circles(seed, start, is_given):
    rng = np.random.default_rng(seed)
    c = rng.normal(size=N)
    how = (
        {"jac": circles_jacobian} if is_given else {"finite_diff_jac_sparsity": circles_jacobian(c)}
    )
    result = sn.minimize(
        lambda x: c @ x,
        start * rng.normal(size=N),
        jac=lambda x: c,
        constraints=NonlinearConstraint(circles, 1, 1, **how),
    )
    assert result.success
    assert_allclose(result.fun, -np.sqrt(circles(c)).sum(), rtol=1e-7)
    assert_allclose(circles(result.x), 1, atol=1e-9)


@pytest.mark.parametrize("is_linear", [False, True])
def test_constraints_in_conflict(is_linear):
    pairs = circles_jacobian(np.full(N, 0.5))
    floor = LinearConstraint(pairs, np.where(np.arange(N // 2) == 5, 3, 0), np.inf)
    cap = NonlinearConstraint(circles, 0, 1, circles_jacobian)
    if is_linear:
        cap = LinearConstraint(pairs, -1, 1)
    result = sn.minimize(lambda x: x @ x, np.ones(N), jac=lambda x: 2 * x, constraints=[floor, cap])
    assert result.status is sn.Status.INFEASIBLE
    assert_allclose(result.constraint_violation, 1, rtol=1e-6)
    assert [part.nonzero()[0].tolist() for part in result.constraint_multipliers] == [[5], [5]]


@pytest.mark.parametrize("constraints", [(), LinearConstraint(band(N, 1, -2, 1)[1:-1], 0, np.inf)])
def test_unbounded(constraints):
    result = sn.minimize(np.sum, np.zeros(N), jac=np.ones_like, constraints=constraints)
    assert result.status is sn.Status.UNBOUNDED


@pytest.mark.parametrize("spread", [0, 5])
def test_feasible(spread):
    x0 = 2 + np.sin(np.arange(N))
    units = 10 ** np.random.default_rng(0).uniform(-spread, spread, 3 * N - 3)
    pattern = chain_jacobian(x0 + 3)
    result = sn.feasible(lambda x: units * (chain(x) - 2.01), x0, jac_sparsity=pattern)
    assert result.success and chain(result.x).max() <= 2.01
    assert not sn.feasible(lambda x: units * (chain(x) - 1.9), x0, jac_sparsity=pattern).success


def test_feasible_names_the_conflict_and_finds_the_centre():
    A = sparse.vstack([sparse.eye_array(N), -sparse.eye_array(N)])
    b = np.where(np.arange(2 * N) == 3, -2, 1)
    result = sn.feasible(lambda x: A @ x - b, np.ones(N), jac=lambda x: A)
    assert result.status is sn.Status.STATIONARY and result.active.tolist() == [3, N + 3]
    result = sn.feasible(lambda x: A @ x - 1, np.ones(N), jac=lambda x: A, center=True)
    assert result.success
    assert_allclose(result.level, -1)


@SEEDS
@pytest.mark.parametrize("n", [120, N])
def test_bounds_alone_with_a_dense_hessian(seed, n):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(2 * n, n)) * np.geomspace(1, 30, n), rng.normal(size=2 * n)
    best = optimize.nnls(A, b)[1] ** 2
    result = sn.minimize(
        lambda x: ((A @ x - b) ** 2).sum(),
        np.ones(n),
        jac=lambda x: 2 * (A @ x - b) @ A,
        bounds=(0, None),
    )
    assert result.success
    assert_allclose(result.fun, best, rtol=1e-7)


@pytest.mark.parametrize("form", ["none", "matrix", "products"])
def test_obstacle(form):
    K = band(N, -1, 2, -1) * (N + 1)
    keywords = {"none": {}, "matrix": {"hess": K}, "products": {"hessp": lambda x, v: K @ v}}[form]
    result = sn.minimize(
        lambda x: x @ K @ x / 2 + x.sum() / (N + 1),
        np.zeros(N),
        jac=lambda x: K @ x + 1 / (N + 1),
        bounds=(-0.05, None),
        **keywords,
    )
    assert result.success
    assert_allclose(result.fun, -0.05 + 2 * 0.1**1.5 / 3, rtol=1e-5)


@SEEDS
def test_dense_hessian_under_constraints(seed):
    rng = np.random.default_rng(seed)
    F, c = rng.normal(size=(5, N)) / 5, rng.normal(size=N)
    Q = F.T @ F + np.eye(N)
    system = np.block([[Q, np.ones((N, 1))], [np.ones(N), 0]])
    x = np.linalg.solve(system, np.append(-c, 1))[:N]
    result = sn.minimize(
        lambda x: x @ Q @ x / 2 + c @ x,
        np.zeros(N),
        jac=lambda x: Q @ x + c,
        bounds=(-50, 50),
        constraints=LinearConstraint(np.ones(N), 1, 1),
    )
    assert result.success
    assert_allclose(result.x, x, atol=1e-3)


def test_unknown_shared_by_all_functions():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, N))
    pattern = sparse.hstack([sparse.eye_array(N), np.ones((N, 1))])
    result = sn.minimax(
        lambda x: (x[:N] - b * x[N]) ** 2 + (x[N] - a) ** 2, np.ones(N + 1), jac_sparsity=pattern
    )
    assert result.success
    assert_allclose(result.level, (np.ptp(a) / 2) ** 2, rtol=1e-7)
    assert result.nfev < 2000


def test_control_of_a_differential_equation():
    n = 3000
    L, wanted = band(n, -1, 2, -1) * (n + 1) ** 2, np.sin(np.pi * np.arange(1, n + 1) / (n + 1))
    weights, goal = np.repeat([1, 1e-2], n), np.append(wanted, np.zeros(n))
    result = sn.minimize(
        lambda v: weights @ (v - goal) ** 2 / n,
        np.zeros(2 * n),
        jac=lambda v: 2 * weights * (v - goal) / n,
        constraints=LinearConstraint(sparse.hstack([L, -sparse.eye_array(n)]), 0, 0),
    )
    assert result.success
    assert_allclose(result.x[:n], wanted / (1 + 1e-2 * np.pi**4), atol=1e-5)


def test_entropy_with_shares_of_many_sizes():
    c = 3 * np.random.default_rng(0).normal(size=N)
    result = sn.minimize(
        lambda x: x @ np.log(x) + c @ x,
        np.ones(N) / N,
        jac=lambda x: np.log(x) + 1 + c,
        constraints=LinearConstraint(np.ones(N), 1, 1),
    )
    assert result.success
    assert_allclose(result.fun, -np.log(np.exp(-c).sum()), rtol=1e-8)


def test_isotonic_regression_far_from_the_origin():
    y = np.linspace(0, 3, N) + np.random.default_rng(0).normal(size=N) + 1e6
    result = sn.minimize(
        lambda x: (x - y) @ (x - y),
        np.zeros(N),
        jac=lambda x: 2 * (x - y),
        constraints=LinearConstraint(band(N, 0, -1, 1)[:-1], 0, np.inf),
    )
    assert result.success
    assert_allclose(result.x, optimize.isotonic_regression(y).x, atol=1e-3, rtol=0)


def test_large_system_and_zero_level():
    system = sn.System([f"(3 - 2*x{k})*x{k} - x{(k + 1) % N} + 1" for k in range(N)])
    result = sn.minimax(system, -np.ones(N), absolute=True)
    assert result.success and abs(system(result.x)).max() < 1e-11


def test_limits_and_independence_of_solves():
    x0 = 2 + np.sin(np.arange(N))
    solver = sn.Solver(chain, N, "minimax", jac=chain_jacobian)
    first, _, again = (solver.solve(x) for x in (x0, -x0, x0))
    assert np.array_equal(first.x, again.x) and first.nfev == again.nfev
    for options in {"maxiter": 3}, {"maxfev": 3}, {"timeout": 0}:
        result = sn.minimax(chain, x0, jac=chain_jacobian, options=options)
        assert result.status is sn.Status.BUDGET
        assert result.level == chain(result.x).max() <= chain(x0).max()


def test_wrong_input():
    x0 = np.ones(N)
    with pytest.raises(ValueError, match=r"jac_sparsity must have shape \(1797, 600\)"):
        sn.minimax(chain, x0, jac_sparsity=sparse.eye_array(N))
    with pytest.raises(ValueError, match="cannot use jac_sparsity"):
        sn.minimax(chain, x0, method="chebyshev-descent", jac_sparsity=chain_jacobian(x0))
    with pytest.raises(ValueError, match="hess must return a real matrix of shape"):
        sn.minimize(lambda x: x @ x, x0, jac=lambda x: 2 * x, hess=lambda x: sparse.eye_array(3))
    with pytest.raises(ValueError, match=r"constraints\[0\].A\[0, 0\] is nan"):
        sn.minimize(np.sum, x0, constraints=LinearConstraint(band(N, np.nan), 0, 1))
    assert not sn.minimax(chain, 2 * x0, jac=lambda x: -chain_jacobian(x)).success


@pytest.mark.parametrize(("power", "step"), [(1, 0.25), (1e8, 900)], ids=["per unit", "SI"])
@pytest.mark.parametrize("first_charge", [0, 0.5])
def test_a_battery_is_scheduled_in_any_units(power, step, first_charge):
    """Charging, discharging and the energy stored. A start of zero says nothing of their units."""
    count = N // 3
    prices = 50 + 30 * np.sin(np.arange(count) / 15) + np.random.default_rng(0).normal(0, 10, count)
    flows = step * sparse.eye_array(count)
    stored = sparse.eye_array(count, count + 1, k=1) - sparse.eye_array(count, count + 1)
    balance = sparse.hstack([-0.95 * flows, flows / 0.95, stored], format="csr")
    units = np.append(np.full(2 * count, power), np.full(count + 1, 16 * power * step))
    low, high = np.zeros(len(units)), np.ones(len(units))
    low[[2 * count, -1]] = high[[2 * count, -1]] = 0.5
    costs = np.r_[prices, -prices, np.zeros(count + 1)]
    best = optimize.linprog(
        costs, A_eq=balance * units / units[-1], b_eq=np.zeros(count), bounds=np.c_[low, high]
    )
    result = sn.minimize(
        lambda x: costs @ x / power,
        first_charge * units * (np.arange(len(units)) >= 2 * count),
        jac=lambda x: costs / power,
        bounds=Bounds(low * units, high * units),
        constraints=LinearConstraint(balance, 0, 0),
        options={"maxiter": 250},
    )
    assert result.success and abs(balance @ result.x).max() < 1e-9 * units[-1]
    assert_allclose(costs @ result.x / power, best.fun, rtol=1e-7)
