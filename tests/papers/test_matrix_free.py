"""Birjukov's matrix-free Newton methods."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

import supnorm as sn
from problems import Recorder

SYMMETRIC = ["newton-cg", "newton-cgnr", "newton-lanczos", "newton-cr"]
every_method = pytest.mark.parametrize("method", [*SYMMETRIC, "newton-gmres"])
minimisers = pytest.mark.parametrize("method", SYMMETRIC[:3])
LAPLACIAN = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(100, 100)) * 101**2


def bratu(u):
    return LAPLACIAN @ u - np.exp(u)


def matrix_of(kind, seed=0, n=8):
    rng = np.random.default_rng(seed)
    values = np.linspace(1, 5, n) * (np.resize([1, -1], n) if kind == "indefinite" else 1)
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0]
    return rotation * values @ rotation.T + (kind == "unsymmetric") * np.triu(np.ones((n, n)), 1)


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        (method, kind)
        for method in [*SYMMETRIC, "newton-gmres"]
        for kind in ("definite", "indefinite")
    ]
    + [("newton-gmres", "unsymmetric")],
)
@pytest.mark.parametrize("variant", ["forward", "central", "jvp", "preconditioned"])
@given(seed=st.integers(0, 30))
def test_first_step_is_the_newton_vector(method, kind, variant, seed):
    A, b = matrix_of(kind, seed), np.linspace(0.1, 0.2, 8)
    options = {"maxiter": 1, "forcing": 1e-9} | {
        "forward": {},
        "central": {"difference": "central"},
        "jvp": {"jvp": lambda x, v: A @ v + 3 * x**2 * v},
        "preconditioned": {"preconditioner": -np.diag(np.linspace(1, 2, 8))},
    }[variant]
    result = sn.root(lambda x: A @ x + x**3 - b, np.zeros(8), method=method, options=options)
    assert_allclose(result.x, np.linalg.solve(A, b), atol=1e-8 if variant == "jvp" else 1e-4)


@every_method
def test_quadratic_rate(method):
    A = matrix_of("definite", n=30)
    result = sn.root(
        lambda x: A @ x + np.expm1(x),
        np.ones(30),
        method=method,
        tol=1e-13,
        options={"history": True},
    )
    errors = np.array([np.abs(state.x).max() for state in result.history])
    assert result.success
    assert result.nit <= 7
    assert (errors[1:] <= errors[:-1] ** 2 + 1e-13).all()


@every_method
def test_huge_start(method):
    result = sn.root(lambda x: x**3 + 2 * x - 7, 1e6, method=method)
    assert result.success
    assert_allclose(result.x, 1.5689464030523823, rtol=1e-13)


@every_method
def test_zero_divisor(method):
    result = sn.root(lambda x: x * [1, -1] + 1, [0, 0], method=method)
    assert result.success
    assert_allclose(result.x, [-1, 1])


@every_method
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_ill_conditioned_problem_in_any_unit(method, unit):
    result = sn.root(lambda u: unit * bratu(u), np.zeros(100), method=method)
    assert result.success
    assert np.abs(bratu(result.x)).max() < 1e-9


@pytest.mark.parametrize("method", ["newton-cg", "newton-gmres"])
@pytest.mark.parametrize(
    "fun", [lambda x: np.exp(-x), lambda x: np.tanh(x) - 1, lambda x: x**2 + 1e-12, lambda x: 1 / x]
)
def test_no_success_without_a_root(method, fun):
    assert not sn.root(fun, [1, 1], method=method).success


@pytest.mark.parametrize("method", SYMMETRIC)
def test_unsymmetric_jacobian_is_named(method):
    result = sn.root(lambda x: matrix_of("unsymmetric") @ x - 1, np.zeros(8), method=method)
    assert not result.success
    assert "newton-gmres" in result.message
    assert result.nfev <= 10  # the start, a probe, three tests of symmetry and one of the step


@every_method
@pytest.mark.parametrize(
    "options",
    [
        {"steps": 3},
        {"steps": 1, "growth": 2},
        {"line_search": "exact"},
        {"choose_step": True, "step": 1e-3},
    ],
)
def test_variants(method, options):
    A = matrix_of("definite", n=30)
    result = sn.root(lambda x: A @ x + x**3 - 1, np.zeros(30), method=method, options=options)
    assert result.success
    assert_allclose(A @ result.x + result.x**3, 1, rtol=1e-11)


def test_one_step_is_steepest_descent_and_the_exact_search_finds_the_minimum():
    A = matrix_of("definite")
    options = {"steps": 1, "maxiter": 1, "line_search": "exact"}
    result = sn.root(lambda x: A @ x - 1, np.zeros(8), method="newton-cg", options=options)
    image = A.sum(axis=1)
    assert_allclose(result.x, image.sum() / (image @ image), rtol=1e-6)


def test_formula_9_lengthens_a_step_that_rounding_spoils():
    A, options = matrix_of("definite", n=30), {"step": 1e-12, "forcing": 1e-6, "choose_step": True}
    result = sn.root(lambda x: A @ x + x**3 - 900, np.ones(30), method="newton-cg", options=options)
    assert result.success
    assert 1e-11 <= result.step <= 1e-6


@every_method
def test_preconditioner_and_its_refreshing(method):
    def refresh(u, g):
        points.append(u)
        return splu(sparse.csc_array(LAPLACIAN - sparse.diags_array(np.exp(u)))).solve

    points, fixed = [], LinearOperator((100, 100), splu(LAPLACIAN.tocsc()).solve)
    plain, once, fresh = (
        sn.root(bratu, np.zeros(100), method=method, tol=1e-8, options=options)
        for options in ({}, {"preconditioner": fixed}, {"refresh": refresh})
    )
    assert plain.success and once.success and fresh.success
    assert max(once.nfev, fresh.nfev) < plain.nfev / 3
    assert len(points) == fresh.nit


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, aslinearoperator])
def test_products_from_jac(form):
    A = matrix_of("unsymmetric")
    result = sn.root(
        lambda x: A @ x - 1, np.zeros(8), method="newton-gmres", jac=lambda x: form(A), tol=1e-12
    )
    assert result.success
    assert result.nfev == result.njev + 1


@pytest.mark.parametrize(
    ("method", "kind"),
    [("newton-cg", "definite"), ("newton-lanczos", "indefinite"), ("newton-gmres", "unsymmetric")],
)
def test_spectrum(method, kind):
    A = matrix_of(kind)
    result = sn.root(
        lambda x: A @ x - 1, np.zeros(8), method=method, options={"eigenvectors": True}
    )
    values, vectors = result.eigenvalues, result.eigenvectors
    assert result.success
    assert_allclose(np.sort_complex(values), np.sort_complex(np.linalg.eigvals(A)), atol=1e-5)
    assert_allclose(A @ vectors, vectors * values, atol=1e-5)


@minimisers
@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"jac": rosen_der},
        {"jac": rosen_der, "hess": rosen_hess},
        {"jac": rosen_der, "options": {"jvp": rosen_hess_prod}},
    ],
)
def test_minimum(method, keywords):
    result = sn.minimize(rosen, [-1.2, 1, 1], method=method, **keywords)
    assert result.success
    assert_allclose(result.x, 1, atol=1e-5)


@minimisers
def test_saddle_does_not_attract(method):
    result = sn.minimize(lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2, [1, 0.05], method=method)
    assert result.success
    assert_allclose(result.x, [0, 1], atol=1e-6)


@minimisers
def test_unbounded(method):
    result = sn.minimize(np.sum, [1, 2], method=method, jac=np.ones_like)
    assert result.status is sn.Status.UNBOUNDED


@pytest.mark.parametrize("method", SYMMETRIC[:2])
def test_seven_vectors(method):
    n = 200_000
    x0, buffer, shift = np.zeros(n), np.empty(n), np.linspace(1, 2, n)

    def fun(x):
        return np.subtract(np.exp(x, out=buffer), shift, out=buffer)

    tracemalloc.start()
    result = sn.root(fun, x0, method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert peak < 7.05 * x0.nbytes


@pytest.mark.parametrize("skew", [0, 1])
@pytest.mark.parametrize("bounds", [None, (-1, 0)])
def test_auto_turns_matrix_free(skew, bounds):
    fun = Recorder(
        lambda x: (
            (4 - x) * x - np.roll(x, 1) - (1 + skew) * np.roll(x, -1) + np.linspace(0.1, 1, 5000)
        )
    )
    result = sn.root(fun, np.zeros(5000), bounds=bounds)
    assert result.success
    assert result.nfev < 500
    assert bounds is None or np.max(fun.points) <= 0
    assert np.abs(fun(result.x)).max() < 1e-12


@pytest.mark.parametrize(
    ("call", "keywords"),
    [
        (sn.root, {"method": "b-directions"}),
        (sn.minimax, {"fun": lambda x: np.cos(x + x.mean())}),
        (sn.root, {"fun": lambda x: x[1:]}),
    ],
)
def test_dense_storage_beyond_memory_is_refused(call, keywords):
    with pytest.raises(MemoryError, match="jac_sparsity"):
        call(**{"fun": np.cos, "x0": np.ones(10**6)} | keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fun": lambda x: x[1:]}, "as many equations"),
        ({"jac": "cs"}, "'cs'"),
        ({"jac_sparsity": np.eye(3)}, "jac_sparsity"),
        ({"options": {"preconditioner": np.eye(2)}}, "preconditioner"),
        ({"options": {"preconditioner": lambda v: v[1:]}}, "preconditioner"),
        ({"options": {"jvp": 1}}, "jvp"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sn.root(**{"fun": np.cos, "x0": np.ones(3), "method": "newton-gmres"} | keywords)


@pytest.mark.parametrize(("growth", "expected"), [(1, [1, 1, 1, 1]), (2, [1, 2, 4, 8])])
def test_growth_multiplies_the_inner_steps(growth, expected):
    A, products, counts = matrix_of("definite", n=30), [], []

    def jvp(x, v):
        products.append(v)
        return A @ v

    options = {"steps": 1, "growth": growth, "forcing": 1e-12, "maxiter": 4, "jvp": jvp}
    sn.root(
        lambda x: A @ x - 1,
        np.zeros(30),
        method="newton-gmres",
        callback=lambda state: counts.append(len(products)),
        options=options,
    )
    assert np.diff(counts, prepend=0).tolist() == expected


@pytest.mark.parametrize("method", ["auto", "newton-gmres"])
@pytest.mark.parametrize(("of_rows", "of_unknowns"), [(8, 0), (0, 6), (8, 6)])
def test_units_of_equations_and_unknowns(method, of_rows, of_unknowns):
    n, rng = 3000, np.random.default_rng(0)
    rows, units = (10 ** rng.uniform(-spread, spread, n) for spread in (of_rows, of_unknowns))
    planted = rng.uniform(1, 2, n)

    def field(y):  # its Jacobian is dense
        return y**3 + 3 * y + np.roll(y, 1) + np.sin(y.mean())

    result = sn.root(lambda x: rows * (field(x / units) - field(planted)), units, method=method)
    assert result.success and result.nfev < 1500
    assert_allclose(result.x / units, planted, rtol=1e-12)
