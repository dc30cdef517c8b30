"""SciPy's spellings are accepted, and bad input gets an error that names its cause."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, OptimizeResult

import supnorm as sn


def pair(x):
    return np.array([x[0] ** 2 - 4, x[1] - 1])


def growing(x):
    return np.ones(2 if x[0] == 1 else 3)


BAD = [
    ({"x0": [1, np.nan]}, ValueError, r"x0\[1\] is nan"),
    ({"x0": []}, ValueError, "x0 is empty"),
    ({"x0": "12"}, TypeError, "x0 must hold numbers"),
    ({"x0": None}, TypeError, "x0 must hold numbers"),
    ({"x0": [1, [2, 3]]}, ValueError, "x0 must be a rectangular"),
    ({"fun": 3}, TypeError, "fun must be callable"),
    ({"fun": lambda x: []}, ValueError, "fun returned no values"),
    ({"fun": lambda x: None}, TypeError, "fun must return numbers"),
    ({"fun": lambda x: ["a", "b"]}, TypeError, "fun must return numbers"),
    ({"fun": lambda x: x**2 == 2}, TypeError, "fun returned True or False"),
    ({"fun": lambda x: [x[0] == 2, x[1]]}, TypeError, "fun returned True or False"),
    ({"fun": lambda x: np.ones((2, 2))}, ValueError, r"fun.*shape \(2, 2\)"),
    ({"fun": growing}, ValueError, "fun returned 3 values where 2"),
    ({"jac": lambda x: np.ones((3, 2))}, ValueError, r"jac must return shape \(2, 2\)"),
    ({"jac": lambda x: np.ones(4)}, ValueError, r"jac must return shape \(2, 2\)"),
    ({"fun": lambda x: np.ones(3), "jac": lambda x: np.ones((2, 3))}, ValueError, r"\(3, 2\)"),
    ({"jac": True}, TypeError, "jac=True"),
    ({"jac": "4-point"}, ValueError, "unknown jac"),
    ({"jac": np.eye(2)}, TypeError, "jac must be"),
    ({"fun": lambda x: x.real - 5, "jac": "cs"}, ValueError, "complex"),
    ({"bounds": [(0, 1), (3, 2)]}, ValueError, r"bounds.*entry 1 is \(3.0, 2.0\)"),
    ({"bounds": [(0, np.nan), (0, 1)]}, ValueError, "bounds.*entry 0"),
    ({"bounds": [(0, 1)] * 3}, ValueError, "bounds.*2 unknowns"),
    ({"bounds": Bounds([0] * 3, [1] * 3)}, ValueError, "bounds.*2 unknowns"),
    ({"bounds": [(0, 1, 2), (0, 1, 2)]}, ValueError, "bounds must be"),
    ({"bounds": 4}, TypeError, "bounds must be"),
    ({"method": "b-direction"}, ValueError, "did you mean 'b-directions'"),
    ({"method": 1}, TypeError, "method must be"),
    ({"options": {"max_iter": 3}}, ValueError, "did you mean 'maxiter'"),
    ({"options": {"delta0": 0.1}}, ValueError, "unknown option 'delta0'"),
    ({"options": {"maxiter": -1}}, ValueError, "maxiter"),
    ({"options": {"maxfev": 0}}, ValueError, "maxfev"),
    ({"options": {"maxiter": 2.5}}, ValueError, "maxiter"),
    ({"options": {"timeout": np.nan}}, ValueError, "timeout"),
    ({"options": {"disp": "no"}}, TypeError, "disp"),
    ({"options": ["maxiter"]}, TypeError, "options must be a dict"),
    ({"tol": -1}, ValueError, "tol"),
    ({"tol": [1, 1, 1]}, ValueError, "tol"),
    ({"callback": "print"}, TypeError, "callback"),
]


@pytest.mark.parametrize("call", [sn.root, sn.minimax])
@pytest.mark.parametrize(("keywords", "error", "message"), BAD)
def test_bad_input_is_named(call, keywords, error, message):
    with pytest.raises(error, match=message):
        call(**{"fun": pair, "x0": [1, 2]} | keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"absolute": [True]}, "absolute.*2 functions"),
        ({"absolute": [0, 2]}, "absolute must hold only"),
        ({"method": "b-directions"}, "absolute=True"),
        ({"method": "b-directions", "options": {"delta0": 0.5}}, "delta0"),
    ],
)
def test_bad_minimax_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        sn.minimax(pair, [1, 2], **keywords)


@pytest.mark.parametrize(
    "keywords",
    [
        {"x0": (1, 2)},
        {"x0": np.array([1, 0, 2], np.int8)[::2]},
        {"x0": np.array([1, 2], ">f4")},
        {"fun": lambda x: list(pair(x))},
        {"fun": lambda x: pair(x)[:, None]},
        {"fun": lambda x: pair(x).astype(">f8")},
        {"fun": lambda x: np.repeat(pair(x), 2)[::2]},
        {"fun": lambda x, c: pair(x) * c, "args": 3},
        {"fun": lambda x: (pair(x), np.diag([2 * x[0], 1])), "jac": True},
        {"jac": lambda x: np.asfortranarray([[2 * x[0], 0], [0, 1]])},
        {"jac": "3-point"},
        {"jac": "cs"},
        {"bounds": Bounds(0, 5)},
        {"bounds": [(0, None), (None, None)]},
        {"bounds": np.array([[0, 5], [1, 1]])},
        {"options": {"maxiter": 1e3, "maxfev": None}},
    ],
)
def test_spellings(keywords):
    result = sn.root(**{"fun": pair, "x0": [1, 2]} | keywords)
    assert isinstance(result, OptimizeResult)
    assert result.success is True
    assert_allclose(result.x, [2, 1])


def test_comparison_is_no_constraint():
    with pytest.raises(TypeError, match=r"constraints\[0\].fun returned True or False"):
        sn.minimize(
            lambda x: x @ x, [3, 1], constraints={"type": "ineq", "fun": lambda x: x[0] > 2}
        )


@pytest.mark.parametrize("method", ["auto", "b-directions", "newton-gmres"])
def test_masked_value_means_step_back(method):
    result = sn.root(lambda x: np.ma.log(x) + 3, 5, method=method)
    assert result.success
    assert result.x[0] == pytest.approx(np.exp(-3), rel=1e-12)


def test_masked_value_in_a_list():
    result = sn.root(lambda x: [np.ma.log(x[:1]) + 3, x[1:] - 1], [5, 2])
    assert result.success
    assert result.x == pytest.approx([np.exp(-3), 1])


def test_masked_value_at_the_start_is_not_finite():
    assert sn.root(np.ma.log, -1).status is sn.Status.NOT_FINITE
