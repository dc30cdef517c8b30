"""Workers under every start method: what reaches them, what comes back, and how they stop."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import supnorm as sn
from supnorm._run.workers import read_workers

SCRIPT = """
import multiprocessing, os, signal, sys, threading, time
import numpy as np, supnorm as sn
multiprocessing.set_start_method(sys.argv[1])

class Fault(Exception):
    def __init__(self, code, place):
        super().__init__(f"{code} at {place}")
        self.code = code

def fun(x, a):
    if a < 0:
        raise Fault(7, "here")
    if a == 0:
        os.kill(parent, signal.SIGINT)
        time.sleep(1000)
    return x**2 - a

parent, solver = os.getpid(), sn.Solver(fun, 1)
signal.signal(signal.SIGINT, signal.default_int_handler)
assert np.allclose(solver.solve_many([1], [[4], [9]], 2).x, [[2], [3]])
try:
    solver.solve_many([1], [[4], [-1]], 2)
except Fault as error:
    print(error, error.code, "in fun" in error.__notes__[0])
try:
    solver.solve_many([1], [[4], [0]], 2)
except KeyboardInterrupt:
    print(multiprocessing.active_children())
for thread in set(threading.enumerate()) - {threading.main_thread()}:
    thread.join(5)  # loky warns of a leak if Python exits while its feeder frees a semaphore
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_function_of_a_command_its_exception_and_ctrl_c(method):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, method], capture_output=True, text=True, timeout=200
    )
    assert (done.stdout, done.stderr) == ("7 at here 7 True\n[]\n", "")


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


def test_callers_processes_take_a_closure(processes):
    target = 5
    assert sn.Solver(lambda x: x - target, 1).solve_many(
        [[1], [2]], workers=processes
    ).x.tolist() == [[5], [5]]


class Unloadable:
    def __call__(self, x):
        return x

    def __reduce__(self):
        return open, ("",)


def test_function_that_cannot_reach_the_workers(processes):
    lock = threading.Lock()
    for fun in (lambda x: lock and x), Unloadable():
        with pytest.raises(TypeError, match="Define fun and jac in a module"):
            sn.Solver(fun, 1).solve_many([[1]], workers=processes)
    assert processes.submit(abs, -1).result() == 1


def test_exception_that_cannot_be_pickled_keeps_type_and_text(processes):
    def fun(x):
        error = LookupError("no table")
        error.lock = threading.Lock()
        raise error

    with pytest.raises(LookupError, match="no table"):
        sn.Solver(fun, 1).solve_many([[1]], workers=processes)


def endless_or_failing(x, is_failing):
    if is_failing:
        time.sleep(0.1)
        raise KeyError
    return x**2 + 1


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_work_in_the_callers_executor_ends_with_the_batch(kind):
    solver = sn.Solver(endless_or_failing, 1, options={"restarts": 10**9, "timeout": 100})
    context = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, context) as pool:
        with pytest.raises(KeyError):
            solver.solve_many([1], np.repeat([[0], [1]], 4, axis=0), pool)
        began = time.monotonic()
    assert time.monotonic() - began < 50


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinity")
def test_all_cores_are_those_allowed():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert read_workers(-1) == 1
    finally:
        os.sched_setaffinity(0, allowed)
