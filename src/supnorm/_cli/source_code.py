"""An approximation as a function in C or Python, and the same arithmetic here, to measure its
error."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from supnorm._core.arrays import Vector


class Code(NamedTuple):
    """`tables` are arrays of constants. In the statements, those of `loop` run for each k of
    them."""

    tables: dict[str, Vector]
    before: list[tuple[str, str]]
    loop: list[tuple[str, str]]
    result: str
    evaluate: Callable[[Vector], Vector]
    guard: str = ""


def forms(function: Any) -> list[Code]:
    """From the simplest to the most stable."""
    return (
        [horner(function), clenshaw(function)]
        if isinstance(function, Chebyshev)
        else [barycentric(function)]
    )


def horner(function: Any) -> Code:
    terms = function.convert(kind=Polynomial, domain=(-1, 1)).coef[::-1]
    return Code(
        {"c": terms},
        [("total", "0.0")],
        [("total", "total * x + c[k]")],
        "total",
        lambda x: np.polyval(terms, x),
    )


def clenshaw(function: Any) -> Code:
    terms, (offset, scale) = function.coef[::-1], map(float, function.mapparms())

    def evaluate(x: Vector) -> Vector:
        t, a, b = offset + scale * x, 0 * x, 0 * x
        for term in terms:
            a, b = term + 2 * t * a - b, a
        return np.asarray(a - t * b)

    before = [("t", f"{offset!r} + {scale!r} * x"), ("a", "0.0"), ("b", "0.0")]
    loop = [("new_a", "c[k] + 2 * t * a - b"), ("b", "a"), ("a", "new_a")]
    return Code({"c": terms}, before, loop, "a - t * b", evaluate)


def barycentric(function: Any) -> Code:
    tables = {"nodes": function.nodes, "values": function.values, "weights": function.weights}
    loop = [
        ("term", "weights[k] / (x - nodes[k])"),
        ("above", "above + term * values[k]"),
        ("below", "below + term"),
    ]
    return Code(
        tables,
        [("above", "0.0"), ("below", "0.0")],
        loop,
        "above / below",
        function,
        "x == nodes[k]",
    )


def write(code: Code, language: str, remarks: list[str]) -> str:
    return "\n".join((in_c if language == "c" else in_python)(code, remarks))


def in_python(code: Code, remarks: list[str]) -> list[str]:
    lines = [*(f"# {remark}" for remark in remarks), "def approximation(x):"]
    for name, table in code.tables.items():
        lines += [f"    {name} = [", *(f"        {value!r}," for value in table.tolist()), "    ]"]
    lines += [f"    {name} = {value}" for name, value in code.before]
    lines.append(f"    for k in range({len(table)}):")
    if code.guard:
        lines += [f"        if {code.guard}:", "            return values[k]"]
    return [
        *lines,
        *(f"        {name} = {value}" for name, value in code.loop),
        f"    return {code.result}",
    ]


def in_c(code: Code, remarks: list[str]) -> list[str]:
    lines = [*(f"// {remark}" for remark in remarks), "double approximation(double x)", "{"]
    for name, table in code.tables.items():
        lines += [
            f"    static const double {name}[] = {{",
            *(f"        {value!r}," for value in table.tolist()),
            "    };",
        ]
    lines += [f"    double {name} = {value};" for name, value in code.before]
    lines.append(f"    for (int k = 0; k < {len(table)}; k++) {{")
    if code.guard:
        lines += [f"        if ({code.guard})", "            return values[k];"]
    declared = dict(code.before)
    lines += [
        f"        {'double ' * (name not in declared)}{name} = {value};"
        for name, value in code.loop
    ]
    return [*lines, "    }", f"    return {code.result};", "}"]
