"""The command line."""

import json
import subprocess
import sys

import pytest

from supnorm._cli.command import main


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, flags=""):
        path = tmp_path / "equations.txt"
        path.write_text(text, encoding="utf-8")
        status = main(["solve", str(path), *flags.split()])
        return status, *capsys.readouterr()

    return run


def test_prints_variables_by_name(run):
    status, out, _ = run("width*height = 6\nwidth - height = 1")
    assert status == 0
    assert out.splitlines()[:2] == ["height = 2", "width  = 3"]


@pytest.mark.parametrize(
    ("flags", "x"),
    [
        ("--start -1,2", [-2, 3]),
        ("--start -1 -2", [-2, -3]),
        ("--start=-1", [-2, -3]),
        ("--start y=-1", [2, -3]),
        ("--bounds x=:0 --bounds y=0:", [-2, 3]),
        ("--bounds -9:-1", [-2, -3]),
        ("--method b-directions --tol 1e-9 --start 1,2", [2, 3]),
    ],
)
def test_start_bounds_and_method(run, flags, x):
    status, out, _ = run("x^2 = a\ny^2 = b", f"--param a=4,b=9 --json {flags}")
    assert status == 0
    assert json.loads(out)["x"] == pytest.approx({"x": x[0], "y": x[1]})


def test_all_roots(run):
    status, out, _ = run("x^2 = 4", "--all --bounds -5:5 --json")
    assert status == 0
    assert [row["x"] for row in json.loads(out)["x"]] == pytest.approx([-2, 2])
    assert "root 2" in run("x^2 = 4", "--all --bounds -5:5")[1]


@pytest.mark.parametrize(("flags", "level"), [("", 2), ("--signed --bounds -3:9", -4)])
def test_minimax(run, flags, level):
    status, out, _ = run("x = 1\nx = 5", f"--minimax --json {flags}")
    assert (status, json.loads(out)["level"]) == (0, pytest.approx(level))


@pytest.mark.parametrize(
    ("text", "flags", "verdict"),
    [
        ("x^2 + 1", "", "STATIONARY"),
        ("log(-x)", "", "NOT_FINITE"),
        ("x^2 + 1", "--all --bounds 0:1", "STATIONARY"),
    ],
)
def test_unsolved(run, text, flags, verdict):
    status, out, _ = run(text, f"--json {flags}")
    assert (status, json.loads(out)["status"]) == (1, verdict)
    assert run(text, flags)[0] == 1


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("2x", "", "equations.txt: line 1, column 2"),
        ("", "", "no equations"),
        ("x", "--start 1,2", "2 values for the 1 variables"),
        ("x", "--start y=1", "did you mean 'x'"),
        ("x", "--start one", "'one' is not a number"),
        ("x", "--start nan", "finite"),
        ("x", "--bounds 3", "LOW:HIGH"),
        ("x", "--bounds 3:1", "lower <= upper"),
        ("x - k", "--param K=1", "did you mean 'k'"),
        ("x", "--param 1", "NAME=VALUE"),
        ("x", "--all", "finite --bounds"),
        ("x", "--all --bounds 0:1 --start 1", "no --start"),
        ("x", "--method newton", "unknown method"),
        ("x", "--encoding klingon", "unknown encoding"),
    ],
)
def test_bad_input(run, text, flags, message):
    status, out, err = run(text, flags)
    assert (status, out) == (2, "")
    assert message in err


def test_missing_file(tmp_path, capsys):
    assert main(["solve", str(tmp_path / "absent.txt")]) == 2
    assert "absent.txt" in capsys.readouterr().err


def test_module_reads_standard_input():
    command = [sys.executable, "-m", "supnorm", "solve", "-", "--json"]
    done = subprocess.run(command, input="α² = 9".encode("utf-16"), capture_output=True, check=True)
    assert json.loads(done.stdout)["x"] == pytest.approx({"α": 3})


def test_likely_slips_draw_warnings(run):
    _, _, errors = run("e^x = 2")
    assert "write exp(" in errors
    assert "fewer equations (1) than unknowns (e, x)" in errors
    assert run("e^x = 2", "--param e=2")[2] == ""
