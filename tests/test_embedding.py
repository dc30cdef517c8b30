"""The examples of the C interface, built against the installed package and run."""

import ctypes
import os
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import supnorm as sn

SOURCES = Path(__file__).parents[1] / "examples" / "embedding"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the compiler flags are Linux's")


def compile_c(*arguments):
    includes = [f"-I{sn.get_include()}", f"-I{sysconfig.get_path('include')}"]
    subprocess.run([os.environ.get("CC", "cc"), "-Wall", *includes, *arguments], check=True)


def test_cython_extension(tmp_path, monkeypatch):
    source = tmp_path / "reaction.c"
    cython = [sys.executable, "-m", "cython", "-3", "-I", sn.get_include()]
    subprocess.run([*cython, SOURCES / "reaction.pyx", "-o", source], check=True)
    compile_c("-shared", "-fPIC", source, "-o", tmp_path / "reaction.so")
    monkeypatch.syspath_prepend(tmp_path)
    import reaction

    cells = np.zeros((500, 3))
    cells[:, 0] = np.linspace(0.1, 1, 500)
    reaction.advance(cells, 0.5, 20)
    old = cells.copy()
    reaction.advance(cells, 0.5, 1)
    a, b, c = cells.T
    slow, fast = 0.04 * a - 1e4 * b * c, 3e7 * b * b
    assert cells.min() > 0
    assert_allclose(cells - old, 0.5 * np.column_stack([-slow, slow - fast, fast]), atol=1e-13)
    with pytest.raises(ArithmeticError, match="x must be finite"):
        reaction.advance(np.full((1, 3), np.nan), 0.5, 1)


def test_minimax_and_errors_through_the_header(tmp_path):
    source = tmp_path / "probe.c"
    source.write_text("""
        #include <supnorm.h>
        static int two(const double *x, const double *p, double *out, void *data)
        { out[0] = x[0] - p[0]; out[1] = x[0] - p[1]; return 0; }
        double solve(int job, int n, double high) {
            double x = 0, p[] = {1, 5};
            supnorm_problem problem = {.job = job, .n = n, .m = 2, .fun = two, .upper = &high};
            supnorm_solver *solver = supnorm_create(&problem);
            if (solver && supnorm_solve(solver, &x, p, NULL) != SUPNORM_SOLVED) x = -1;
            supnorm_free(solver);
            return x;
        }""")
    compile_c("-shared", "-fPIC", source, "-o", tmp_path / "probe.so")
    solve = ctypes.PyDLL(str(tmp_path / "probe.so")).solve
    solve.restype, solve.argtypes = ctypes.c_double, [ctypes.c_int, ctypes.c_int, ctypes.c_double]
    assert [solve(2, 1, 9), solve(2, 1, 2), solve(0, 1, 9)] == pytest.approx([3, 2, -1])
    with pytest.raises(ValueError, match="valid job"):
        solve(7, 1, 9)


def test_c_program(tmp_path):
    setting = sysconfig.get_config_var
    flags = [f"-L{setting('LIBDIR')}", f"-L{setting('LIBPL')}", f"-Wl,-rpath,{setting('LIBDIR')}"]
    flags += [f"-lpython{setting('LDVERSION')}", "-lm"]
    flags += shlex.split(f"{setting('LIBS')} {setting('LINKFORSHARED')}")
    compile_c("-Wextra", "-Werror", SOURCES / "kepler.c", "-o", tmp_path / "kepler", *flags)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    output = subprocess.check_output([tmp_path / "kepler"], env=environment, text=True)
    mean, anomaly = np.loadtxt(output.splitlines()).T
    assert len(mean) == 11
    assert_allclose(anomaly - 0.967 * np.sin(anomaly), mean, rtol=1e-14)
