"""`chebyshev`. Optimality is checked through the dual point, recomputed here."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog

import supnorm as sn

both_methods = pytest.mark.parametrize("method", ["auto", "chebyshev-descent"])
seeds = st.integers(0, 10**6)


def normal(rng, shape, is_complex=False):
    return (
        rng.normal(size=shape) + 1j * rng.normal(size=shape)
        if is_complex
        else rng.normal(size=shape)
    )


def assert_optimal(result, A, b, weights=1.0, real=False, rows=None, error=1e-8):
    """`rows` is (C, lower, upper), with the bounds as its first rows."""
    residual = weights * (A @ result.x - b)
    level, y = np.abs(residual).max(), result.multipliers
    assert result.success
    assert result.level == pytest.approx(level, rel=1e-9, abs=1e-12 * np.abs(b).max())
    assert result.lower_bound <= result.level
    if level < 1e-10 * np.abs(b).max():
        return
    pull, bound = A.conj().T @ (weights * y), np.vdot(y, residual).real
    if rows is not None:
        C, lower, upper = rows
        duals, values = (
            np.concatenate([result.bound_multipliers, *result.constraint_multipliers]),
            C @ result.x,
        )
        assert (values >= lower - 1e-9).all() and (values <= upper + 1e-9).all()
        pull = pull + duals @ C
        bound += duals @ (values - np.where(duals > 0, upper, np.where(duals < 0, lower, 0)))
    assert np.abs(y).sum() == pytest.approx(1, abs=1e-6)
    assert (np.abs(pull.real if real else pull) <= 1e-6 * abs(A).max() * np.max(weights)).all()
    assert bound == pytest.approx(level, rel=max(error, 1e-6 * np.iscomplexobj(y)))
    assert result.lower_bound == pytest.approx(level, rel=error)
    assert_allclose(np.abs(residual[result.active]), level, rtol=1e-3)


@given(seeds, st.integers(1, 400), st.integers(1, 12), st.booleans(), st.booleans(), st.booleans())
def test_random_system(seed, m, n, complex_matrix, complex_rhs, real):
    rng = np.random.default_rng(seed)
    A, b = normal(rng, (m, n), complex_matrix), normal(rng, m, complex_rhs)
    weights = rng.choice([0, 0.1, 1, 30], m)
    weights[0] = 1
    result = sn.chebyshev(A, b, weights=weights, real=real)
    assert np.iscomplexobj(result.x) == ((complex_matrix or complex_rhs) and not real)
    assert_optimal(result, A, b, weights, real)


@given(seeds, st.integers(1, 200), st.integers(1, 8), st.integers(0, 60), st.booleans())
def test_bounds_and_constraints(seed, m, n, count, is_complex):
    rng = np.random.default_rng(seed)
    A, b = normal(rng, (m, n), is_complex), 3 * normal(rng, m, is_complex)
    C = np.vstack([np.eye(n), rng.normal(size=(count, n))])
    inside = C @ rng.normal(size=n)
    lower, upper = (
        inside - rng.choice([0.01, 1, np.inf], len(C)),
        inside + rng.choice([0.1, np.inf], len(C)),
    )
    equal = rng.random(len(C)) < 1 / len(C)
    lower[equal] = upper[equal] = inside[equal]
    constraint = LinearConstraint(C[n:], lower[n:], upper[n:])
    result = sn.chebyshev(A, b, real=True, bounds=np.c_[lower, upper][:n], constraints=constraint)
    assert_optimal(result, A, b, real=True, rows=(C, lower, upper))


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("scale", [1e-150, 1e-12, 1e150])
def test_scales_of_columns_and_right_side(is_complex, scale):
    rng = np.random.default_rng(1)
    A, b = normal(rng, (500, 5), is_complex), normal(rng, 500, is_complex)
    result = sn.chebyshev(A * np.logspace(-20, 20, 5), b * scale)
    assert result.success
    assert_allclose(result.level, scale * sn.chebyshev(A, b).level, rtol=1e-8)


def test_many_ties():
    t = np.cos(np.arange(321) * np.pi / 320)
    result = sn.chebyshev(chebvander(t, 15), chebvander(t, 32)[:, -1])
    assert result.success
    assert_allclose(result.x, 0, atol=1e-8)
    assert_allclose(result.level, 1, rtol=1e-9)


def test_error_below_rounding():
    t = np.linspace(-1, 1, 2000)
    result = sn.chebyshev(chebvander(t, 40), np.exp(t))
    assert result.success
    assert np.abs(chebvander(t, 40) @ result.x - np.exp(t)).max() < 1e-13


@pytest.mark.parametrize("bounds", [None, (-1e9, 1e9)])
def test_ill_conditioned_basis(bounds):
    t = np.linspace(0, 1, 5000)
    good = sn.chebyshev(chebvander(2 * t - 1, 12), abs(t - 0.5))
    bad = sn.chebyshev(np.vander(t, 13), abs(t - 0.5), bounds=bounds)
    assert bad.success
    assert_optimal(good, chebvander(2 * t - 1, 12), abs(t - 0.5))
    assert_allclose(bad.level, good.level, rtol=1e-5)


@both_methods
@pytest.mark.parametrize("is_complex", [False, True])
def test_rank_deficient_wide_consistent_and_zero(method, is_complex):
    rng = np.random.default_rng(2)
    A, b = normal(rng, (300, 3), is_complex), normal(rng, 300, is_complex)
    repeated = sn.chebyshev(np.c_[A, A[:, 0], 0 * b], b, method=method)
    assert repeated.success
    assert_allclose(repeated.level, sn.chebyshev(A, b).level, rtol=1e-8)
    assert_allclose(repeated.x[3:], [repeated.x[0], 0], atol=1e-9)
    for matrix, rhs in (normal(rng, (5, 20), is_complex), b[:5]), (A, A @ [1, 2, 3]), (A, 0 * b):
        result = sn.chebyshev(matrix, rhs, method=method)
        assert result.success
        assert np.abs(matrix @ result.x - rhs).max() < 1e-12
    assert_optimal(sn.chebyshev(0 * A, b, method=method), 0 * A, b)


@pytest.mark.parametrize("size", [1e-20, 1])
def test_columns_that_a_sample_would_miss(size):
    rng = np.random.default_rng(3)
    A, b = np.c_[rng.normal(size=(40_000, 2)), np.zeros((40_000, 2))], rng.normal(size=40_000)
    A[1234, 2] = A[31_111, 3] = size
    b[[1234, 31_111]] = 50
    result = sn.chebyshev(A, b)
    assert_optimal(result, A, b)
    assert result.level < 6


@pytest.mark.parametrize("columns", [20, 300])
@pytest.mark.parametrize("upper", [np.inf, 0.9])
def test_sparse_splines(columns, upper):
    t = np.linspace(0, 1, 3000)
    A = BSpline.design_matrix(t, np.r_[[0] * 3, np.linspace(0, 1, columns - 2), [1] * 3], 3)
    b, weights = np.sin(40 * t) * abs(np.cos(7 * t)), 1 + t
    result = sn.chebyshev(sparse.csc_matrix(A), b, weights=weights, bounds=(None, upper))
    rows = np.eye(columns), np.full(columns, -np.inf), np.full(columns, upper)
    assert_optimal(result, A, b, weights, rows=rows)


def test_agrees_with_the_whole_lp_at_a_tight_tolerance():
    rng = np.random.default_rng(4)
    A, b, ones = rng.normal(size=(300, 8)), rng.normal(size=300), np.ones((300, 1))
    lp = linprog(
        np.eye(9)[-1], np.block([[A, -ones], [-A, -ones]]), np.r_[b, -b], bounds=(None, None)
    )
    result = sn.chebyshev(A, b, tol=1e-13)
    assert_optimal(result, A, b, error=1e-12)
    assert_allclose(result.x, lp.x[:8], atol=1e-9)


@pytest.mark.parametrize("is_complex", [False, True])
def test_contradictory_constraints(is_complex):
    A = normal(np.random.default_rng(5), (20, 2), is_complex)
    rows = [LinearConstraint([1, -1], -9, 9), LinearConstraint([1, 1], 3, np.inf)]
    result = sn.chebyshev(A, np.ones(20), real=True, bounds=(0, 1), constraints=rows)
    assert result.status is sn.Status.INFEASIBLE
    assert result.constraint_violation == pytest.approx(1)
    assert "constraints[1], the bounds on x[0, 1]" in result.message


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("kinds", [(False, False), (False, True), (True, True)])
def test_long_system_is_not_copied(order, kinds):
    rng = np.random.default_rng(6)
    A, b = (
        np.asarray(normal(rng, (100_000, 20), kinds[0]), order=order),
        normal(rng, 100_000, kinds[1]),
    )
    A.flags.writeable = b.flags.writeable = False
    tracemalloc.start()
    result = sn.chebyshev(A, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.8 * A.nbytes
    assert_optimal(result, A, b)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("weakening", [None, 0.3])
def test_descent_agrees_with_the_default_method(seed, is_complex, weakening):
    rng = np.random.default_rng(seed)
    A, b = normal(rng, (50, 5), is_complex), normal(rng, 50, is_complex)
    options = {"weakening": weakening, "history": True}
    result = sn.chebyshev(A, b, method="chebyshev-descent", options=options)
    assert_optimal(result, A, b)
    assert_allclose(result.level, sn.chebyshev(A, b).level, rtol=1e-8)
    assert np.diff([state.level for state in result.history]).max() < 1e-12


def test_weakening_takes_the_direction_of_equal_slopes():
    """Two residuals start tied. The box's steepest direction is a corner, along which they fall
    at different rates; the weakened one keeps them tied."""
    A, b = np.array([[1, 0.2, 0.1], [0.3, 1, -0.6], [0.1, 0.1, 1]]), np.array([1, 1, 0])

    def first_step(weakening):
        options = {"weakening": weakening, "history": True}
        x = sn.chebyshev(A, b, method="chebyshev-descent", options=options).history[1].x
        return x * np.abs(A).max(axis=0)

    equal = np.linalg.pinv(A[:2] / np.abs(A).max(axis=0)).sum(axis=1)
    assert_allclose(np.cross(first_step(0.3), equal), 0, atol=1e-12)
    assert_allclose(np.abs(first_step(None)[:2]), np.abs(first_step(None)).max())


def test_first_descent_step_ends_where_two_deviations_meet():
    result = sn.chebyshev([[1], [1]], [4, -1], method="chebyshev-descent")
    assert (result.nit, result.x[0], result.level) == (1, pytest.approx(1.5), pytest.approx(2.5))


@both_methods
def test_budgets_and_callback(method):
    rng = np.random.default_rng(7)
    A, b, seen = rng.normal(size=(2000, 8)), rng.normal(size=2000), []

    def stop(state):
        seen.append(state)
        raise StopIteration

    assert sn.chebyshev(A, b, method=method, callback=stop).status is sn.Status.STOPPED
    assert_allclose(seen[0].fun, A @ seen[0].x - b)
    for options in {"maxiter": 0}, {"maxiter": 1}, {"maxfev": 1}, {"maxfev": 2}, {"timeout": 0}:
        result = sn.chebyshev(A, b, method=method, options=options)
        assert result.status is sn.Status.BUDGET
        assert result.nfev <= options.get("maxfev", 9)
        assert_allclose(result.level, np.abs(A @ result.x - b).max())


def spoilt(shape, place, value):
    array = np.random.default_rng(8).random(shape)
    array[place] = value
    return array


@both_methods
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"A": spoilt((5000, 2), (4321, 1), np.nan)}, r"A\[4321, 1\] is nan"),
        ({"A": spoilt((5000, 2), (4321, 1), np.nan), "b": np.zeros(5000)}, r"A\[4321, 1\]"),
        ({"A": sparse.csr_array(spoilt((5000, 2), (0, 0), np.inf))}, r"A\[0, 0\] is inf"),
        ({"b": spoilt(5000, 77, -np.inf)}, r"b\[77\] is -inf"),
        ({"weights": spoilt(5000, 3, -1)}, r"weights\[3\] is -1"),
        ({"weights": spoilt(5000, 3, np.nan)}, r"weights\[3\] is nan"),
        ({"b": np.ma.masked_greater(spoilt(5000, 0, 9), 5)}, "b has masked"),
        ({"weights": [1, 2]}, "weights.*5000 rows"),
        ({"b": [1, 2]}, "b must have.*5000 rows"),
        ({"A": np.ones(5000)}, "A must be a matrix"),
        ({"A": np.ones((5000, 0))}, "A must be a matrix"),
        ({"b": np.full(5000, 1j), "bounds": (0, 1)}, "real=True"),
        ({"constraints": LinearConstraint([1, 1, 1], 0, 1)}, r"constraints\[0\].A must have 2"),
        ({"constraints": NonlinearConstraint(np.sum, 0, 1)}, "LinearConstraint"),
    ],
)
def test_bad_input(method, keywords, message):
    problem = {"A": spoilt((5000, 2), 0, 1), "b": spoilt(5000, 0, 1), "method": method}
    with pytest.raises((ValueError, TypeError), match=message):
        sn.chebyshev(**problem | keywords)


def test_descent_refuses_bounds():
    with pytest.raises(ValueError, match="use 'auto'"):
        sn.chebyshev([[1]], [1], bounds=(0, 1), method="chebyshev-descent")


def test_one_heavy_row_does_not_excuse_the_others():
    t = np.linspace(0, 1, 400)
    heavy = sn.chebyshev(np.vander(t, 6), np.exp(t), weights=np.r_[1e10, np.ones(399)])
    pinned = sn.chebyshev(
        np.vander(t, 6), np.exp(t), constraints=LinearConstraint(np.eye(6)[-1], 1, 1)
    )
    assert_allclose(heavy.level, pinned.level, rtol=1e-6)


def test_lost_rank_is_reported():
    years = np.linspace(1990, 2025, 300)
    assert "numerical rank" in sn.chebyshev(np.vander(years, 8), np.sin(years / 5)).message


@pytest.mark.parametrize("columns", [4, 6])
@pytest.mark.parametrize(
    "basis", [lambda t, k: chebvander(t, k - 1), lambda t, k: np.vander((t + 1) / 2, k)]
)
def test_descent_on_a_fine_grid(basis, columns):
    t = np.linspace(-1, 1, 400)
    A = basis(t, columns)
    assert_optimal(sn.chebyshev(A, np.exp(t), method="chebyshev-descent"), A, np.exp(t))


@given(seeds, st.integers(2, 40), st.integers(1, 6), st.booleans())
def test_degenerate_constraints_on_columns_of_unlike_size(seed, m, n, is_complex):
    rng = np.random.default_rng(seed)
    A, b, C = rng.normal(size=(m, n)), rng.normal(size=m), np.round(rng.normal(size=(3, n)))
    limits, units = np.round(rng.normal(size=3)), 10.0 ** rng.integers(-6, 7, n)
    rows = np.block(
        [[A, -np.ones((m, 1))], [-A, -np.ones((m, 1))], [np.r_[C, -C[:1]], np.zeros((4, 1))]]
    )
    lp = linprog(np.eye(n + 1)[n], rows, np.r_[b, -b, limits, -limits[0]], bounds=(None, None))
    phase = np.exp(0.7j) if is_complex else 1
    constraint = LinearConstraint(C * units, [limits[0], -np.inf, -np.inf], limits)
    result = sn.chebyshev(A * units * phase, b * phase, real=True, constraints=constraint)
    if lp.status == 2:
        assert result.status is sn.Status.INFEASIBLE
    else:
        assert result.success
        assert result.constraint_violation < 1e-8
        assert result.level == pytest.approx(lp.fun, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_huge_x_in_the_null_space_excuses_nothing(seed):
    """The descent keeps x orthogonal to the null space in the user's units, which with columns of
    unlike size makes huge terms that cancel."""
    rng = np.random.default_rng(seed)
    columns = rng.normal(size=(20, 3))
    A = np.c_[columns, columns[:, 0]] * [1e12, 1e8, 1e-2, 1e13] * rng.uniform(1, 2, 4)
    b = columns @ rng.normal(size=3) + 1e-9 * rng.uniform(-1, 1, 20)
    assert sn.chebyshev(A, b).level <= 1.01e-9
    descent = sn.chebyshev(A, b, method="chebyshev-descent", options={"maxiter": 300})
    assert not (descent.success and descent.level > 1.01e-9)


@pytest.mark.parametrize("n", [32, 36, 40, 48])
@pytest.mark.parametrize("seed", range(3))
def test_huge_coefficients_excuse_no_visible_gap(n, seed):
    """Powers that are dependent to rounding fit noise with terms of 1e13, and cannot be summed."""
    rng = np.random.default_rng(seed)
    t, b = rng.uniform(-1, 1, (2, 90))
    result = sn.chebyshev(np.vander(t, n), b)
    assert not (result.success and result.level > 1.002 * result.lower_bound)
