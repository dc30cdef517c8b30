"""Constraints in `minimax` and `minimize`, with the default method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der, rosen_hess

import supnorm as sn
from problems import Recorder, charalambous_bandler, exact_jacobian, rosen_suzuki


def square(x):
    return x @ x


@given(
    st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 3), st.integers(1, 7), st.booleans()
)
def test_convex_problem_built_from_its_multipliers(seed, n, m, count, exact):
    rng = np.random.default_rng(seed)
    planted, normals = rng.normal(size=n), rng.normal(size=(count, n))
    duals = rng.uniform(0.2, 2, count) * (rng.permutation(count) < rng.integers(0, n + 1))
    is_linear = rng.random(count) < 0.5
    is_equality = is_linear & (duals > 0) & (rng.random(count) < 0.5)
    slopes, upper = rng.normal(size=(m, n)), np.where(duals > 0, 0, 1.0)
    slopes -= slopes.mean(axis=0) + duals @ normals

    def fun(x):
        return 2 + slopes @ (x - planted) + square(x - planted)

    def row(k):
        if is_linear[k]:
            limit = upper[k] + normals[k] @ planted
            return LinearConstraint(normals[k], limit if is_equality[k] else -np.inf, limit)
        return NonlinearConstraint(
            lambda x: normals[k] @ (x - planted) + 0.2 * square(x - planted),
            -np.inf,
            upper[k],
            "cs",
        )

    jac = exact_jacobian(fun) if exact else None
    result = sn.minimax(fun, 5 * rng.normal(size=n), jac=jac, constraints=[*map(row, range(count))])
    gradients = normals + 0.4 * np.outer(~is_linear, result.x - planted)
    pull = np.concatenate(result.constraint_multipliers) @ gradients
    assert result.success
    assert result.constraint_violation < 1e-8
    assert_allclose(result.x, planted, atol=1e-4)
    assert_allclose(result.multipliers @ exact_jacobian(fun)(result.x) + pull, 0, atol=1e-4)


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([1, 1], 2, 2),
        LinearConstraint(sparse.csr_array([[1, 1]]), 2, np.inf),
        NonlinearConstraint(np.sum, 2, 9),
        NonlinearConstraint(np.sum, 2, 2, jac=lambda x: sparse.csr_array([[1, 1]])),
        NonlinearConstraint(sn.System("x + y"), 2, np.inf),
        {"type": "eq", "fun": lambda x, c: x.sum() - c, "args": (2,)},
        ({"type": "ineq", "fun": lambda x: x.sum() - 2, "jac": lambda x: [1, 1]},),
        [LinearConstraint([[1, 1], [2, 2], [0, 0]], [2, 4, 0], [2, 4, 0])] * 2,
        [
            NonlinearConstraint(lambda x: [x.sum(), x.sum() ** 3], [2, 8], [2, 8]),
            LinearConstraint([1, 1], 2, 2),
        ],
    ],
)
def test_spellings_and_dependent_constraints(constraints):
    result = sn.minimize(square, [7, -3], constraints=constraints)
    assert result.success
    assert isinstance(result.fun, float)
    assert_allclose(result.x, 1, atol=1e-6)


def test_rosen_suzuki_multipliers():
    constraints = {"type": "ineq", "fun": lambda x: -rosen_suzuki(x)[1:]}
    result = sn.minimize(lambda x: rosen_suzuki(x)[0], [9] * 4, constraints=constraints)
    assert_allclose(result.x, [0, 1, 2, -1], atol=1e-6)
    assert_allclose(result.constraint_multipliers[0], [-1, 0, -2], atol=1e-5)


def test_flat_objective_with_large_variables():
    result = sn.minimize(
        lambda x: -0.06 * x[0] ** 0.6 - 0.5 * x[1] ** 0.35,
        [4000, 800],
        bounds=[(0, 8000)] * 2,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 8000},
    )
    assert result.success
    assert_allclose(result.x[0], 5674.0331, atol=1e-2)
    assert_allclose(result.fun, -18.26563558038669, rtol=1e-11)


@pytest.mark.parametrize(
    "line", [LinearConstraint([1, 1], 1, 1), {"type": "eq", "fun": lambda x: x.sum() - 1}]
)
def test_infeasible_with_bounds(line):
    result = sn.minimize(square, [0, 0], bounds=[(3, None), (0, None)], constraints=line)
    assert result.status is sn.Status.INFEASIBLE
    assert_allclose([*result.x, result.constraint_violation], [3, 0, 2], atol=1e-9)
    assert "constraints[0], the bounds on x[0, 1]" in result.message


def test_disjoint_discs_are_named():
    discs = [NonlinearConstraint(lambda x, c=c: square(x - [c, 0]), -np.inf, 1) for c in (2, -2)]
    constraints = [discs[0], LinearConstraint([0, 1], -50, 50), discs[1]]
    result = sn.minimax(charalambous_bandler, [3, 3], constraints=constraints)
    assert result.status is sn.Status.INFEASIBLE
    assert result.constraint_violation == pytest.approx(3)
    assert "constraints[0], constraints[2]." in result.message


@pytest.mark.parametrize("objective", [lambda x: x[0] + x[1], lambda x: square(x) + x[0] * x[1]])
def test_start_where_the_constraint_has_no_gradient(objective):
    circle = NonlinearConstraint(square, 2, 2, jac=lambda x: 2 * x)
    result = sn.minimize(objective, [0, 0], constraints=circle)
    assert result.success
    assert result.fun == pytest.approx(min(objective(np.array(x)) for x in ([-1, -1], [1, -1])))


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_of_a_constraint(unit):
    disc = NonlinearConstraint(lambda x: unit * (square(x) - 2), -np.inf, 0)
    result = sn.minimize(np.sum, [3, -9], constraints=disc)
    assert result.success
    assert_allclose(result.x, -1, atol=1e-6)


def test_unbounded_along_a_constraint():
    result = sn.minimize(lambda x: x[0], [0, 0], constraints=LinearConstraint([1, -1], 1, 1))
    assert result.status is sn.Status.UNBOUNDED


def test_constraints_are_not_called_outside_the_bounds():
    constraint = Recorder(lambda x: np.sqrt(x).sum())
    result = sn.minimize(
        square, [-1, 9], bounds=(0, 4), constraints=NonlinearConstraint(constraint, 2, 9)
    )
    assert result.success
    assert 0 <= np.min(constraint.points) <= np.max(constraint.points) <= 4


@pytest.mark.parametrize("jac", [None, rosen_der])
@pytest.mark.parametrize("n", [2, 30])
def test_minimum_of_level_zero(jac, n):
    result = sn.minimize(rosen, np.full(n, 0.3), jac=jac)
    assert result.success
    assert_allclose(result.x, 1, atol=1e-5)


def test_hessian_is_used():
    scales = np.logspace(0, 4, 12)
    problem = {"fun": lambda x: scales @ (x - 0.5) ** 2, "jac": lambda x: 2 * scales * (x - 0.5)}
    for hess in np.diag(2 * scales), lambda x: sparse.diags_array(2 * scales):
        result = sn.minimize(x0=np.ones(12), hess=hess, **problem)
        assert result.success
        assert result.nit <= 3 < sn.minimize(x0=np.ones(12), **problem).nit
    hess = Recorder(rosen_hess)
    result = sn.minimize(rosen, [-1.2, 1], jac=rosen_der, hess=hess)
    assert_allclose(result.x, 1)
    assert result.nhev == len(hess.points)


@pytest.mark.parametrize("given", [False, True])
def test_indefinite_hessian_with_a_curved_constraint(given):
    keywords = {"hess": lambda x, v: 2 * v[0] * np.eye(2)} if given else {}
    circle = NonlinearConstraint(square, 2, 2, jac=lambda x: 2 * x, **keywords)
    result = sn.minimize(np.prod, [2, -0.3], hess=[[0, 1], [1, 0]], constraints=circle)
    assert result.success
    assert result.nit < 12
    assert_allclose(result.x, [1, -1], atol=1e-6)


def test_not_finite_constraint_is_named():
    result = sn.minimize(square, [-1], constraints={"type": "ineq", "fun": np.log})
    assert result.status is sn.Status.NOT_FINITE
    assert "constraints[0]" in result.message


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fun": lambda x: x}, "scalar"),
        ({"fun": lambda x: 1j * x[0]}, "real"),
        ({"hess": np.eye(3)}, r"hess.*\(2, 2\)"),
        ({"hess": lambda x: np.eye(3)}, r"hess.*\(2, 2\)"),
        ({"constraints": square}, "constraints must be"),
        ({"constraints": [square]}, r"constraints\[0\] must be"),
        ({"constraints": {"type": "ineq"}}, "'fun'"),
        ({"constraints": {"type": "inequality", "fun": square}}, "did you mean 'ineq'"),
        ({"constraints": {"type": "eq", "func": square}}, "did you mean 'fun'"),
        ({"constraints": NonlinearConstraint(square, 2, 1)}, r"constraints\[0\].*lower <= upper"),
        ({"constraints": NonlinearConstraint(square, [0, 0], 1)}, r"constraints\[0\].*1 values"),
        (
            {"constraints": NonlinearConstraint(square, 0, 1, lambda x: [1])},
            r"constraints\[0\].jac",
        ),
        ({"constraints": NonlinearConstraint(square, 0, 1, keep_feasible=True)}, "keep_feasible"),
        ({"constraints": LinearConstraint([1, np.nan], 0, 1)}, r"A\[0, 1\] is nan"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sn.minimize(**{"fun": square, "x0": [1, 2]} | keywords)


def test_method_without_constraints_says_so():
    with pytest.raises(ValueError, match="takes no constraints"):
        sn.minimax(square, 1, method="chebyshev-descent", constraints=LinearConstraint([1], 0, 1))
