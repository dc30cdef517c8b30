"""Pickles are a stored format. Those in data/ were written by version 0.1.0, and never change."""

import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import supnorm as sn

DATA = Path(__file__).parents[1] / "data"
KINDS = ["system", "solver", "result", "status", "error", "fits"]


def stored(kind):
    return pickle.loads((DATA / f"format-1-{kind}.pickle").read_bytes())


def test_system_of_format_1():
    system = stored("system")
    assert (system.variables, system.parameters) == (("y", "x"), ("r",))
    assert system([1, 3], 2).tolist() == [6, 2]


def test_solver_of_format_1_keeps_its_args_and_bounds():
    assert_allclose(stored("solver").solve([-1, 3]).x, 2**0.5, rtol=1e-14)


def test_result_status_and_error_of_format_1():
    result = stored("result")
    assert type(result) is type(result.history[5]) is sn.Result
    assert result.status is sn.Status.SOLVED
    assert result.x.tolist() == [1.4142135623730958] * 2
    assert (result.nit, result.nfev, result.njev) == (5, 7, 5)
    assert stored("status") is sn.Status.STALLED
    assert (type(stored("error")), stored("error").line) == (sn.EquationError, 1)


@pytest.mark.parametrize("kind", ["solver", "error", "fits"])
def test_format_1_loads_before_supnorm_is_imported(kind):
    script = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb')); print(*sys.modules)"
    command = [sys.executable, "-c", script, DATA / f"format-1-{kind}.pickle"]
    assert "supnorm" in subprocess.check_output(command, text=True).split()


@pytest.mark.parametrize("value", [*map(stored, KINDS), sn.root], ids=[*KINDS, "root"])
def test_new_pickles_name_only_public_paths(value):
    words = [word for _, word, _ in pickletools.genops(pickle.dumps(value, 4))]
    assert {word for word in words if str(word).startswith("supnorm")} == {"supnorm"}


def test_fits_of_format_1_still_evaluate():
    fits, t = stored("fits"), np.linspace(0, 1, 101)
    for name, fun in ("rational", np.exp), ("basis", np.sin), ("polynomial", np.exp):
        assert_allclose(abs(fits[name].function(t) - fun(t)).max(), fits[name].level, rtol=1e-2)
    assert fits["fir"].x.shape == (11,) and fits["fir"].success
