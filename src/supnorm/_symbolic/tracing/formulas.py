"""The functions of NumPy, scipy.special and math, by name, in terms of the graph's operations."""

import math
import operator
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from supnorm._symbolic.graph import OPERATIONS
from supnorm._symbolic.tracing.symbol import Symbol, apply, choose, is_boolean, negate, truth

Formula = Callable[..., Any]


def call(name: str, *arguments: Any) -> Any:
    """On symbols or plain numbers."""
    if any(isinstance(argument, Symbol) for argument in arguments):
        return FORMULAS[name](*arguments)
    if name == "clip":
        return np.clip(*arguments)
    numbers = (each if is_boolean(each) else float(each) for each in arguments)
    return (getattr(np, name, None) or getattr(special, name))(*numbers)


def extreme(name: str, a: Any, b: Any) -> Any:
    """That of two conditions is one too."""
    if is_boolean(a) and is_boolean(b):
        return a & b if name == "minimum" else a | b
    return apply(name, a, b)


def clip(a: Any, low: Any, high: Any) -> Any:
    return call("minimum", call("maximum", a, low), high)


def log_add_exp(a: Any, b: Any) -> Any:
    """The two branches have the right slope where they meet, which a maximum has not."""
    return choose(
        a < b, b + call("log1p", call("exp", a - b)), a + call("log1p", call("exp", b - a))
    )


def logistic(a: Any) -> Any:
    rising = call("exp", a)
    return choose(a < 0, rising / (1 + rising), 1 / (1 + call("exp", -a)))


def normal_distribution(a: Symbol) -> Any:
    """The root of 2 is a node, so that intervals enclose its rounding too."""
    two = Symbol(a.recording, a.recording.node(2))
    return call("erfc", a / -call("sqrt", two)) / 2


def x_log_y(a: Any, b: Any) -> Any:
    """It is 0 at a = b = 0, but steep there: a flat branch would pass for a minimum."""
    return a * call("log", choose(a != 0, b, call("maximum", b, sys.float_info.min)))


FORMULAS: dict[str, Formula] = {name: partial(apply, name) for name in OPERATIONS} | {
    "add": operator.add,
    "multiply": operator.mul,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "fabs": abs,
    "float_power": operator.pow,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "exp2": lambda a: 2**a,
    "exp10": lambda a: 10**a,
    "radians": lambda a: a * (math.pi / 180),
    "deg2rad": lambda a: a * (math.pi / 180),
    "degrees": lambda a: a * (180 / math.pi),
    "rad2deg": lambda a: a * (180 / math.pi),
    "clip": clip,
    "minimum": partial(extreme, "minimum"),
    "maximum": partial(extreme, "maximum"),
    "copysign": lambda a, b: choose(b < 0, -abs(a), abs(a)),
    "heaviside": lambda a, b: choose(a < 0, 0, choose(a > 0, 1, b)),
    "logaddexp": log_add_exp,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "logical_and": lambda a, b: truth(a) & truth(b),
    "logical_or": lambda a, b: truth(a) | truth(b),
    "logical_xor": lambda a, b: truth(a) ^ truth(b),
    "logical_not": negate,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": operator.invert,
    "ndtr": normal_distribution,
    "expit": logistic,
    "logit": lambda a: call("log", a / (1 - a)),
    "xlogy": x_log_y,
}
# A function is known by its identity, since the user's own may bear any name.
UFUNCS = {
    ufunc: name
    for name in FORMULAS
    for library in (np, special)
    if isinstance(ufunc := getattr(library, name, None), np.ufunc)
} | {np._core.umath.clip: "clip"}  # type: ignore[attr-defined]
MATH_FUNCTIONS = {
    getattr(math, spelling): name
    for name in FORMULAS
    if hasattr(math, spelling := "pow" if name == "power" else name.replace("arc", "a"))
}

# On an array of objects, a ufunc calls the method of its own name.
for _name in FORMULAS.keys() - dir(Symbol):
    setattr(Symbol, _name, lambda *arguments, name=_name: FORMULAS[name](*arguments))
