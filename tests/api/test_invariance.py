"""Rescaled and permuted problems, and functions that fail at a random call."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import supnorm as sn
from catalogue import CASES
from problems import Recorder, rosen_suzuki, rosen_suzuki_minimax

seeds = st.integers(0, 10**6)
OPTIMUM = np.array([0, 1, 2, -1])


class Disguise:
    """The solver's variables are the true ones, shuffled and in other units."""

    def __init__(self, seed, n, m, decades):
        self.rng = np.random.default_rng(seed)
        self.order, self.rows = self.rng.permutation(n), self.rng.permutation(m)
        self.units = 10 ** self.rng.uniform(-decades, decades, n)
        self.scales = 10 ** self.rng.uniform(-9, 9, m)

    def true(self, z):
        return z[self.order] * self.units

    def hidden(self, x):
        return (x / self.units)[self.order.argsort()]


@given(seeds, st.integers(1, 6))
def test_root(seed, n):
    disguise = Disguise(seed, n, n, 8)
    matrix = disguise.rng.normal(size=(n, n)) + 5 * np.eye(n)
    planted = disguise.rng.uniform(0.5, 2, n)

    def fun(z):
        return disguise.scales * (matrix @ np.log(disguise.true(z) / planted))[disguise.rows]

    result = sn.root(fun, disguise.hidden(np.full(n, 3.0)))
    assert result.success
    assert_allclose(disguise.true(result.x), planted, rtol=1e-10)


@given(seeds)
def test_minimax(seed):
    disguise = Disguise(seed, 4, 4, 6)

    def fun(z):
        return disguise.scales[0] * rosen_suzuki_minimax(disguise.true(z) - 3)[disguise.rows]

    result = sn.minimax(fun, disguise.hidden(np.full(4, 2.0)))
    assert result.success
    assert_allclose(disguise.true(result.x) - 3, OPTIMUM, atol=1e-4)


@given(seeds)
def test_minimize(seed):
    disguise = Disguise(seed, 4, 3, 6)

    def values(z):
        return rosen_suzuki(disguise.true(z) - 3)

    constraints = {"type": "ineq", "fun": lambda z: -disguise.scales * values(z)[1:][disguise.rows]}
    result = sn.minimize(
        lambda z: values(z)[0], disguise.hidden(np.full(4, 7.0)), constraints=constraints
    )
    assert result.success
    assert_allclose(disguise.true(result.x) - 3, OPTIMUM, atol=1e-4)


@given(seeds)
def test_chebyshev(seed):
    disguise = Disguise(seed, 5, 60, 12)
    A, b = disguise.rng.normal(size=(60, 5)), disguise.rng.normal(size=60)
    hidden = (A * disguise.units)[disguise.rows][:, disguise.order.argsort()]
    result = sn.chebyshev(hidden, b[disguise.rows])
    assert result.success
    assert_allclose(disguise.true(result.x), sn.chebyshev(A, b).x, atol=1e-7)


@pytest.mark.parametrize("case", CASES, ids=str)
@given(when=st.integers(2, 80))
def test_exception_at_a_random_call(case, when):
    calls = Recorder(case.fun)

    def fun(x):
        if len(calls.points) + 1 == when:
            raise LookupError(when)
        return calls(x)

    try:
        result = case.solve(fun)
    except LookupError as error:
        assert error.args == (when,)
    else:
        assert result.nfev < when
        assert case.is_solution(result.x)
