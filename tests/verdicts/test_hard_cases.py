"""Small inputs that each stand for a kind of wrong verdict or needless failure."""

import ctypes

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, special
from scipy.optimize import LinearConstraint

import supnorm as sn

EVERY_SIZE = pytest.mark.parametrize("way", ["dense", "sparse", "matrix-free"])


def root_by(way, fun, x0, **keywords):
    n = np.size(x0)
    if way == "sparse":
        keywords["jac_sparsity"] = np.ones((n, n))
    return sn.root(fun, x0, method="newton-gmres" if way == "matrix-free" else "auto", **keywords)


def prefactor(x):
    return x[0] * np.exp(np.array([50, 60]) * x[1]) - [2, 3]


def test_tiny_unknown_times_a_huge_factor():
    expected = [2 / 1.5**5, np.log(1.5) / 10]
    result = sn.root(prefactor, [1, 1])
    assert result.success
    assert_allclose(result.x, expected, rtol=1e-12)
    assert_allclose(sn.find_roots(prefactor, [(0, 2)] * 2).x, [expected], rtol=1e-12)


@EVERY_SIZE
def test_root_just_outside_a_bound(way):
    assert not root_by(way, lambda x: 1e16 * x + 1, 1, bounds=(0, None)).success


@pytest.mark.parametrize(("n", "last", "is_sparse"), [(100, -0.9, True), (11, -0.999, False)])
def test_drift_along_a_null_space(n, last, is_sparse):
    sources = np.r_[1, np.zeros(n - 2), last]
    band = sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(n, n)) if is_sparse else None
    result = sn.root(
        lambda u: np.diff(np.r_[u[0], u, u[-1]], 2) + sources, np.zeros(n), jac_sparsity=band
    )
    assert not result.success


@EVERY_SIZE
def test_no_root_in_a_tiny_unit(way):
    assert not root_by(way, lambda x: [np.cosh(x[0] / 1e-10), x[1] - 1], [3e-9, 2]).success
    assert not root_by(way, lambda x: (x / 1e-10) ** 2 + 1, 1).success


def test_large_root_of_dependent_equations():
    result = sn.root(lambda x: np.array([1, 2]) * (x[0] + x[1] - 1e9), [0, 0])
    assert result.success
    assert_allclose(result.x.sum(), 1e9, rtol=1e-15)


@EVERY_SIZE
@pytest.mark.parametrize("state", [1e-10, 1e-13, 1e-15])
def test_state_decaying_to_zero(state, way):
    result = root_by(way, lambda x: x - state + 100 * (np.exp(x) - 1), state)
    assert result.success
    assert_allclose(result.x, state / 101, atol=1e-15)


@pytest.mark.parametrize("restarts", [0, 10])
def test_root_next_to_the_start(restarts):
    def fun(t):
        return [np.cos(t[0]) - np.cos(0.1), np.sin(t[0]) - np.sin(0.1)]

    result = sn.root(fun, 0, options={"restarts": restarts})
    assert result.success and "far" not in result.message
    assert_allclose(result.x, 0.1)


@pytest.mark.parametrize("start", [0.001, 0.03, 0.1, 0.2])
def test_long_first_step_does_not_pass_the_nearest_root(start):
    assert_allclose(sn.root(lambda t: np.cos(t) - 0.5, start).x, np.pi / 3)


def test_far_root_is_called_so():
    assert "far from x0" in sn.root(lambda x: x - 50, 1).message


@pytest.mark.parametrize(
    "fun", [lambda x: np.exp(-x), lambda x: 1 / (1 + x * x), special.erfc, lambda x: np.tanh(x) - 1]
)
def test_fading_residual_is_given_up_soon(fun):
    result = sn.root(fun, 0.0)
    assert not result.success
    assert result.nfev < 3000


@pytest.mark.parametrize("power", [1, 2, 6])
def test_residual_that_underflows_as_another_unknown_grows(power):
    assert not sn.root(lambda x: [x[0] * x[1] - 1, x[1] ** power], [1, 1]).success


def test_table_with_flat_ends():
    result = sn.root(lambda T: np.interp(T, [273, 274, 275, 276], [0, 0.1, 0.2, 5]) - 3, 273.5)
    assert result.success
    assert_allclose(result.x, 275 + 2.8 / 4.8)


@pytest.mark.parametrize("start", [3, 1.5, 0])
def test_maximum_is_no_minimum(start):
    result = sn.minimize(lambda x: x[0] ** 4 - 2 * x[0] ** 2, start)
    assert result.success
    assert_allclose(result.level, -1)


def test_start_on_a_saddle():
    parabola = {"type": "eq", "fun": lambda x: x[1] - x[0] ** 2}
    result = sn.minimize(lambda x: x[0] ** 2 + (x[1] - 5) ** 2, [0, 0], constraints=parabola)
    assert result.success
    assert_allclose(result.level, 4.75)


def test_step_onto_a_vanishing_gradient():
    volume = {"type": "ineq", "fun": lambda x: x.prod() - 2}
    result = sn.minimize(np.sum, [3, 3, 3], bounds=(0, None), constraints=volume)
    assert result.success
    assert_allclose(result.level, 3 * 2 ** (1 / 3))


def test_one_far_origin():
    H, best = np.array([[2, 1], [1, 2]]), np.array([1.7e9 + 1, 3])
    result = sn.minimize(
        lambda x: 1 + (x - best) @ H @ (x - best), [1.7e9, 0], jac=lambda x: 2 * H @ (x - best)
    )
    assert result.success
    assert_allclose(result.level, 1, atol=1e-6)


def test_values_in_single_precision():
    result = sn.minimax(lambda x: np.float32((x - [3, 4]) ** 2 + 1), 2)
    assert result.success
    assert_allclose(result.level, 1.25, atol=1e-5)


def test_columns_of_unlike_size():
    t = np.linspace(0, 100, 21)
    A = np.vander(t, 6)
    result = sn.minimax(
        lambda c: A @ c - np.exp(-0.03 * t), np.zeros(6), jac=lambda c: A, absolute=True
    )
    assert result.success
    assert_allclose(result.level, 1.15859873e-4, rtol=1e-7)


def test_functions_that_share_a_buffer():
    buffer = np.empty(1)
    rows = [
        {"type": "ineq", "fun": lambda x, j=j: np.subtract(x[j : j + 1], 1, out=buffer)}
        for j in range(2)
    ]
    result = sn.minimize(lambda x: x[0] ** 2 + (x[1] - 3) ** 2, [0, 3], constraints=rows)
    assert result.success
    assert_allclose(result.x, [1, 3], atol=1e-6)


def test_multiplier_of_a_fixed_variable():
    problem = {
        "fun": lambda x: np.sum((x - 1) ** 2),
        "x0": [0, 0],
        "bounds": [(0, 0), (None, None)],
    }
    assert_allclose(sn.minimize(**problem).bound_multipliers, [np.nan, 0])
    assert_allclose(sn.minimize(**problem, jac=lambda x: 2 * (x - 1)).bound_multipliers, [2, 0])


def test_nearly_dependent_columns():
    w = np.r_[np.linspace(0, 0.1, 200), np.linspace(0.35, 0.5, 300)]
    A, b = np.cos(2 * np.pi * np.outer(w, np.arange(51))), 1.0 * (w <= 0.1)
    result = sn.chebyshev(A, b)
    assert result.success
    assert np.abs(A @ result.x - b).max() < 2e-14
    assert result.lower_bound <= np.abs(A @ np.linalg.lstsq(A, b)[0] - b).max()


@pytest.mark.parametrize("as_rows", [False, True])
@pytest.mark.parametrize("entry", [1e-10, 1e-14])
def test_small_entry_in_a_constraint(entry, as_rows):
    keywords = {"bounds": [(None, 0), (0, None)], "constraints": [LinearConstraint([1, entry], 1)]}
    if as_rows:
        keywords["bounds"] = None
        keywords["constraints"].append(LinearConstraint(np.eye(2), [-np.inf, 0], [0, np.inf]))
    for result in (
        sn.minimize(lambda x: x[0] ** 2 + entry * x[1], [0, 0], **keywords),
        sn.chebyshev(np.diag([1, entry]), [0, 0], **keywords),
    ):
        assert result.success
        assert_allclose(result.x * [1, entry], [0, 1], atol=1e-7)


def test_descent_on_monomials():
    t = np.linspace(0, 1, 200)
    result = sn.chebyshev(np.vander(t, 6), np.exp(t), method="chebyshev-descent")
    assert result.success
    assert_allclose(result.level, 1.1292946e-6, rtol=1e-7)


def test_native_jacobian_that_writes_nothing():
    """That is what numba and cffi make of an exception."""
    pointer = ctypes.POINTER(ctypes.c_double)
    native = ctypes.CFUNCTYPE(ctypes.c_int, pointer, pointer, pointer, ctypes.c_void_p)

    @native
    def fun(x, p, out, data):
        out[0] = (x[0] - 3) ** 2 - x[0] ** 0.5
        return 0

    @native
    def jac(x, p, out, data):
        if x[0] > 0:
            out[0] = 2 * (x[0] - 3) - 0.5 / x[0] ** 0.5
        return 0

    result = sn.minimize(sn.Native(fun, 1, jac), 0, bounds=(0, None))
    assert result.success
    assert_allclose(4 * (result.x - 3) * result.x**0.5, 1, rtol=1e-5)
