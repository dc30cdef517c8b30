"""Batches in vector lanes, the elementary functions that they share, and sensitivities."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import supnorm as sn

KEPLER = sn.System("E - e*sin(E) = M", parameters="e M")


def arguments_of(name, rng):
    wide = 10 ** rng.uniform(-320, 308, 500)
    if name == "exp":
        return np.r_[rng.uniform(-746, 709.7, 500), rng.normal(size=1000)]
    if name == "log":
        return np.r_[wide, rng.uniform(0.5, 2, 1000), 1 + rng.normal(size=100) * 1e-9]
    return np.r_[wide, rng.uniform(-9, 9, 1000), rng.integers(1, 600_000, 500) * np.pi / 2]


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos"])
def test_elementary_functions_are_within_one_ulp(name):
    system, points = sn.System(f"{name}(x)"), arguments_of(name, np.random.default_rng(0))
    values = np.array([system(x)[0] for x in points])
    with mpmath.workprec(120):
        for x, value in zip(points, values, strict=True):
            assert abs(getattr(mpmath, name)(x) - value) < np.spacing(abs(value)), x
    ends = [0, -1e308, 1e308, np.inf, -np.inf, np.nan]
    with np.errstate(all="ignore"):
        assert_allclose([system(x)[0] for x in ends], getattr(np, name)(ends), rtol=1e-15)
    in_lanes = sn.Solver(sn.System(f"y = {name}(a)", parameters="a"), 1, tol=1.79e308)
    assert_array_equal(in_lanes.solve_many(0, points).fun[:, 0], -values)


@given(
    st.integers(0, 10**6),
    st.integers(1, 6),
    st.sampled_from([{}, {"tol": 1e-9}, {"bounds": (-2, 2)}]),
)
def test_a_row_has_the_bits_of_a_single_solve_whatever_its_neighbours(seed, n, keywords):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(n, n))
    system = sn.trace(
        lambda x, b: A @ x + np.sin(x) + 0.1 * x**3 + np.exp(x[0] / 4) - b,
        np.ones(n),
        (np.ones(n),),
    )
    solver = sn.Solver(system, n, options={"restarts": 0}, **keywords)
    starts, rows = rng.normal(size=(2, 37, n))
    starts[3] = np.nan
    many, order = solver.solve_many(starts, rows), rng.permutation(37)
    shuffled = solver.solve_many(starts[order], rows[order])
    for field in "x", "fun", "level", "status", "nit", "nfev", "njev":
        assert_array_equal(shuffled[field], many[field][order])
    for k in range(4, 12):
        one = solver.solve(starts[k], rows[k])
        assert_array_equal(one.x, many.x[k])
        assert (one.status, one.nfev) == (many.status[k], many.nfev[k])
        assert_array_equal(one.fun, system(one.x, rows[k]))
        assert not one.success or one.level <= keywords.get("tol", 1e-11)


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("E - 0.9*sin(E) = 1", np.linspace(-9, 9, 200)),
        ("(5 - v)/1000 = 1e-14*(exp(v/0.02585) - 1)", np.linspace(0, 1, 200)),
        ("sin(x) = 0.3", np.linspace(-9, 9, 200)),
    ],
)
def test_easy_path_finds_the_root_that_the_full_method_does(text, starts):
    system = sn.System(text)
    full = [sn.root(system, x, callback=lambda state: None).x for x in starts]
    assert_allclose(sn.Solver(system, 1).solve_many(starts).x, full, rtol=1e-13)


@pytest.mark.parametrize(
    "text", ["exp(-x)", "1e-30*(x^2 + 1)", "1/x", "sign(x - 1) + x/1e9 + 0.5", "x - y\nx - y + 1"]
)
def test_no_lane_claims_a_false_root(text):
    system = sn.System(text)
    n = len(system.variables)
    starts = np.random.default_rng(0).uniform(0.5, 3, (33, n))
    result = sn.Solver(system, n, options={"restarts": 0}, bounds=(-1e3, None)).solve_many(starts)
    assert not result.success.any()


@pytest.mark.parametrize("keywords", [{}, {"bounds": (-5, 5)}, {"tol": 1e-12}])
def test_rows_without_a_root_among_rows_with_one(keywords):
    """A block that sticks has no speed at which dry friction balances it."""
    rng = np.random.default_rng(0)
    push, friction = rng.uniform(-2, 2, 70), rng.uniform(0.1, 1, 70)
    system = sn.trace(lambda v, push, friction: v - push + friction * np.sign(v), 1, (2, 1))
    many = sn.Solver(system, 1, **keywords).solve_many(push, np.c_[push, friction])
    slides = abs(push) > friction
    assert_array_equal(many.success, slides)
    assert_allclose(many.x[slides, 0], (push - friction * np.sign(push))[slides], atol=1e-12)


def kepler(x, e, M):
    return x - e * np.sin(x) - M


@pytest.mark.parametrize(("fun", "error"), [(KEPLER, 1e-13), (kepler, 1e-8)])
def test_sensitivity(fun, error):
    solver, rows = sn.Solver(fun, 1), np.random.default_rng(0).uniform(0.1, 0.9, (20, 2))
    E = solver.solve_many(1, rows).x
    expected = np.c_[np.sin(E), E**0] / (1 - rows[:, :1] * np.cos(E))
    assert_allclose(solver.sensitivity(E, rows), expected[:, None], rtol=error)
    assert_allclose(solver.sensitivity(E[3], tuple(rows[3])), expected[3:4], rtol=error)
    assert solver.sensitivity(E[:1], rows[:1]).shape == (1, 1, 2)
    assert solver.sensitivity(E[:0], rows[:0]).shape == (0, 1, 2)
    singular = solver.sensitivity([[0], [np.nan], [1]], [[1, 0], [0.5, 1], [0, 1]])
    assert np.isnan(singular[:2]).all()
    assert_allclose(singular[2], [[math.sin(1), 1]], rtol=error)


@pytest.mark.parametrize("is_traced", [False, True])
def test_sensitivity_with_arrays_units_and_extra_equations(is_traced):
    def fun(x, k, b):
        return np.r_[1e9 * (k * x[0] - b[0]), 1e12 * x[1] - b[1] * x[0], 2 * (k * x[0] - b[0])]

    x, args = [2, 6e-12], (2.0, np.array([4.0, 3]))
    solver = sn.Solver(sn.trace(fun, x, args) if is_traced else fun, 2, args=args)
    found = solver.sensitivity(x) * [[1], [1e12]]
    assert_allclose(found, [[-1, 0.5, 0], [-3, 1.5, 2]], atol=1e-7)


@pytest.mark.parametrize(
    "fun", [lambda x, a: [x[0] + x[1] - a], lambda x, a: [x[0] + x[1] - a, 0.3 * (x[0] + x[1] - a)]]
)
def test_no_sensitivity_on_a_line_of_roots(fun):
    for each in fun, sn.trace(fun, [1, 1], 2):
        assert np.isnan(sn.Solver(each, 2).sensitivity([0.3, 1.7], (2,))).all()


def test_sensitivity_of_a_large_system():
    n = 2000
    system = sn.trace(lambda u, a: np.diff(np.pad(u, 1), 2) + a, np.zeros(n), 1)
    k = np.arange(1, n + 1)
    assert_allclose(sn.Solver(system, n).sensitivity(np.zeros(n), 0)[:, 0], k * (n + 1 - k) / 2)
    floating = sn.trace(
        lambda u, a: np.diff(np.pad(u, 1, "edge"), 2) * (1 + k / 7) + a, np.zeros(n), 1
    )
    assert np.isnan(sn.Solver(floating, n).sensitivity(np.zeros(n), 0)).all()
    with pytest.raises(ValueError, match="job='root'"):
        sn.Solver(KEPLER, 1, "minimax").sensitivity(1, (0, 0))
