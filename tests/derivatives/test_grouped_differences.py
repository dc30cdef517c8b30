"""`root` learns the zeros of a dense Jacobian, and differences it in groups."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import supnorm as sn
from problems import Recorder


def test_later_jacobians_of_a_chain_are_cheap():
    n = 200

    def chain(x):
        padded = np.pad(x, 1)
        return x**3 + 3 * x - padded[:-2] - padded[2:] - np.arange(n)

    result = sn.root(chain, np.linspace(0.1, 30, n)[::-1])
    assert result.success and np.abs(chain(result.x)).max() < 1e-11
    assert n < result.nfev < 2 * n


@given(st.integers(0, 10**6), st.integers(4, 12), st.booleans())
def test_zeros_that_are_only_chance(seed, n, bounded):
    """At the origin the products hide their entries."""
    rng = np.random.default_rng(seed)
    first, second, root = rng.permutation(n), rng.permutation(n), rng.uniform(0.5, 2, n)

    def left(x):
        return 6 * x + 3 * x**3 + x[first] * x[second]

    fun = Recorder(lambda x: left(x) - left(root))
    result = sn.root(fun, np.zeros(n), bounds=(0, 2) if bounded else None, options={"restarts": 0})
    assert result.success
    assert_allclose(result.x, root, rtol=1e-12)
    assert not bounded or 0 <= np.min(fun.points) <= np.max(fun.points) <= 2


def test_solver_forgets_what_it_learned():
    def fun(x, coupling):
        return x**3 + x + coupling * np.roll(x, 1) ** 2 - np.arange(8)

    solver, x0 = sn.Solver(fun, 8), np.full(8, 0.1)
    solver.solve(x0, (0,))
    again, fresh = solver.solve(x0, (0.3,)), sn.root(fun, x0, (0.3,))
    assert again.success and again.nfev == fresh.nfev
    assert np.array_equal(again.x, fresh.x)
