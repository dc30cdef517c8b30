"""Abrham's descent along basic vectors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, brentq
from scipy.special import xlogy

import supnorm as sn


def project(target, A, b, x0, **keywords):
    return sn.minimize(
        lambda x: (x - target) @ (x - target) / 2,
        x0,
        method="basic-descent",
        **{
            "jac": lambda x: x - target,
            "bounds": (0, None),
            "constraints": LinearConstraint(A, b, b),
        }
        | keywords,
    )


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 6), st.booleans())
def test_projection_built_from_its_answer(seed, m, extra, closed_form):
    rng = np.random.default_rng(seed)
    n = m + extra
    A, answer = rng.normal(size=(m, n)), rng.random(n) * (rng.random(n) < 0.7)
    A = np.vstack([A, A.sum(axis=0)])  # a redundant row
    target = answer + rng.normal(size=m + 1) @ A - rng.random(n) * (answer == 0)
    result = project(
        target,
        A,
        A @ answer,
        np.zeros(n),
        hess=np.eye(n) if closed_form else None,
        options={"history": True},
    )
    points = np.array([state.x for state in result.history])
    assert result.success
    assert_allclose(result.x, answer, atol=1e-5)
    assert points.min() >= 0
    assert_allclose((points - answer) @ A.T, 0, atol=1e-10)
    assert (np.diff([state.level for state in result.history]) < 1e-12).all()


def test_degenerate_point_that_blocks_every_basic_vector():
    result = project(np.array([-2, 1, -2, 1]), [1, 1, -1, -1], 0, np.zeros(4))
    assert result.success
    assert_allclose([*result.x, result.fun], [0, 1, 0, 1, 4], atol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_doubly_stochastic_matrix_from_a_vertex(seed):
    A = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    target = np.random.default_rng(seed).normal(size=9)
    result = project(target, A, 1, np.eye(3).ravel())
    gradient = result.x - target + result.constraint_multipliers[0] @ A
    assert result.success
    assert gradient.min() > -1e-6
    assert_allclose(gradient * result.x, 0, atol=1e-6)


@pytest.mark.parametrize("x0", [[0, 0, 0, 0.5, 0.5, 0], [1] * 6])
@pytest.mark.parametrize("jac", [None, lambda p: np.log(p) + 1])
def test_maximum_entropy_die(x0, jac):
    faces = np.arange(1, 7)
    moments = LinearConstraint([np.ones(6), faces], [1, 4.5], [1, 4.5])
    result = sn.minimize(
        lambda p: xlogy(p, p).sum(),
        x0,
        method="basic-descent",
        jac=jac,
        bounds=(0, None),
        constraints=moments,
    )
    odds = brentq(lambda q: (faces - 4.5) @ q**faces, 1, 2) ** faces
    assert result.success
    assert result.nit < 200
    assert_allclose(result.x, odds / odds.sum(), atol=1e-6)


def test_closed_form_needs_one_call_a_step():
    result = project(np.arange(5.0), np.ones(5), 4, np.full(5, 0.8), hess=np.eye(5))
    assert_allclose(result.x, [0, 0, 1 / 3, 4 / 3, 7 / 3], atol=1e-6)
    # The judge models two directions, and tries the bounds.
    assert result.nfev == 1 + result.nit + 7


def test_empty_set():
    assert project(np.ones(2), [1, 1], -1, [1, 1]).status is sn.Status.INFEASIBLE


@pytest.mark.parametrize(
    "keywords",
    [
        {"bounds": None},
        {"bounds": (0, 5)},
        {"bounds": (1, None)},
        {"constraints": LinearConstraint([1, 1], 0, 1)},
        {"constraints": NonlinearConstraint(np.sum, 1, 1)},
    ],
)
def test_other_forms_are_refused(keywords):
    with pytest.raises(ValueError, match="'auto'"):
        project(np.ones(2), [1, 1], 1, [1, 1], **keywords)
