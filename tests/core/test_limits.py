"""Time limits and Ctrl-C inside the long steps of a solve, and our manners towards HiGHS.

Without their limits these solves take from many seconds to minutes.
"""

import ctypes
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, rosen, rosen_der

import supnorm as sn
from supnorm._core.arena import Arena
from supnorm._core.control import Control
from supnorm._core.memory import container_limits
from supnorm._linalg.highs import OPTIMAL, LinearProgram
from supnorm._linalg.quadratic import QuadraticProgram

RNG = np.random.default_rng(0)
MATRIX, RHS = RNG.normal(size=(900, 700)), RNG.normal(size=900)
ROWS = LinearConstraint(MATRIX, RHS, np.inf)
WAVES = sn.System("sin(50*x) + y/10\nsin(40*y) + x/10")


def run_lp(control):
    lp = LinearProgram(control)
    lp.load(RHS[:100], MATRIX[:200, :100], np.full(300, -1.0), np.full(300, 1.0))
    return lp.run() == OPTIMAL


def run_qp(control):
    qp = QuadraticProgram(100, 200, control, Arena())
    np.fill_diagonal(np.asarray(qp.hessian), 1)
    np.asarray(qp.matrix)[:], np.asarray(qp.cost)[:] = MATRIX[:200, :100], RHS[:100]
    np.asarray(qp.lower)[:], np.asarray(qp.upper)[:] = -1, 1
    return qp.solve_rows(200)


@pytest.mark.parametrize("run", [run_lp, run_qp])
def test_kernels_give_up_when_the_time_is_out(run):
    assert run(Control(1, 1, np.inf, None))
    assert not run(Control(1, 1, 0, None))


@pytest.mark.parametrize("run", [run_lp, run_qp])
def test_ctrl_c_passes_through_the_kernels(run):
    control = Control(1, 1, np.inf, None)
    control.stop = threading.Event()
    control.stop.wait(0.06)  # the interval between looks for Ctrl-C
    control.stop.set()
    with pytest.raises(KeyboardInterrupt):
        run(control)


@pytest.mark.parametrize(
    "solve",
    [
        lambda options: sn.chebyshev(sparse.csr_array(MATRIX), RHS, options=options),
        lambda options: sn.chebyshev(MATRIX, RHS, constraints=ROWS, options=options),
        lambda options: sn.minimize(
            rosen, np.zeros(700), jac=rosen_der, constraints=ROWS, options=options
        ),
    ],
)
def test_spent_time_is_not_taken_for_infeasibility(solve):
    result = solve({"timeout": 0.01})
    assert result.status is sn.Status.BUDGET
    assert "time" in result.message


@pytest.mark.parametrize("fun", [WAVES, lambda x: WAVES(x)])
def test_find_roots_returns_what_it_found_within_maxfev(fun, capsys):
    result = sn.find_roots(fun, [(-9, 9)] * 2, options={"maxfev": 3000, "disp": True})
    assert result.status is sn.Status.BUDGET and "maxfev" in result.message
    assert result.nfev == 3000 and len(result.x) > 10
    assert max(abs(WAVES(x)).max() for x in result.x) < 256 * np.spacing(50 * 9.0)  # its terms
    assert f"{len(result.x)} roots" in capsys.readouterr().out


def test_find_roots_shares_maxfev_alike_among_any_workers():
    one, two = (
        sn.find_roots(WAVES, [(-9, 9)] * 2, workers=k, options={"maxfev": 200_000}) for k in (1, 2)
    )
    assert np.array_equal(one.x, two.x) and one.nfev == two.nfev <= 200_000


@pytest.mark.parametrize("fun", [WAVES, lambda x: WAVES(x)])
@pytest.mark.parametrize("timeout", [0, 0.3])
def test_find_roots_timeout(fun, timeout):
    result = sn.find_roots(fun, [(-9, 9)] * 2, starts=2**24, options={"timeout": timeout})
    assert result.status is sn.Status.BUDGET and "timeout" in result.message
    assert result.x.shape[1] == 2 and result.starts < 2**24


def test_ctrl_c_inside_a_ctypes_callback():
    pointer, calls = ctypes.POINTER(ctypes.c_double), []

    @ctypes.CFUNCTYPE(ctypes.c_int, pointer, pointer, pointer, ctypes.c_void_p)
    def fun(x, p, out, data):
        calls.append(x[0])
        if len(calls) % 1000 == 3:
            signal.raise_signal(signal.SIGINT)
        out[0] = x[0] ** 2 + 1
        return 0

    solver = sn.Solver(sn.Native(fun, 1), 1, options={"restarts": 10**9, "maxiter": 10**15})
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for solve in solver.solve, solver.solve_many:
            with pytest.raises(KeyboardInterrupt):
                solve([1.0])
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)


GUEST = """
import highspy, numpy as np, supnorm as sn

def fit():
    assert abs(sn.chebyshev(np.ones((3, 1)), [0, 1, 4]).level - 2) < 1e-12

def own(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    assert highs.run() == highspy.HighsStatus.kOk
"""


@pytest.mark.parametrize("steps", ["fit(); own(3); fit(); own(3)", "own(1); fit(); own(1)"])
def test_users_own_highs_may_choose_its_threads(steps):
    subprocess.run([sys.executable, "-c", GUEST + steps], check=True)


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/pod/job", {"pod/job/memory.max": "max", "pod/memory.max": "4096"}),
        ("3:cpu:/a\n2:memory:/gone", {"memory/memory.limit_in_bytes": "4096"}),
    ],
)
def test_container_memory_limit_is_found(tmp_path, groups, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(container_limits(tmp_path)) == [4096]
