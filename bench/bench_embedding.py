"""Many small solves, beside a loop of `scipy.optimize.root` with a Python function."""

import contextlib
import math
import os
from pathlib import Path

import numba
import numpy as np
import pytest
from numba import types
from scipy import optimize

import supnorm as sn

SYSTEM = sn.System("x^2 + y^2 + z^2 = a\nx*y - z = b\nexp(x) - y*z = c", parameters="a b c")
START = np.array([1.2, 1.8, 2.7])


def python_function(v, a, b, c):
    x, y, z = v
    return [x * x + y * y + z * z - a, x * y - z - b, math.exp(x) - y * z - c]


@numba.cfunc(types.intc(*[types.CPointer(types.float64)] * 3, types.voidptr))
def compiled_function(v, p, out, data):
    out[0] = v[0] * v[0] + v[1] * v[1] + v[2] * v[2] - p[0]
    out[1] = v[0] * v[1] - v[2] - p[1]
    out[2] = math.exp(v[0]) - v[1] * v[2] - p[2]
    return 0


FUNCTIONS = {
    "Python function": python_function,
    "Native": sn.Native(compiled_function, 3),
    "System": SYSTEM,
}


def parameters(count):
    return [14, -1, math.e - 6] * np.random.default_rng(0).uniform(0.97, 1.03, (count, 3))


def checker(rows):
    def check(roots):
        x, y, z = np.transpose(roots)
        values = np.column_stack([x * x + y * y + z * z, x * y - z, np.exp(x) - y * z])
        assert np.abs(values - rows[: len(values)]).max() < 1e-6

    return check


def scipy_loop(rows):
    return [optimize.root(python_function, START, args).x for args in rows]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_solve_2000_times(compare, name):
    rows, solver = parameters(2000), sn.Solver(FUNCTIONS[name], 3)
    each = list(map(tuple, rows.tolist()))
    compare(
        f"2,000 calls of solve, {name}",
        lambda: [solver.solve(START, args).x for args in each],
        lambda: scipy_loop(each),
        checker(rows),
        "hybr",
        None if FUNCTIONS[name] is python_function else 8,
    )


@pytest.mark.parametrize("name", ["Native", "System"])
def test_solve_many_100000(compare, name):
    rows, solver = parameters(100_000), sn.Solver(FUNCTIONS[name], 3)
    each = list(map(tuple, rows.tolist()))
    compare(
        f"a batch of 100,000, {name}",
        lambda: solver.solve_many(START, rows).x,
        lambda: scipy_loop(each),
        checker(rows),
        "hybr",
        20,
    )


@pytest.mark.parametrize("name", ["Native", "System"])
def test_solve_many_on_two_cores(compare, name):
    rows, solver = parameters(100_000), sn.Solver(FUNCTIONS[name], 3)
    compare(
        f"that batch on two cores, {name}",
        lambda: solver.solve_many(START, rows, 2).x,
        lambda: solver.solve_many(START, rows).x,
        checker(rows),
        "supnorm on one",
        1.7,
    )


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="reads Linux's /proc")
def test_memory_over_a_million_solves(report):
    def resident():
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    def raising(x):
        if x[0] != 1:
            raise KeyError
        return x

    solver, failing = sn.Solver(SYSTEM, 3, options={"restarts": 0}), sn.Solver(raising, 1)

    def work(hundreds):
        for _ in range(hundreds):
            for _ in range(90):
                assert solver.solve(START, (14, -1, -3.3)).success
            assert not solver.solve(START, (-1, -1, -3.3)).success
            for _ in range(9):
                with contextlib.suppress(KeyError):
                    failing.solve(1)
        return resident()

    before, after = work(200), work(10_000)
    growth = f"{(after - before) / 1e3:.0f} kB"
    report("growth of memory over a million solves", growth, target="flat")
