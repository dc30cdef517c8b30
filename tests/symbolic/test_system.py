"""Equations as text: values, derivatives, mistakes, limits and files."""

import math
import pickle
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import problems
import supnorm as sn
from supnorm._symbolic.text.functions import FUNCTIONS

EXAMPLES = Path(__file__).parents[2] / "examples"
RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x*8", 1),
        ("x/2*4 - 1 - 1", 4),
        ("--x + +x", 6),
        ("x = 1 - 2", 4),
        ("x == 0 # x^", 3),
        ("[x + {1}]*(2)", 8),
        ("1e-1*x + .5 + 1.", 1.8),
        ("x^0 + x^1 + x^7 + x^9 + x^-1*3 + (x + 1)^0.5", 1 + 3 + 3**7 + 3**9 + 1 + 2),
        ("cos(pi*x) + sin(π/2)*2", 1),
        ("x² − 2×x + 6÷x – 3·x⁻¹", 4),
        ("-x²", -9),
        ("√(x\u00a0+\u200b1)", 2),
        ("atan2(x, -x)", 0.75 * math.pi),
    ],
)
def test_values(text, value):
    assert sn.System(text)(3) == pytest.approx([value], rel=1e-14)


@pytest.mark.parametrize(
    "name",
    sorted(
        set(FUNCTIONS) - {"atan2", "arctan2", "√", "sign", "min", "max", "pow", "hypot", "where"}
    ),
)
def test_function_and_its_derivative(name):
    def reference(x):
        if name in RECIPROCALS:
            return 1 / getattr(math, RECIPROCALS[name])(x)
        return (
            {"abs": abs, "ln": math.log}.get(name)(x)
            if name in ("abs", "ln")
            else getattr(math, name.replace("arc", "a"))(x)
        )

    x = 1.4 if name.endswith("cosh") else -0.4 if name == "abs" else 0.4
    system = sn.System(f"{name}(x)")
    slope = (reference(x + 1e-6) - reference(x - 1e-6)) / 2e-6
    assert_allclose(system(x), reference(x), rtol=1e-14)
    assert_allclose(system.jac(x), slope, rtol=1e-8)


formulas = st.recursive(
    st.sampled_from(["x", "y", "k", "2", "0.5"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{} / (2 + cos({}))".format, inner, inner)
        | st.builds("(2 + sin({}))**sin({})".format, inner, inner)
        | st.builds("-({})**{}".format, inner, st.integers(0, 3))
    ),
    max_leaves=12,
)


@given(st.lists(formulas, min_size=1, max_size=3))
def test_random_formulas_agree_with_python(lines):
    def fun(v, k):
        names = {"x": v[0], "y": v[1], "k": k, "sin": np.sin, "cos": np.cos}
        return np.array([eval(line, names) for line in lines]) + 0 * v[0]

    system, x = sn.System(lines, "x y", ["k"]), np.array([0.3, -1.1])
    assert_allclose(system(x, 0.7), fun(x, 0.7), rtol=1e-10, atol=1e-12)
    assert_allclose(system.jac(x, 0.7), problems.exact_jacobian(fun)(x, 0.7), rtol=1e-9, atol=1e-11)
    assert_allclose(system(x + 0.1j, 0.7), fun(x + 0.1j, 0.7), rtol=1e-10, atol=1e-12)


def test_derivatives_of_atan2():
    assert_allclose(sn.System("atan2(y, x)").jac([3, 4]), [[-4 / 25, 3 / 25]])


def test_names_and_their_order():
    system = sn.System("x10 + x2 + lambda + α + B + x₁ + e + exp")
    assert system.variables == ("B", "e", "exp", "lambda", "x1", "x2", "x10", "α")
    assert sn.System("a - 2*b", ["b", "a", "unused"])([1, 5, 0]) == 3
    assert sn.System("pi - x", parameters="pi")(1, 3) == 2


def test_parameters_and_linearity():
    system = sn.System("a*x + y/exp(b) = 1\nx*y = a\n-(x - y)*2\n1/x", parameters=("a", "b"))
    assert system.linear.tolist() == [True, False, True, False]
    for args in [(2, 0), ([2, 0],), ({"b": 0, "a": 2},)]:
        assert system([1, 3], *args).tolist() == [4, 1, 4, 1]
    with pytest.raises(ValueError, match=r"args.*2 parameters \(a, b\), but holds 1"):
        sn.root(system, [1, 1], args=(2,))
    with pytest.raises(ValueError, match=r"x0.*2 variables \(x, y\)"):
        sn.root(system, [1, 1, 1], args=(2, 0))


def test_shared_subexpressions_are_computed_once():
    assert sn.System("exp(x*y) + 1\nexp(y*x) + 2").tape.value_end == 4


@pytest.mark.parametrize(
    ("text", "line", "column", "hint"),
    [
        ("x = 1\n\n2x = 1", 3, 2, r"2\*x"),
        ("x y", 1, 3, r"x\*y"),
        ("(x + 1)(x - 1)", 1, 8, r"\)\*\("),
        ("x = 1,5", 1, 6, "decimal point, as in 1.5"),
        ("exp(0,5*x)", 1, 6, "0.5"),
        ("log(x, 2)", 1, 6, "one argument"),
        ("atan2(x)", 1, 1, "two arguments"),
        ("atan2(x, 1, x)", 1, 11, "two arguments"),
        ("x = 1, y = 2", 1, 6, "own line"),
        ("x + sqr(x)", 1, 5, "unknown function 'sqr'; did you mean 'sqrt'"),
        ("Sin(x)", 1, 1, "did you mean 'sin'"),
        ("sin x", 1, 1, r"sin\(x\)"),
        ("sin²(x)", 1, 1, r"sin\(x\)\^2"),
        ("x*(1 + (x - 2) = 0", 1, 3, "never closed"),
        ("x + 1)", 1, 6, "closes no bracket"),
        ("(x]", 1, 3, "cannot close"),
        ("x +", 1, 4, "ends after"),
        ("x * / 2", 1, 5, "missing before '/'"),
        ("()", 1, 2, "missing"),
        ("= x", 1, 1, "missing"),
        ("x = 1 = y", 1, 7, "second '='"),
        ("x <= 1", 1, 3, "only equations"),
        ("x[0]", 1, 2, "indexing"),
        ("x = 1e999", 1, 5, "too large"),
        ("x = 1.000.000", 1, 10, "two numbers"),
        ("np.sin(x)", 1, 3, "bare"),
        ("x + ½", 1, 5, "ONE HALF"),
        ("x + ⑫", 1, 5, "CIRCLED NUMBER"),
        ("aĿ = 1", 1, 1, "unexpected 'aĿ'"),
        ("__import__('os')", 1, 1, "unknown function"),
    ],
)
def test_mistakes(text, line, column, hint):
    with pytest.raises(ValueError, match=f"line {line}, column {column}: .*{hint}") as caught:
        sn.System(text)
    assert pickle.loads(pickle.dumps(caught.value)).column == column


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("# nothing\n",), ValueError, "no equations"),
        (("1 = 2",), ValueError, "no variables"),
        (("x + yy", ["x", "y"]), ValueError, "column 5: 'yy' is not among.*did you mean 'y'"),
        (("x", ["x"], ["x"]), ValueError, "twice"),
        (("x", ["x", "2y"]), ValueError, "variables must hold names"),
        (("x", {"x", "y"}), TypeError, "ordered"),
        ((Path("x"),), TypeError, "from_file"),
        (("(" * 1001 + "x" + ")" * 1001,), ValueError, "limit of 1000"),
        ((" " * 10_000_001,), ValueError, "limit is 10,000,000"),
    ],
    ids=range(9),
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        sn.System(*arguments)


@given(st.text("xy12.e+-*/^=(),[]²⁻√ #\n", max_size=14) | st.text(max_size=8))
def test_any_text_compiles_or_is_a_value_error(text):
    try:
        system = sn.System(text)
    except ValueError as error:
        assert "line" in str(error) or " no " in str(error)
    else:
        assert system.jac(np.ones(len(system.variables))).shape[0] == len(system.linear)


def test_long_and_deep_equations():
    terms = 10_000
    system = sn.System(" + ".join(f"{k}*x{k}^2" for k in range(terms)))
    assert len(system.tape.instructions) < 10 * terms
    assert system.jac(np.ones(terms)).tolist() == [[2 * k for k in range(terms)]]
    assert sn.System("(" * 1000 + "-" * 5000 + "x" + ")" * 1000)(2) == 2


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5])
def test_shipped_examples_and_pickling(number):
    system = pickle.loads(pickle.dumps(sn.System.from_file(EXAMPLES / f"hrouda-{number}.txt")))
    fun, x = getattr(problems, f"example_{number}"), np.linspace(-1, 2, len(system.variables))
    assert_allclose(system(x), fun(x), atol=1e-13)
    assert_allclose(system.jac(x), problems.exact_jacobian(fun)(x), atol=1e-13)


@pytest.mark.parametrize("jac", [None, True, "own", "2-point", "cs", lambda x, a: 2 * x])
def test_system_goes_wherever_fun_goes(jac):
    system = sn.System("x^2 = a", parameters=["a"])
    jac = system.jac if jac == "own" else jac
    for result in sn.root(system, 1, 2, jac=jac), sn.minimax(system, 1, 2, jac=jac, absolute=True):
        assert_allclose(result.x, math.sqrt(2))
        assert (result.njev == 0) == isinstance(jac, str)


def test_linear_equations_are_detected_for_a_directions():
    system = sn.System.from_file(EXAMPLES / "hrouda-3.txt")
    assert sn.root(system, [0] * 4, method="a-directions", tol=1e-5).nit == 26


def test_other_threads_run_during_a_solve():
    """With switching all but off, the main thread runs again only if the solve frees the GIL."""
    system, finished = sn.System("x^2 + 1"), []
    options = {"restarts": 10**8, "maxiter": 10**12, "timeout": 0.5}
    thread = threading.Thread(target=lambda: finished.append(sn.root(system, 1, options=options)))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(30)
    try:
        thread.start()
        overlapped = not finished
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert overlapped
    assert finished[0].status is sn.Status.BUDGET


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(tmp_path, encoding, newline):
    path = tmp_path / "equations.txt"
    text = "# Größe – 20 °C\n\n\tµ² – 2×é = 1  \n \né³ = 8"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    system = sn.System.from_file(path)
    assert system.variables == ("é", "μ")
    assert system([2, 3]).tolist() == [4, 0]


def test_other_code_pages_are_named(tmp_path):
    path = tmp_path / "equations.txt"
    path.write_bytes("α + β = 1".encode("cp1253"))
    assert sn.System.from_file(path, encoding="cp1253").variables == ("α", "β")
    with pytest.raises(ValueError, match="not valid utf-8 at byte 0"):
        sn.System.from_file(path, encoding="utf-8")


def test_file_of_format_version_1():
    """This file and its values must never change: every later release has to read it."""
    system = sn.System.from_file(
        Path(__file__).parents[1] / "data" / "format-1.txt", parameters="k"
    )
    assert system.variables == ("lambda", "x2", "x10", "α")
    assert_allclose(system([1, 2, 3, 4], 5), [-6, 510.5, 11, 2, math.pi / 4 + 1])
