"""Branches, functions of several arguments, and equations as people type them."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import supnorm as sn


def test_frozen_file():
    system = sn.System.from_file(Path(__file__).parents[1] / "data" / "format-2.txt")
    assert system.variables == ("sign", "x")
    assert_allclose(system([2, 3]), np.zeros(4), atol=1e-15)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("min(x, y^2, 0.7)", lambda x, y: min(x, y**2, 0.7)),
        ("max(x*y, -x)", lambda x, y: max(x * y, -x)),
        ("hypot(x, y, 2)", lambda x, y: math.hypot(x, y, 2)),
        ("pow(2 + sin(x), y)", lambda x, y: (2 + math.sin(x)) ** y),
        (
            "sign(x) * sqrt(abs(x)) + sign(y)",
            lambda x, y: math.copysign(abs(x) ** 0.5, x) + np.sign(y),
        ),
        ("where(x > y, log(x - y), x*y)", lambda x, y: math.log(x - y) if x > y else x * y),
        (
            "where(x <= 0, y, where(y >= 0, sqrt(x*y), x))",
            lambda x, y: y if x <= 0 else (x * y) ** 0.5 if y >= 0 else x,
        ),
    ],
)
@given(st.integers(-20, 20), st.integers(-20, 20))
def test_values_and_derivatives(text, reference, i, j):
    point, system = np.array([i / 10 + 0.013, j / 10 + 0.047]), sn.System(text)
    slopes = [(reference(*point + h) - reference(*point - h)) / 2e-7 for h in 1e-7 * np.eye(2)]
    assert_allclose(system(point), reference(*point), rtol=1e-13)
    assert_allclose(system.jac(point)[0], slopes, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(("sign", "expected"), [("<", 0), ("<=", 1), (">", 0), ("≥", 1)])
def test_comparison_of_equals(sign, expected):
    assert sn.System(f"where(x {sign} 2, 1, 0)\nx*where(2 {sign} 2, 1, 0)")(2).tolist() == [
        expected,
        2 * expected,
    ]


@pytest.mark.parametrize("text", ["min(sqrt(x), 1)", "max(1, log(x))", "where(log(x) < 1, 1, 2)"])
def test_undefined_argument_is_not_hidden(text):
    assert np.isnan(sn.System(text)(-1))


def test_implied_volatility():
    d1 = "(log(S/K) + (r + v^2/2)*T) / (v*sqrt(T))"
    system = sn.System(
        f"S*erfc(-({d1})/sqrt(2))/2 -\n K*exp(-r*T)*erfc(-({d1} - v*sqrt(T))/sqrt(2))/2 = C",
        parameters="S K r T C",
    )
    up = (math.log(100 / 95) + (0.03 + 0.25**2 / 2) * 2) / (0.25 * 2**0.5)
    price = 100 * special.ndtr(up) - 95 * math.exp(-0.06) * special.ndtr(up - 0.25 * 2**0.5)
    assert_allclose(sn.root(system, 1, (100, 95, 0.03, 2, price)).x, 0.25, rtol=1e-12)


def test_new_names_stay_variables():
    system = sn.System("min^2 + max*erf - sign² + where/pow + hypot - erfc")
    assert system.variables == ("erf", "erfc", "hypot", "max", "min", "pow", "sign", "where")
    assert system([1, 2, 3, 4, 5, 2, 3, 8]) == 25 + 4 - 9 + 4 + 3 - 2


def test_line_that_begins_with_a_sign_is_its_own_equation():
    assert sn.System("x = 1\n- x + 5")(2).tolist() == [1, 3]


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("x = (1 + y\ny = 2", 1, 5, "never closed"),
        ("x = 1 +\ny = 2", 2, 3, "Line 1 goes on"),
        ("x = (1 +\n 2]", 2, 3, "line 1, column 5"),
        ("x +;\ny", 1, 4, "ends after"),
        ("x = 1; y = 2", 1, 6, "own line"),
        ("x = 1,000", 1, 6, "1000 with no comma"),
        ("where(x, 1, 2)", 1, 8, "a comparison and two values"),
        ("where(x == 1, 1, 2)", 1, 1, "a comparison and two values"),
        ("where(0 < x < 1, 1, 2)", 1, 13, "One comparison"),
        ("where(x < 1, 2)", 1, 1, "a comparison and two values"),
        ("max(x)", 1, 1, "two or more"),
        ("sin(x < 1)", 1, 7, "only equations"),
    ],
)
def test_mistakes(text, line, column, words):
    with pytest.raises(sn.EquationError, match=words) as caught:
        sn.System(text)
    assert (caught.value.line, caught.value.column) == (line, column)


def test_power_of_an_undeclared_e_draws_a_warning():
    with pytest.warns(UserWarning, match="line 2, column 1.*exp"):
        assert sn.System("x = 1\ne^x = 2").variables == ("e", "x")
    assert sn.System("e^x = 2", variables="x e")([3, 2]) == 6
