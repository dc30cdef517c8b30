"""Sparse Jacobians in `root`."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

import supnorm as sn
from problems import Recorder


def tridiagonal(x):
    return (3 - 2 * x) * x - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0) + 1


def tridiagonal_jacobian(x):
    return sparse.diags_array([-1.0, 3 - 4 * x, -2.0], offsets=[-1, 0, 1], shape=(len(x), len(x)))


@pytest.mark.parametrize("form", ["jac", "pair", "pattern", "central"])
def test_large_banded_system_needs_no_dense_array(form):
    x0 = -np.ones(50_000)
    keywords = {
        "jac": {"jac": tridiagonal_jacobian},
        "pair": {"fun": lambda x: (tridiagonal(x), tridiagonal_jacobian(x)), "jac": True},
        "pattern": {"jac_sparsity": tridiagonal_jacobian(x0)},
        "central": {"jac_sparsity": tridiagonal_jacobian(x0), "jac": "3-point"},
    }[form]
    tracemalloc.start()
    result = sn.root(**{"fun": tridiagonal, "x0": x0} | keywords)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert np.abs(tridiagonal(result.x)).max() < 1e-12
    assert result.nfev < 70
    assert peak < 80 * x0.nbytes


@given(st.integers(0, 10**6), st.sampled_from([20, 40, 60]), st.booleans())
def test_scattered_pattern_of_any_shape_with_bounds(seed, m, bounded):
    rng = np.random.default_rng(seed)
    A = (sparse.random(m, 40, 0.05, random_state=rng) + 3 * sparse.eye(m, 40)).tocsr()
    planted, units = rng.uniform(0, 1, 40), 10.0 ** rng.integers(-9, 9, m)
    fun = Recorder(lambda x: units * (A @ np.exp(x) - A @ np.exp(planted)))
    result = sn.root(fun, np.ones(40), jac_sparsity=A, bounds=(0, 1) if bounded else None)
    assert result.success
    assert not bounded or 0 <= np.min(fun.points) <= np.max(fun.points) <= 1
    assert np.abs(fun(result.x) / units).max() < 1e-10


def test_singular_start():
    result = sn.root(lambda x: x**2 - 4, np.zeros(500), jac=lambda x: sparse.diags_array(2 * x))
    assert result.success
    assert_allclose(abs(result.x), 2)


def test_no_root_in_the_box():
    result = sn.root(lambda x: x - 2, np.zeros(500), jac_sparsity=sparse.eye(500), bounds=(0, 1))
    assert not result.success
    assert_allclose(result.x, 1)


@pytest.mark.parametrize("given", [False, True])
def test_complex_unknowns(given):
    keywords = (
        {"jac": lambda z: sparse.diags_array(2 * z)} if given else {"jac_sparsity": sparse.eye(200)}
    )
    assert_allclose(sn.root(lambda z: z**2 + 4, np.full(200, 1 + 1j), **keywords).x, 2j, atol=1e-12)


def test_large_system_as_text():
    lines = [
        f"(3 - 2*x{k})*x{k} - x{(k - 1) % 1200} - 2*x{(k + 1) % 1200} + c" for k in range(1200)
    ]
    result = sn.root(sn.System(lines, parameters="c"), -np.ones(1200), 1)
    assert result.success
    assert 0 < result.njev <= result.nit
    assert_allclose(result.x, -np.sqrt(0.5))


def test_wrong_shapes():
    with pytest.raises(ValueError, match=r"jac_sparsity must have shape \(3, 3\)"):
        sn.root(np.cos, np.ones(3), jac_sparsity=np.eye(2))
    with pytest.raises(ValueError, match=r"jac must return shape \(300, 300\)"):
        sn.root(np.cos, np.ones(300), jac=lambda x: sparse.eye(2))


@pytest.mark.parametrize(
    ("fun", "x0", "expected"),
    [
        (lambda x: x - 1e9, 1, 1e9),
        (lambda x: x - 7, 1e-10, 7),
        (lambda x: np.exp(1e9 * x) - 2, 1e-9, np.log(2) * 1e-9),
        (
            lambda x: np.r_[x[:-1] - 1e16, x[-1] ** 2 - 2],
            np.r_[[1e15] * 199, 5],
            np.r_[[1e16] * 199, 2**0.5],
        ),
    ],
)
def test_unknowns_of_unlike_size(fun, x0, expected):
    result = sn.root(fun, x0 * np.ones(200), jac_sparsity=sparse.eye(200))
    assert result.success
    assert_allclose(result.x, expected, rtol=1e-10)


def junction(n, volts):
    """A ladder of resistors, with a diode from each node to the ground."""

    def fun(v):
        return np.diff(np.r_[volts, v, v[-1]], 2) - 1e-14 * np.expm1(v / 0.02585)

    return fun, tridiagonal_jacobian(np.ones(n))


@pytest.mark.parametrize("n", [30, 1500])
@pytest.mark.parametrize("has_pattern", [False, True])
def test_diodes_at_every_size(n, has_pattern):
    fun, pattern = junction(n, 40)
    result = sn.root(fun, np.zeros(n), jac_sparsity=pattern if has_pattern else None)
    assert result.success
    assert abs(fun(result.x)).max() < 1e-11


def test_pattern_is_found_when_matrix_free_steps_crawl():
    n = 4000

    def fun(u):
        return np.diff(np.r_[0, u, 0], 2) + np.exp(u) / n**2

    result = sn.root(fun, np.zeros(n))
    assert result.success and result.nfev < n
    assert abs(fun(result.x)).max() < 1e-15


@pytest.mark.parametrize("has_pattern", [False, True])
def test_no_root_is_reported_soon(has_pattern):
    n = 300

    def fun(u):  # Bratu's problem, beyond its fold
        return np.diff(np.r_[0, u, 0], 2) + 4 * np.exp(u) / n**2

    pattern = tridiagonal_jacobian(np.ones(n)) if has_pattern else None
    result = sn.root(fun, np.zeros(n), jac_sparsity=pattern)
    assert not result.success and "may be none" in result.message
    assert result.nfev < 30_000


def test_climbs_out_of_a_minimum_of_the_residual_without_restarts():
    def fun(x):
        return x**3 - 2 * x + 2 + 0.01 * np.diff(np.r_[x[0], x, x[-1]], 2)

    pattern = tridiagonal_jacobian(np.ones(400))
    result = sn.root(fun, np.ones(400), jac_sparsity=pattern, options={"restarts": 0})
    assert result.success
    assert abs(fun(result.x)).max() < 1e-13
