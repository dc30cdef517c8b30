"""Batches in vector lanes, and the elementary functions that they share."""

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
