"""How results print and plot."""

import copy
import pickle
import pydoc
import re

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import supnorm as sn
from problems import charalambous_bandler

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_summary_stays_short():
    result = sn.root(lambda x: x**3 - 8, np.ones(300), options={"history": True})
    text = str(result)
    assert text.startswith("SOLVED: ")
    assert f"nfev {result.nfev}" in text
    assert "history" in text
    assert len(text) < 300


def test_summary_of_a_batch_and_of_an_iterate():
    solver = sn.Solver(sn.System("x^2 = a", parameters="a"), 1)
    assert repr(solver.solve_many(1, [4, 9, -1])).startswith("3 problems: 2 SOLVED, 1 STATIONARY")
    assert "level: 3" in repr(sn.root(lambda x: x - 4, 1, options={"history": True}).history[0])


def test_result_copies_and_pickles():
    result = sn.root(np.cos, 1)
    for twin in copy.deepcopy(result), pickle.loads(pickle.dumps(result)):
        assert (twin.status, twin.x.tolist()) == (sn.Status.SOLVED, result.x.tolist())


def test_plot_shows_history_level_and_active_values():
    result = sn.minimax(charalambous_bandler, [2, 2], options={"history": True})
    history, values = result.plot().axes
    lines = {line.get_label(): line for line in values.lines}
    assert history.lines[0].get_ydata().tolist() == [state.level for state in result.history]
    assert lines["level"].get_ydata()[0] == result.level
    assert lines["active"].get_xdata().tolist() == [0, 1]


def test_plot_of_a_weighted_complex_fit():
    result = sn.chebyshev([[1], [1]], [1j, 3], weights=[1, 5])
    (axes,) = result.plot().axes
    assert_allclose(axes.lines[0].get_ydata(), result.level)


def test_nothing_to_plot():
    with pytest.raises(ValueError, match="history"):
        sn.minimize(lambda x: x @ x, 1).plot()


@pytest.mark.parametrize(
    ("kind", "methods"),
    [
        (sn.System, {"enclose", "from_file", "from_sympy", "jac", "sparse_jac"}),
        (sn.Native, {"jac"}),
        (sn.Solver, {"sensitivity", "solve", "solve_many"}),
    ],
)
def test_help_shows_the_documented_methods_alone(kind, methods):
    text = pydoc.plain(pydoc.render_doc(kind))
    assert set(re.findall(r"^ \|  ([a-z]\w+)\((?:self|\w+, |\w+\))", text, re.MULTILINE)) == methods


def test_internal_methods_still_work():
    system = sn.System("x^2 = a", parameters="a")
    assert system.parameter_values((3,)).tolist() == [3]
    assert sn.Solver(system, 1).pair_rows([1], [[4], [9]], "X0")[1].tolist() == [[4], [9]]
