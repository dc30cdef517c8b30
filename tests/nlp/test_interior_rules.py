"""The stages for larger problems, and each rule of the interior method that needs a problem of its
own."""

import gc
import weakref

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import supnorm as sn
from problems import Recorder


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_transport_with_every_sum_ends_on_a_vertex(seed, unit):
    rng = np.random.default_rng(seed)
    sums = sparse.vstack(
        [
            sparse.kron(sparse.eye_array(5), np.ones((1, 120))),
            sparse.kron(np.ones((1, 5)), sparse.eye_array(120)),
        ]
    )
    amounts, cost = sums @ rng.integers(0, 4, 600), rng.integers(1, 8, 600).astype(float)
    result = sn.minimize(
        lambda x: cost @ x,
        np.zeros(600),
        jac=lambda x: cost,
        bounds=(0, None),
        constraints=LinearConstraint(sums, unit * amounts, unit * amounts),
    )
    assert result.success and result.nit == 1
    assert_allclose(cost @ result.x / unit, optimize.linprog(cost, A_eq=sums, b_eq=amounts).fun)
    assert_allclose(sums @ result.x / unit, amounts, atol=1e-9)
    assert np.count_nonzero(result.x > 1e-9 * unit) <= 124


def test_function_that_is_linear_only_round_the_start():
    result = sn.minimize(
        lambda x: (np.maximum(x - 5, 0) ** 2 - x).sum(),
        np.zeros(200),
        jac=lambda x: 2 * np.maximum(x - 5, 0) - 1,
        constraints=LinearConstraint(sparse.eye_array(200), -1, 50),
    )
    assert result.success
    assert_allclose(result.x, 5.5, atol=1e-3)


@pytest.mark.parametrize(
    ("n", "has_jac"), [(150, False), (60, True), (200, True), (320, True), (1000, True)]
)
def test_greatest_area_under_a_rope(n, has_jac):
    t, h = np.linspace(0, 2, n, retstep=True)

    def length(y):
        return np.hypot(h, np.diff(y, prepend=0, append=0)).sum()

    def slopes(y):
        rises = np.diff(y, prepend=0, append=0)
        return -np.diff(rises / np.hypot(h, rises))

    result = sn.minimize(
        lambda y: -h * y.sum(),
        0.3 * (t * (2 - t))[1:-1],
        jac=(lambda y: np.full(n - 2, -h)) if has_jac else None,
        constraints=NonlinearConstraint(length, 2.5, 2.5, slopes if has_jac else "2-point"),
    )
    assert result.success and result.nit < 100
    assert length(result.x) == pytest.approx(2.5)
    assert_allclose(slopes(result.x), slopes(result.x).mean(), rtol=1e-2)
    assert h * result.x.sum() == pytest.approx(0.91099, abs=1 / n**2 + 1e-5)  # a circle's segment


def test_mu_is_raised_when_the_steps_jam():
    """The cam of Dolan and Moré's COPS set, whose curvature is limited."""
    n = 120
    angle = 2 * np.pi / (5 * (n + 1))
    rises = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))

    def concavity(r):
        r = np.concatenate([[1, 1], r, [2, r[-1]]])
        return 2 * r[:-2] * r[2:] * np.cos(angle) - r[1:-1] * (r[:-2] + r[2:])

    result = sn.minimize(
        lambda r: -r.mean(),
        np.full(n, 1.5),
        jac=lambda r: np.full(n, -1 / n),
        bounds=(1, 2),
        constraints=[
            NonlinearConstraint(concavity, -np.inf, 0),
            LinearConstraint(rises, -1.5 * angle, 1.5 * angle),
        ],
    )
    assert result.success and result.nit < 100
    assert concavity(result.x).max() < 1e-8


def quadratic(n):
    centre = np.sin(np.arange(n))
    return {
        "fun": lambda x: (x - centre) @ (x - centre),
        "x0": np.zeros(n),
        "jac": lambda x: 2 * (x - centre),
    }, centre


def test_constant_hessian_is_not_asked_for_again():
    problem, centre = quadratic(300)
    result = sn.minimize(**problem, hess=lambda x: 2 * sparse.eye_array(300), bounds=(0, 0.5))
    assert result.success and result.nhev < result.nit / 2
    assert_allclose(result.x, centre.clip(0, 0.5), atol=1e-4)


@pytest.mark.parametrize("n", [50, 3000])
def test_judge_is_cheap_in_a_box(n):
    weights, (_, centre) = 1 + np.arange(n) % 5, quadratic(n)
    jac, counts = Recorder(lambda x: 2 * weights * (x - centre)), []
    result = sn.minimize(
        lambda x: weights @ (x - centre) ** 2,
        np.full(n, 0.2),
        jac=jac,
        bounds=(0, 1),
        callback=lambda _: counts.append(len(jac.points)),
    )
    assert result.success and result.nfev < 120
    assert len(jac.points) - counts[-1] < 30


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["csr", "csc", "coo", "lil"]))
def test_sparse_jacobian_in_any_format_and_order(seed, form):
    """Each entry comes as two halves, and the rows' entries in no order."""
    rng, (problem, centre) = np.random.default_rng(seed), quadratic(60)
    columns = np.concatenate([rng.permutation([k, k + 1] * 2) for k in range(0, 60, 2)])

    def jac(x):
        return sparse.csr_array((x[columns], columns, np.arange(0, 121, 4))).asformat(form)

    circles = NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, 4, 4, jac)
    result = sn.minimize(**problem | {"x0": centre}, constraints=circles)
    assert result.success
    assert_allclose(result.x, 2 * centre / np.hypot(centre[::2], centre[1::2]).repeat(2), atol=1e-4)


def test_sparse_jacobian_with_an_index_outside_it():
    def jac(x):
        matrix = sparse.csr_array(np.eye(60))
        matrix.indices[3] = 10**6
        return matrix

    with pytest.raises(ValueError, match="outside its shape"):
        sn.minimize(**quadratic(60)[0], constraints=NonlinearConstraint(np.sinh, 1, 2, jac))


def test_restoration_uses_the_constraints_hessians():
    n = 600
    jac = Recorder(lambda x: sparse.diags_array(2 * x))
    squares = NonlinearConstraint(
        np.square,
        -np.inf,
        np.where(np.arange(n) == 7, -1, 1),
        jac,
        lambda x, v: sparse.diags(2 * v),
    )
    result = sn.minimize(**quadratic(n)[0], hess=2 * sparse.eye_array(n), constraints=squares)
    assert result.status is sn.Status.INFEASIBLE
    assert result.constraint_violation == pytest.approx(1)
    assert len(jac.points) < 2 * result.nit


def test_balance_whose_terms_all_vanish_gives_no_unit():
    """A chain of lossless lines carries a flow of 0.5. At the start, each flow is cos(pi / 2)."""
    n = 60
    ends = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))

    def balances(x):
        return np.diff(np.cos(np.pi / 2 + ends @ x[:n]), prepend=x[n], append=0.5)

    angles = NonlinearConstraint(lambda x: np.append(balances(x), x[0]), 0, 0)
    spread = LinearConstraint(sparse.hstack([ends, np.zeros((n - 1, 1))]), -1, 1)
    result = sn.minimize(
        lambda x: x[n] ** 2, np.zeros(n + 1), jac="3-point", constraints=[angles, spread]
    )
    assert result.success and result.nit < 15
    assert_allclose(ends @ result.x[:n], -np.pi / 6)


@pytest.mark.parametrize("n", [3, 60, 600])
def test_functions_are_freed_without_the_garbage_collector(n):
    def squares(x):
        return x**2

    def jac(x):
        return sparse.diags_array(2 * x)

    references = [weakref.ref(squares), weakref.ref(jac)]
    gc.disable()
    try:
        assert sn.minimize(
            **quadratic(n)[0], constraints=NonlinearConstraint(squares, 0, 0.5, jac)
        ).success
        del squares, jac
        assert [reference() for reference in references] == [None, None]
    finally:
        gc.enable()


def test_unknown_on_a_saddle_does_not_hold_up_the_others():
    problem, centre = quadratic(600)
    squares = NonlinearConstraint(np.square, 0, 0.25, lambda x: sparse.diags_array(2 * x))
    result = sn.minimize(**problem, constraints=squares)
    assert result.success and result.nit < 150
    assert_allclose(result.x, centre.clip(-0.5, 0.5), atol=2e-3)


def test_complex_steps_beside_a_pattern():
    problem, centre = quadratic(60)
    cubes = NonlinearConstraint(
        lambda x: x**3, -1, 0.125, "cs", finite_diff_jac_sparsity=np.eye(60)
    )
    result = sn.minimize(
        **problem | {"jac": "cs"}, jac_sparsity=np.ones((1, 60)), constraints=cubes
    )
    assert result.success
    assert_allclose(result.x, np.minimum(centre, 0.5), atol=1e-3)
