"""The code in the manual runs, its links lead somewhere, and it lists every option."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import supnorm as sn
from supnorm._api.chebyshev import METHODS
from supnorm._api.minimax import MinimaxJob
from supnorm._api.minimize import MinimizeJob
from supnorm._api.root import RootJob

TOP = Path(__file__).parents[1]
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
matplotlib.use("agg")


def samples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if samples(p, "python")], ids=lambda p: p.name)
def test_python_samples(page, capsys):
    exec("\n".join(samples(page, "python")), {})
    if page.name == "README.md":
        output = capsys.readouterr().out
        assert output.startswith("[1.5689464]\n[1.]\n")
        assert len(output.splitlines()) == 6


@pytest.mark.skipif(sys.platform == "win32", reason="the samples are for a POSIX shell")
@pytest.mark.parametrize("command", samples(TOP / "docs" / "equations.md", "sh")[0].splitlines())
def test_command_line_samples(command):
    command = re.sub(r"(python -m )?supnorm", f'"{sys.executable}" -m supnorm', command)
    assert "SOLVED" in subprocess.check_output(command, shell=True, cwd=TOP, text=True)


@pytest.mark.parametrize(
    "member",
    [
        sn.approximate,
        sn.fir,
        sn.trace,
        sn.find_roots,
        sn.System.enclose,
        sn.System.from_sympy,
        sn.Solver.sensitivity,
    ],
)
def test_docstring_examples(member):
    test = doctest.DocTestParser().get_doctest(
        member.__doc__, {"System": sn.System, "Solver": sn.Solver}, member.__name__, None, 0
    )
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_reference_lists_every_method_and_option():
    text = (TOP / "docs" / "reference.md").read_text(encoding="utf-8")
    tables = list(METHODS.items())
    for job in RootJob, MinimaxJob, MinimizeJob:
        tables += [(name, recipe.options) for name, recipe in job.recipes.items()]
    names = {name for method, table in tables for name in (method, *table.entries)} - {"auto"}
    assert [name for name in names if f"`{name}`" not in text] == []
