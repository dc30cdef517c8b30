"""The code in the manual runs, its links lead somewhere, and it lists every option."""

import doctest
import inspect
import pydoc
import re
import subprocess
import sys
import typing

import pytest

import supnorm as sn
from samples import PAGES, TOP, read_samples
from supnorm._api.chebyshev import METHODS
from supnorm._api.minimax import MinimaxJob
from supnorm._api.minimize import MinimizeJob
from supnorm._api.root import RootJob

CHECKER = doctest.OutputChecker()
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
REFERENCE = (TOP / "docs" / "reference.md").read_text(encoding="utf-8")
METHODS_LISTED = re.findall(r"::: supnorm\.(\w+)\n.*\n +members: \[(.*)\]", REFERENCE)
PUBLIC = {name: getattr(sn, name) for name in sn.__all__} | {
    f"{name}.{method}": getattr(getattr(sn, name), method)
    for name, methods in METHODS_LISTED
    for method in methods.split(", ")
}
pytestmark = pytest.mark.usefixtures("figures")


def samples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if read_samples(p)], ids=lambda p: p.name)
def test_python_samples(page, capsys):
    names = {}
    for sample in read_samples(page):
        exec(sample.code, names)
        printed = capsys.readouterr().out
        if sample.output:
            assert CHECKER.check_output(sample.output, printed, FLAGS), printed
    if page.name == "README.md":
        assert names["roots"].complete and len(names["roots"].x) == 6 and names["fit"].success


@pytest.mark.skipif(sys.platform == "win32", reason="the samples are for a POSIX shell")
@pytest.mark.parametrize("command", samples(TOP / "docs" / "equations.md", "sh")[0].splitlines())
def test_command_line_samples(command):
    command = re.sub(r"(python -m )?supnorm", f'"{sys.executable}" -m supnorm', command)
    assert "SOLVED" in subprocess.check_output(command, shell=True, cwd=TOP, text=True)


@pytest.mark.parametrize("name", [*PUBLIC, "supnorm"])
def test_docstring_examples(name):
    test = doctest.DocTestParser().get_doctest(PUBLIC.get(name, sn).__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


def test_reference_has_every_public_name():
    assert sorted(re.findall(r"::: supnorm\.(\w+)", REFERENCE)) == sorted(sn.__all__)
    assert "Solver.solve_many" in PUBLIC


def test_help_prints_short_signatures_and_the_types_remain():
    assert "chebyshev(A, b, *, weights=None, real=False," in pydoc.plaintext.document(sn.chebyshev)
    for name in set(PUBLIC) - {"Result", "Status"}:
        assert ":" not in str(inspect.signature(PUBLIC[name])), name
    assert typing.get_type_hints(sn.chebyshev)["return"] is sn.Result


def test_links():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_method_and_option_is_listed():
    text = (TOP / "docs" / "options.md").read_text(encoding="utf-8")
    tables = list(METHODS.items())
    for job in RootJob, MinimaxJob, MinimizeJob:
        tables += [(name, recipe.options) for name, recipe in job.recipes.items()]
    names = {name for method, table in tables for name in (method, *table.entries)} - {"auto"}
    assert [name for name in names if f"`{name}`" not in text] == []
