"""Traced Python functions: batches beside Optimistix under `jit(vmap(...))`, and one `root`."""

import math
import os
import time
from functools import partial

import numpy as np
import pytest
from scipy import optimize

import supnorm as sn
from bench_embedding import START, python_function
from figures import duration

os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
jax = pytest.importorskip("jax")
optimistix = pytest.importorskip("optimistix")
jax.config.update("jax_enable_x64", True)
COUNT = 100_000


def kepler(xp, E, p):
    return E - p[0] * xp.sin(E) - p[1]


def robertson(xp, y, p):
    """An implicit Euler step of length p[3] from p[:3]."""
    slow, medium, fast = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return y - p[:3] - p[3] * xp.stack([medium - slow, slow - medium - fast, fast])


def diode(xp, v, p):
    """In series with a source p[0] and a resistor p[1]."""
    return 1e-12 * (xp.exp(v / 0.02585) - 1) - (p[0] - v) / p[1]


def problems(model):
    draw = partial(np.random.default_rng(0).uniform, size=COUNT)
    if model is kepler:
        rows = np.c_[draw(0, 0.8), draw(0.1, 2 * math.pi)]
        return rows[:, 1:].copy(), rows
    if model is diode:
        return np.full((COUNT, 1), 0.6), np.c_[draw(1, 10), draw(500, 2000)]
    second, third = draw(1e-5, 3e-5), draw(0.01, 0.2)
    rows = np.c_[1 - second - third, second, third, draw(1e-3, 1e-2)]
    return rows[:, :3].copy(), rows


@pytest.fixture(autouse=True)
def one_core():
    """XLA has no surer way to be kept to one."""
    if not hasattr(os, "sched_setaffinity"):
        pytest.skip("needs Linux")
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    yield
    os.sched_setaffinity(0, cores)


@pytest.mark.parametrize(
    ("name", "model", "target"),
    [("Kepler's equation", kepler, 2), ("a stiff time step", robertson, 8), ("a diode", diode, 1)],
)
def test_batch(compare, report, name, model, target):
    starts, rows = problems(model)

    def solve_one(start, p):
        newton = optimistix.Newton(rtol=1e-10, atol=1e-10)
        return optimistix.root_find(partial(model, jax.numpy), newton, start, p, throw=False).value

    def first_solve():
        solver = sn.Solver(sn.trace(partial(model, np), starts[0], (rows[0],)), starts.shape[1])
        solver.solve(starts[0], rows[0])
        return solver

    def check(x):
        assert abs(model(np, np.asarray(x).T, rows.T)).max() < 1e-12

    on_device, began = (jax.numpy.asarray(starts), jax.numpy.asarray(rows)), time.perf_counter()
    peer = jax.jit(jax.vmap(solve_one)).lower(*on_device).compile()
    compiled = time.perf_counter()
    solver = first_solve()
    times = duration(time.perf_counter() - compiled), duration(compiled - began)
    report(f"compiling {name}", *times, target="1/20 of JAX's time")
    compare(
        f"{name}, {COUNT:,} times",
        lambda: solver.solve_many(starts, rows).x,
        lambda: peer(*on_device).block_until_ready(),
        check,
        "Optimistix",
        target,
    )


def test_one_root(compare):
    args = 14.1, -1.02, math.e - 6
    system = sn.trace(python_function, START, args)

    def check(results):
        assert np.abs(python_function(results[-1].x, *args)).max() < 1e-8

    compare(
        "200 calls of root, traced function",
        lambda: [sn.root(system, START, args) for _ in range(200)],
        lambda: [optimize.root(python_function, START, args) for _ in range(200)],
        check,
        "hybr",
        4,
    )
