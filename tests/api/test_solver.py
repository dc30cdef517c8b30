"""`Solver`, its batches, and every kind of worker."""

import gc
import math
import os
import pickle
import signal
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

import supnorm as sn

SYSTEM = sn.System("x^2 + y^2 = a\nlog(x) + y = b", parameters="a b")
FIELDS = ("x", "fun", "level", "status", "nit", "nfev", "njev")
allows_fork = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def circle(v, a, b):
    return [v[0] ** 2 + v[1] ** 2 - a, math.log(v[0]) + v[1] - b]


def batch(count):
    """Some of these have no root, and some starts are outside the domain."""
    rng = np.random.default_rng(0)
    return rng.uniform(-0.2, 2, (count, 2)), rng.uniform([2, 0], [5, 2.2], (count, 2))


def assert_same_bits(first, second, fields=FIELDS):
    for field in fields:
        assert np.array_equal(first[field], second[field], equal_nan=True), field


@pytest.mark.parametrize(
    ("job", "keywords"),
    [
        ("root", {}),
        ("root", {"jac": "2-point", "bounds": (0.1, 3)}),
        ("root", {"method": "b-directions", "tol": 1e-3}),
        ("root", {"method": "newton-gmres"}),
        ("root", {"method": "a-program"}),
        ("root", {"jac": "2-point", "jac_sparsity": np.ones((2, 2))}),
        ("minimax", {"absolute": [True, False]}),
        ("minimax", {"method": "chebyshev-descent", "options": {"maxiter": 20}}),
        ("minimax", {"constraints": LinearConstraint([1, 1], 3, 9), "options": {"maxiter": 50}}),
    ],
)
def test_no_solve_depends_on_the_one_before(job, keywords):
    solver, (starts, rows) = sn.Solver(SYSTEM, 2, job, **keywords), batch(25)
    together = solver.solve_many(starts, rows)
    for k, (start, row) in enumerate(zip(starts, rows, strict=True)):
        fresh = getattr(sn, job)(SYSTEM, start, tuple(row), **keywords)
        assert_same_bits(solver.solve(start, tuple(row)), fresh)
        assert_same_bits({field: together[field][k] for field in FIELDS}, fresh)


@pytest.mark.parametrize("fun", [SYSTEM, circle])
def test_one_failure_loses_no_other_result(fun):
    starts = [[2, 1], [-1, 1], [np.nan, 1], [2, 1], [2, 1]]
    result = sn.Solver(fun, 2).solve_many(starts, [[4, 1]] * 3 + [[-1, 1], [4, 1]])
    status = sn.Status
    assert result.status.tolist() == [0, status.NOT_FINITE, status.NOT_FINITE, status.STATIONARY, 0]
    assert result.success.tolist() == [True, False, False, False, True]
    assert_allclose(circle(result.x[4], 4, 1), 0, atol=1e-14)
    assert all(len(value) == 5 for value in result.values())


@pytest.mark.parametrize("fun", [SYSTEM, circle])
def test_one_row_serves_all(fun):
    solver = sn.Solver(fun, 2, args=(4, 1))
    expected = solver.solve([2, 1]).x.tolist()
    for starts, args in ([2, 1], [[4, 1]] * 3), ([[2, 1]] * 3, (4, 1)), ([[2, 1]] * 3, ()):
        assert solver.solve_many(starts, args).x.tolist() == [expected] * 3
    assert solver.solve_many(np.empty((0, 2))).x.shape == (0, 2)


def test_one_unknown_one_parameter_and_complex_starts():
    solver = pickle.loads(pickle.dumps(sn.Solver(sn.System("x^2 = a", parameters="a"), 1)))
    assert_allclose(solver.solve_many(1, [4, 9]).x, [[2], [3]])
    assert_allclose(solver.solve_many([1 + 1j, 1 - 1j], [-4, -9]).x, [[2j], [-3j]], atol=1e-14)
    assert_allclose(solver.solve(1 + 1j, -4).x, 2j, atol=1e-14)


@allows_fork
@pytest.mark.parametrize(("fun", "count"), [(SYSTEM, 1000), (circle, 40)])
def test_any_workers_give_the_same_bits(fun, count):
    solver, problems = sn.Solver(fun, 2), batch(count)
    expected, roots = (
        solver.solve_many(*problems),
        sn.find_roots(fun, [(0.01, 3)] * 2, (4, 1.5), starts=64),
    )
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(1, get_context("spawn")) as processes,
    ):
        for workers in 2, threads, processes:
            assert_same_bits(solver.solve_many(*problems, workers), expected)
            found = sn.find_roots(fun, [(0.01, 3)] * 2, (4, 1.5), starts=64, workers=workers)
            assert_same_bits(found, roots, (*FIELDS, "hits"))


@pytest.mark.filterwarnings("ignore")
def test_dask_cluster_survives_a_killed_worker(tmp_path):
    from distributed import Client, LocalCluster

    def dying(v, a, b, flag=str(tmp_path / "killed")):
        if a == rows[30, 0] and not os.path.exists(flag):
            open(flag, "x").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return [v[0] ** 2 + v[1] ** 2 - a, math.log(v[0]) + v[1] - b]

    starts, rows = batch(60)
    starts[30] = 1
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        compiled = sn.Solver(SYSTEM, 2).solve_many(*batch(500), client)
        survived = sn.Solver(dying, 2).solve_many(starts, rows, client.get_executor())
    assert (tmp_path / "killed").exists()
    assert_same_bits(compiled, sn.Solver(SYSTEM, 2).solve_many(*batch(500)))
    assert_same_bits(survived, sn.Solver(circle, 2).solve_many(starts, rows))


@pytest.mark.skipif(sys.platform == "win32", reason="needs setitimer")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_batch_that_holds_no_gil(workers):
    endless = sn.Solver(sn.System("x^2 + 1"), 1, options={"restarts": 10**9, "maxiter": 10**15})
    previous, threads = (
        signal.signal(signal.SIGALRM, signal.default_int_handler),
        threading.active_count(),
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            endless.solve_many(np.ones(1000), workers=workers)
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert threading.active_count() <= threads


def test_use_from_its_own_callback_or_another_thread_is_an_error():
    def fun(x, mode):
        if mode == "nest":
            solver.solve(1, "plain")
        if mode == "wait":
            entered.set()
            time.sleep(0.02)
        return x - 2

    solver, entered = sn.Solver(fun, 1), threading.Event()
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(1, "nest")
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(solver.solve, 1, "wait")
        entered.wait()
        with pytest.raises(RuntimeError, match="in use"):
            solver.solve(1, "plain")
    assert other.result().success and solver.solve(1, "plain").success


def test_progress(capsys):
    sn.Solver(SYSTEM, 2).solve_many(*batch(200), progress=True)
    assert "200/200 problems" in capsys.readouterr().err


def test_memory_does_not_grow():
    def raising(x):
        raise KeyError

    solver, failing, (starts, rows) = sn.Solver(SYSTEM, 2), sn.Solver(raising, 1), batch(300)

    def work():
        for start, row in zip(starts, rows, strict=True):
            solver.solve(start, row)
            with pytest.raises(KeyError):
                failing.solve(1)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    first, second = work(), work()
    tracemalloc.stop()
    assert second - first < 3000


@given(
    st.sampled_from([[2, 1], (2.0, 1), np.array([2, 1]), np.array([2.0, 9, 1])[::2]]),
    st.sampled_from([(4, 1), [4, 1.0], np.array([4.0, 1]), {"a": 4, "b": 1}]),
)
def test_spellings(x0, args):
    assert_same_bits(sn.Solver(SYSTEM, 2).solve(x0, args), sn.root(SYSTEM, [2, 1], (4, 1)))


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda: sn.Solver(SYSTEM, 3), "2 variables"),
        (lambda: sn.Solver(SYSTEM, 2, "roots"), "did you mean 'root'"),
        (lambda: sn.Solver(SYSTEM, 2, absolute=True), "keyword for root"),
        (lambda: sn.Solver(SYSTEM, 2, tol=[1, 2, 3]), "tol"),
        (lambda: sn.Solver(SYSTEM, 2).solve([1, 1, 1], (4, 1)), "x0 must have 2"),
        (lambda: sn.Solver(SYSTEM, 2).solve([1, np.nan], (4, 1)), "x0 must be finite"),
        (lambda: sn.Solver(SYSTEM, 2).solve([1, 1], (4, 1, 0)), "2 parameters"),
        (lambda: sn.Solver(SYSTEM, 2).solve_many([1, 1], np.ones((4, 3))), "2 parameters"),
        (lambda: sn.Solver(SYSTEM, 2).solve_many(np.ones((3, 2)), np.ones((4, 2))), "3 rows"),
        (lambda: sn.Solver(SYSTEM, 2).solve_many(np.ones((2, 3)), (4, 1)), "X0 must have shape"),
        (lambda: sn.Solver(SYSTEM, 2).solve_many([1, 1], (4, 1), "all"), "workers"),
    ],
)
def test_bad_input(use, message):
    with pytest.raises((TypeError, ValueError), match=message):
        use()
