"""`System.enclose` and the contractors, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import supnorm as sn

UNARY = {
    name: getattr(mp, name)
    for name in (
        *(
            "sqrt",
            "exp",
            "expm1",
            "log",
            "log1p",
            "log10",
            "sin",
            "cos",
            "tan",
            "asin",
            "acos",
            "atan",
        ),
        *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "sign"),
    )
} | {"abs": abs, "log2": lambda a: mp.log(a, 2), "cbrt": lambda a: mp.sign(a) * mp.cbrt(abs(a))}
FORMULAS = (
    {f"{name}(x)": lambda x, y, f=f: f(x) for name, f in UNARY.items()}
    | {
        "x + y": lambda x, y: x + y,
        "x - y": lambda x, y: x - y,
        "-x*y": lambda x, y: -x * y,
        "x / y": lambda x, y: x / y,
        "x ^ y": lambda x, y: x**y,
        "atan2(x, y)": mp.atan2,
        "hypot(x, y)": mp.hypot,
        "min(x, y)": min,
        "max(x, y)": max,
        "where(x < y, sqrt(-x), log(y))": lambda x, y: mp.sqrt(-x) if x < y else mp.log(y),
        "1/3*x + (0.1 + 0.2 - 0.3)*1e17": lambda x, y: x / 3 + (mp.mpf(0.1) + 0.2 - 0.3) * 1e17,
        "(sqrt(2)^2 - 2)*x + x^(1/3)": lambda x, y: x ** (mp.mpf(1) / 3),
    }
    | {f"x^{k}": lambda x, y, k=k: x ** mp.mpf(k) for k in (2, 3, 7, 8, 12, 13, -1, -2, 2.5, -0.5)}
)
SYSTEMS = {text: sn.System(text, "x y") for text in FORMULAS}
NUMBERS = st.one_of(
    st.floats(-4, 4),
    st.floats(-700, 700),
    st.sampled_from([0, 1, -1, 2, np.pi / 2, np.pi, 1e-200, 5e-324]),
)


def exact(text, x, y):
    """None where it is undefined."""
    with mp.workprec(1200):
        try:
            value = FORMULAS[text](mp.mpf(x), mp.mpf(y))
        except ZeroDivisionError:
            return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


@pytest.mark.parametrize("text", FORMULAS)
@settings(max_examples=40)
@given(
    st.lists(NUMBERS, min_size=3, max_size=3),
    st.lists(NUMBERS, min_size=3, max_size=3),
    st.integers(0, 15),
)
@example([1, 1, 1], [2, 2, 2], 0)
def test_every_value_is_enclosed(text, xs, ys, infinite):
    box = np.array([[min(xs), max(xs)], [min(ys), max(ys)]], float)
    for k in range(4):
        box.flat[k] = (np.inf if k % 2 else -np.inf) if infinite in (k, 4) else box.flat[k]
    low, high = SYSTEMS[text].enclose(box)[0]
    for x, y in zip(xs, ys, strict=True):
        if (value := exact(text, x, y)) is not None:
            assert low <= value <= high
            near = SYSTEMS[text].enclose([[x, x], [y, y]])[0]
            assert near[0] <= value <= near[1]


@pytest.mark.parametrize("text", FORMULAS)
@settings(max_examples=15)
@given(st.floats(-3, 3), st.floats(-3, 3), st.sampled_from([1e-9, 0.1, 5]))
def test_no_root_is_lost_by_narrowing(text, x, y, reach):
    """The root is (x, y, the formula's exact value there)."""
    if (value := exact(text, x, y)) is None or abs(value) > 1e100:
        return
    value = float(value)
    if "sign" in text or "where" in text or "atan2" in text:
        reach = min(reach, 0.1)
    system = sn.System([f"{text} = z", f"x + y = {x} + {y}", f"x - y = {x} - {y}"], "x y z")
    box = np.array([x, y, value])[:, None] + reach * np.array([-1, 1.3]) * [
        [1],
        [1],
        [1 + abs(value)],
    ]
    result = sn.find_roots(system, box, prove=True, options={"maxiter": 200})
    boxes, root = np.concatenate([result.enclosures, result.undecided]), [x, y, value]
    assert ((boxes[..., 0] <= root) & (root <= boxes[..., 1])).all(axis=1).any()


@pytest.mark.parametrize(
    ("text", "box", "expected"),
    [
        ("x^2", (-1, 2), (0, 4)),
        ("x^3", (-1, 2), (-1, 8)),
        ("sin(x)", (0, 3), (0, 1)),
        ("1/x", (0, 2), (0.5, np.inf)),
        ("1/x", (-1, 2), (-np.inf, np.inf)),
        ("tan(x)", (1, 2), (-np.inf, np.inf)),
        ("sqrt(x)", (-4, 4), (0, 2)),
        ("log(x)", (-4, 0), (np.nan, np.nan)),
        ("exp(x)", (-np.inf, 0), (0, 1)),
        ("atan(x)", (-np.inf, np.inf), (-np.pi / 2, np.pi / 2)),
        ("where(x < 0, 5, sqrt(x))", (-2, -1), (5, 5)),
    ],
)
def test_bounds_are_tight(text, box, expected):
    assert_allclose(sn.System(text).enclose(box), [expected], rtol=1e-13, atol=1e-300)


def test_parameters_and_bad_boxes():
    system = sn.System("a*x", parameters="a")
    assert_allclose(system.enclose([(1, 2)], -3), [(-6, -3)])
    for box in [(2, 1)], [(np.nan, 1)], [(np.inf, np.inf)], [(0, 1), (0, 1)]:
        with pytest.raises(ValueError, match="box"):
            system.enclose(box, 1)
