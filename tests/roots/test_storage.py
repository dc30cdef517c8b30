"""One Newton iteration serves dense, sparse and matrix-free Jacobians."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import supnorm as sn

WAYS = {
    "dense": lambda n: {},
    "pattern": lambda n: {"jac_sparsity": sparse.eye_array(n)},
    "matrix-free": lambda n: {"method": "newton-gmres"},
}


@pytest.mark.parametrize("n", [1, 30, 150, 1200])
@pytest.mark.parametrize("way", WAYS)
def test_long_step_does_not_pass_the_root_next_to_the_start(way, n):
    result = sn.root(lambda t: np.cos(t) - 0.5, np.full(n, 0.001), **WAYS[way](n))
    assert result.success
    assert_allclose(result.x, np.pi / 3)


@pytest.mark.parametrize("seed", range(5))
def test_dense_and_sparse_steps_are_the_same(seed):
    rng, n = np.random.default_rng(seed), 120
    matrix = sparse.eye_array(n) + 0.2 * sparse.eye_array(n, k=1)
    start = rng.uniform(-1, 1, n)

    def jac(x):
        return sparse.diags_array(1 + 3 * (matrix @ x) ** 2) @ matrix

    dense, compressed = (
        sn.root(
            lambda x: matrix @ x + (matrix @ x) ** 3 - 5,
            start,
            jac=form,
            tol=1e-9,
            options={"history": True},
        )
        for form in (lambda x: jac(x).toarray(), jac)
    )
    assert dense.success and dense.nit == compressed.nit > 4
    assert_allclose(*([state.x for state in r.history] for r in (dense, compressed)), atol=1e-9)


def heat(steps, points):
    """Implicit Euler for all times at once, with the rows of the boundary first."""

    def fun(x):
        u = x.reshape(steps, points)
        inner = np.diff(u[:, 1:-1], axis=0) - 0.4 * np.diff(u[1:], 2) + 1e-3 * u[1:, 1:-1] ** 3
        return np.r_[
            u[0] - np.sin(np.linspace(0, np.pi, points)), u[1:, 0], u[1:, -1], inner.ravel()
        ]

    return fun


def test_order_of_the_rows_does_not_fill_the_factors():
    fun = heat(400, 21)
    result = sn.root(fun, np.zeros(400 * 21), options={"maxfev": 10_000})
    assert result.success
    assert abs(fun(result.x)).max() < 1e-13


def test_wrong_pattern_of_a_small_system_is_set_aside():
    result = sn.root(lambda x: x[::-1] ** 3 - [8, 27], [1, 1], jac_sparsity=np.eye(2))
    assert result.success
    assert_allclose(result.x, [3, 2])
