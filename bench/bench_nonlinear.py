"""`root` beside MINPACK's hybr, and `minimax` beside SLSQP on the epigraph.

Both sides get the same Python function, and no derivatives.
"""

import numpy as np
import pytest
from scipy import optimize

import supnorm as sn
from classics import MINIMAX, SYSTEMS


@pytest.mark.parametrize("name", SYSTEMS)
def test_root(compare, name):
    fun, x0 = SYSTEMS[name][0], np.array(SYSTEMS[name][1], float)

    def check(result):
        assert np.abs(fun(result.x)).max() < 1e-8

    compare(
        f"{name}, {len(x0)} unknowns",
        lambda: sn.root(fun, x0),
        lambda: optimize.root(fun, x0, tol=1e-10),
        check,
        "hybr",
        1,
    )


@pytest.mark.parametrize("name", MINIMAX)
def test_minimax(compare, name):
    fun, x0, absolute, level = MINIMAX[name]
    x0 = np.array(x0, float)

    def signed(x):
        values = fun(x)
        return np.concatenate([values, -values]) if absolute else values

    def epigraph():
        last = np.eye(len(x0) + 1)[-1]
        return optimize.minimize(
            lambda z: z[-1],
            np.append(x0, signed(x0).max()),
            jac=lambda z: last,
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda z: z[-1] - signed(z[:-1])},
            options={"ftol": 1e-10, "maxiter": 500},
        )

    def check(result):
        assert signed(result.x[: len(x0)]).max() == pytest.approx(level, rel=1e-6)

    case = f"{name}, {len(fun(x0))} functions of {len(x0)} unknowns"
    compare(case, lambda: sn.minimax(fun, x0, absolute=absolute), epigraph, check, "SLSQP", 2)
