"""The promises of docs/reference.md, each over every method to which it applies."""

import gc
import math
import signal
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import supnorm as sn
from catalogue import CASES
from problems import Recorder, exact_jacobian

every_method = pytest.mark.parametrize("case", CASES, ids=str)
bounded_methods = pytest.mark.parametrize("case", [c for c in CASES if c.takes_bounds], ids=str)


def same_bits(first, second):
    return all(np.array_equal(first[key], second[key]) for key in ("x", "fun", "nit", "nfev"))


@every_method
def test_success_is_real_and_silent(case, capfd):
    result = case.solve()
    assert result.success is True
    assert result.status is sn.Status.SOLVED
    assert case.is_solution(result.x)
    assert np.array_equal(result.fun, case.fun(result.x))
    assert capfd.readouterr() == ("", "")


@every_method
@pytest.mark.parametrize("exact", [False, True])
def test_counts_are_true(case, exact):
    fun, jac = Recorder(case.fun), Recorder(exact_jacobian(case.fun))
    result = case.solve(fun, jac=jac if exact else None)
    assert (result.nfev, result.njev) == (len(fun.points), len(jac.points))


@every_method
def test_jacobian_returned_with_the_values(case):
    fun = Recorder(lambda x: (case.fun(x), exact_jacobian(case.fun)(x)))
    result = case.solve(fun, jac=True)
    assert result.success
    assert case.is_solution(result.x)
    assert result.nfev == len(fun.points)


@bounded_methods
@pytest.mark.parametrize("jac", [None, "3-point"])
@pytest.mark.parametrize("width", [0, 1e-10, 0.3])
def test_no_call_outside_the_bounds(case, jac, width):
    lower, upper = np.array([0.2, -3]), np.array([0.2 + width, 0.9])
    lower, upper = (np.pad(side, (0, len(case.x0) - 2), "edge") for side in (lower, upper))
    fun = Recorder(case.fun)
    case.solve(fun, jac=jac, bounds=np.column_stack([lower, upper]), options={"maxiter": 200})
    assert all(((lower <= x) & (x <= upper)).all() for x in fun.points)


def fail_as(kind, value):
    if kind == "zero division":
        return 1 / 0
    if kind == "domain":
        return math.sqrt(-1)
    if kind == "overflow":
        return math.exp(1e4)
    return value * 0 + {"nan": np.nan, "inf": np.inf}[kind]


@every_method
@pytest.mark.parametrize("kind", ["nan", "inf", "zero division", "domain", "overflow"])
@pytest.mark.parametrize("when", [2, 4, 7])
def test_undefined_trial_point_means_step_back(case, kind, when):
    calls = Recorder(case.fun)

    def fun(x):
        value = calls(x)
        return fail_as(kind, value) if len(calls.points) == when else value

    result = case.solve(fun)
    assert result.success
    assert case.is_solution(result.x)


@every_method
def test_function_that_often_fails_brings_no_false_success(case):
    def solve(rng):
        def fun(x):
            fun.calls += 1
            return case.fun(x) * (np.nan if fun.calls > 1 and rng.random() < 0.1 else 1)

        fun.calls = 0
        return case.solve(fun, options={"maxfev": 1500 * len(case.x0)})

    results = [solve(np.random.default_rng(seed)) for seed in range(8)]
    assert all(np.array_equal(result.fun, case.fun(result.x)) for result in results)
    levels = [result.level for result in results if result.success]
    if case.call is sn.feasible:
        assert max(levels, default=0) <= 0
    else:
        assert_allclose(levels, case.solve().level, rtol=1e-7, atol=1e-12)
    if case.method == "auto":
        assert sum(result.success for result in results) >= 6


@every_method
def test_not_finite_start_names_the_value(case):
    def fun(x):
        values = np.atleast_1d(case.fun(x))
        values[-1] = np.nan
        return values

    result = case.solve(fun)
    assert result.status is sn.Status.NOT_FINITE
    assert f" {np.size(result.fun) - 1} (counting from 0) is nan" in result.message


@every_method
@pytest.mark.parametrize("kind", [KeyError, ValueError, KeyboardInterrupt, StopIteration])
@pytest.mark.parametrize("when", [1, 2, 6])
def test_other_exceptions_arrive_unchanged_and_leak_nothing(case, kind, when):
    def attempt():
        error, calls = kind("mine"), Recorder(case.fun)

        def fun(x):
            value = calls(x)
            if len(calls.points) == when:
                raise error
            return value

        with pytest.raises(kind) as caught:
            case.solve(fun)
        assert caught.value is error
        error.__traceback__ = None
        return weakref.ref(calls)

    reference = attempt()
    gc.collect(1)
    assert reference() is None or (gc.collect() and reference() is None)


@every_method
def test_arrays_may_be_kept_changed_and_reused(case):
    expected, kept = case.solve(), []
    buffer = np.empty_like(expected.fun)

    def fun(x):
        buffer[...] = case.fun(x)
        kept.append(x)
        x[:] = -1234.5
        return buffer

    def callback(intermediate_result):
        intermediate_result.x[:] = np.nan

    x0 = np.array(case.x0, float)
    result = case.solve(fun, x0=x0, callback=callback)
    assert same_bits(result, expected)
    assert x0.tolist() == list(case.x0)
    assert all((x == -1234.5).all() for x in kept)


@every_method
def test_callback_sees_every_iteration_and_can_stop(case):
    seen = []
    result = case.solve(callback=seen.append, options={"history": True})
    assert [state.nit for state in seen] == list(range(1, result.nit + 1))
    assert all(np.array_equal(state.fun, case.fun(state.x)) for state in seen)
    assert [state.level for state in result.history[1:]] == [state.level for state in seen]

    def stop(intermediate_result):
        raise StopIteration

    stopped = case.solve(callback=stop)
    assert (stopped.status, stopped.nit) == (sn.Status.STOPPED, 1)


@every_method
@pytest.mark.parametrize(
    ("option", "limit", "field"),
    [("maxiter", 0, "nit"), ("maxfev", 1, "nfev"), ("maxfev", 5, "nfev"), ("timeout", 0, "nit")],
)
def test_budgets(case, option, limit, field):
    result = case.solve(options={option: limit})
    assert result.status is sn.Status.BUDGET
    assert option in result.message
    assert result[field] <= limit
    assert np.array_equal(result.fun, case.fun(result.x))


@every_method
def test_threads_and_nesting_give_the_same_bits(case):
    expected, inner = case.solve(), []

    def nesting(x):
        if not inner:
            inner.append(case.solve())
        return case.fun(x)

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: case.solve(), range(4)))
    assert all(same_bits(result, expected) for result in [*results, case.solve(nesting), *inner])


@every_method
def test_disp_prints_a_row_for_each_iteration(case, capsys):
    result = case.solve(options={"disp": True})
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == result.nit + 3
    assert lines[-1].startswith("SOLVED")


def test_a_thousand_solves_in_eight_threads():
    with ThreadPoolExecutor(8) as pool:
        roots = list(pool.map(lambda _: sn.root(lambda x: 1 / x - 0.25, 1).x[0], range(1000)))
    assert_allclose(roots, 4, rtol=1e-14)


def test_restarts_repeat_bit_for_bit():
    first, second = (sn.root(lambda x: np.cos(x) + 1.5 + x**2 / 99, 1) for _ in range(2))
    assert same_bits(first, second)


@pytest.mark.skipif(sys.platform == "win32", reason="needs setitimer")
def test_ctrl_c():
    def slow(x):
        time.sleep(0.01)
        return x**2 + 1

    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            sn.root(slow, 1)
    finally:
        signal.signal(signal.SIGALRM, previous)
