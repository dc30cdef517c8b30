"""How time and memory grow at ten times the rows, and at ten times the unknowns, for each call."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import supnorm as sn
from bench_large import report_growth


def data(m, n):
    rng = np.random.default_rng(0)
    return rng.normal(size=(m, n)) / np.sqrt(n), rng.normal(size=m)


def root(m, n):
    A = data(m, n)[0]
    b = np.sinh(A @ np.full(n, 0.3))
    return partial(
        sn.root,
        lambda x: np.sinh(A @ x) - b,
        np.zeros(n),
        jac=lambda x: np.cosh(A @ x)[:, None] * A,
    )


def minimax(m, n, call=sn.minimax, shift=0):
    A, b = data(m, n)
    return partial(
        call, lambda x: A @ x + b + x @ x / n - shift, np.full(n, 3.0), jac=lambda x: A + 2 * x / n
    )


def feasible(m, n):
    return minimax(m, n, sn.feasible, data(m, n)[1].max() + 0.1)


def minimize(m, n):
    A, b = data(m, n)
    rows = LinearConstraint(A, -np.inf, 0.1 + abs(b))
    return partial(
        sn.minimize,
        lambda x: np.cosh(x - 1).sum(),
        np.zeros(n),
        jac=lambda x: np.sinh(x - 1),
        constraints=rows,
    )


def chebyshev(m, n):
    return partial(sn.chebyshev, *data(m, n))


def find_roots(m, n):
    A = data(m, n)[0]
    return partial(sn.find_roots, lambda x: np.sinh(A @ (x - 0.3)), [(-1, 1)] * n, starts=16)


@pytest.mark.parametrize("make", [root, minimax, feasible, minimize, chebyshev, find_roots])
def test_growth_from_1000_by_10(report, make):
    for name, size in ("1,000 rows", (10_000, 10)), ("10 unknowns", (1000, 100)):
        report_growth(report, f"{make.__name__}, from {name}", make(1000, 10), make(*size))
