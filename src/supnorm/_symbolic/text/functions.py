"""The functions that equations may call."""

import math
from functools import reduce

from supnorm._symbolic.graph import Graph

CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# Each is a numerator, or None for 1, over a denominator. Neither has a pole, which would hide a
# zero of the quotient: cot is not 1 / tan.
QUOTIENTS = {
    "cot": ("cos", "sin"),
    "sec": (None, "cos"),
    "csc": (None, "sin"),
    "coth": (None, "tanh"),
    "sech": (None, "cosh"),
    "csch": (None, "sinh"),
}
# Version 1 of the format has none of these, so its files may raise such a name to a power.
SINCE_VERSION_2 = {name: name for name in ("erf", "erfc", "sign", "hypot", "where")} | {
    "min": "minimum",
    "max": "maximum",
    "pow": "power",
}
FUNCTIONS = (
    {name: name for name in ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt")}
    | {name: name for name in CIRCULAR}
    | {prefix + name: "arc" + name for prefix in ("a", "arc") for name in (*CIRCULAR, "tan2")}
    | {"ln": "log", "abs": "absolute", "√": "sqrt"}
    | {name: name for name in QUOTIENTS}
    | SINCE_VERSION_2
)
# The fewest and the most arguments, and the words for that.
SIGNATURES = {
    "arctan2": (2, 2, "two arguments, as in {}(y, x)"),
    "power": (2, 2, "two arguments, as in {}(x, 2)"),
    "where": (3, 3, "a comparison and two values, as in {}(a < b, c, d)"),
} | dict.fromkeys(("minimum", "maximum", "hypot"), (2, math.inf, "two or more arguments"))


def signature(name: str) -> tuple[int, float, str]:
    fewest, most, words = SIGNATURES.get(FUNCTIONS[name], (1, 1, "one argument"))
    return fewest, most, f"{name} takes {words.format(name)}"


def call(graph: Graph, name: str, arguments: list[int]) -> int:
    operation = FUNCTIONS[name]
    if operation == "where":
        return graph.choose(*arguments)
    if len(arguments) > 1:
        return reduce(lambda left, right: graph.apply(operation, left, right), arguments)
    if name in QUOTIENTS:
        parts = (graph.apply(part, *arguments) if part else graph.one for part in QUOTIENTS[name])
        return graph.apply("divide", *parts)
    return graph.apply(operation, *arguments)


def compare(graph: Graph, sign: str, left: int, right: int) -> int:
    is_less = graph.apply("less", *((left, right) if sign in ("<", ">=") else (right, left)))
    return graph.apply("subtract", graph.one, is_less) if "=" in sign else is_less
