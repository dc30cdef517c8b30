"""Exact derivatives, as further nodes of the graph (Hrouda's "machine derivation", section 4.4).

Each equation is differentiated in reverse mode, so its whole gradient costs a few times the
equation itself, however many variables it has.
"""

import math
from collections.abc import Callable, Collection

from supnorm._symbolic.graph import Graph

CONSTANT, LINEAR, NONLINEAR = range(3)


class Term:
    """A node with arithmetic operators, so that the rules below read as formulas."""

    __slots__ = ("graph", "node")

    def __init__(self, graph: Graph, node: int) -> None:
        self.graph, self.node = graph, node

    def apply(self, operation: str, other: "Term | float | None" = None) -> "Term":
        right = None if other is None else self.lift(other).node
        return Term(self.graph, self.graph.apply(operation, self.node, right))

    def lift(self, value: "Term | float") -> "Term":
        return value if isinstance(value, Term) else Term(self.graph, self.graph.number(value))

    def __add__(self, other: "Term | float") -> "Term":
        return self.apply("add", other)

    def __sub__(self, other: "Term | float") -> "Term":
        return self.apply("subtract", other)

    def __rsub__(self, other: float) -> "Term":
        return self.lift(other) - self

    def __mul__(self, other: "Term | float") -> "Term":
        return self.apply("multiply", other)

    def __truediv__(self, other: "Term") -> "Term":
        return self.apply("divide", other)

    def __neg__(self) -> "Term":
        return self.apply("negative")


# For y = operation(a, b): w times the derivative of y in a, and then in b. None is zero.
Rule = Callable[[Term, Term, Term, Term], Term]
RULES: dict[str, tuple[Rule | None, ...]] = {
    "add": (lambda w, y, a, b: w, lambda w, y, a, b: w),
    "subtract": (lambda w, y, a, b: w, lambda w, y, a, b: -w),
    "multiply": (lambda w, y, a, b: w * b, lambda w, y, a, b: w * a),
    "divide": (lambda w, y, a, b: w / b, lambda w, y, a, b: -(w * y / b)),
    "power": (
        lambda w, y, a, b: w * b * a.apply("power", b - 1),
        lambda w, y, a, b: w * y * a.apply("log"),
    ),
    "arctan2": (
        lambda w, y, a, b: w * b / (a * a + b * b),
        lambda w, y, a, b: -(w * a / (a * a + b * b)),
    ),
    "negative": (lambda w, y, a, b: -w,),
    "absolute": (lambda w, y, a, b: w * a.apply("sign"),),
    "sqrt": (lambda w, y, a, b: w / (y * 2),),
    "cbrt": (lambda w, y, a, b: w / (y * y * 3),),
    "exp": (lambda w, y, a, b: w * y,),
    "expm1": (lambda w, y, a, b: w * a.apply("exp"),),
    "log": (lambda w, y, a, b: w / a,),
    "log1p": (lambda w, y, a, b: w / (a + 1),),
    "log2": (lambda w, y, a, b: w / (a * math.log(2)),),
    "log10": (lambda w, y, a, b: w / (a * math.log(10)),),
    "sin": (lambda w, y, a, b: w * a.apply("cos"),),
    "cos": (lambda w, y, a, b: -(w * a.apply("sin")),),
    "tan": (lambda w, y, a, b: w * (y * y + 1),),
    "arcsin": (lambda w, y, a, b: w / ((1 - a) * (a + 1)).apply("sqrt"),),
    "arccos": (lambda w, y, a, b: -(w / ((1 - a) * (a + 1)).apply("sqrt")),),
    "arctan": (lambda w, y, a, b: w / (a * a + 1),),
    "sinh": (lambda w, y, a, b: w * a.apply("cosh"),),
    "cosh": (lambda w, y, a, b: w * a.apply("sinh"),),
    "tanh": (lambda w, y, a, b: w / a.apply("cosh") / a.apply("cosh"),),
    "arcsinh": (lambda w, y, a, b: w / (a * a + 1).apply("sqrt"),),
    "arccosh": (lambda w, y, a, b: w / ((a - 1).apply("sqrt") * (a + 1).apply("sqrt")),),
    "arctanh": (lambda w, y, a, b: w / ((1 - a) * (a + 1)),),
    "erf": (lambda w, y, a, b: w * (-(a * a)).apply("exp") * (2 / math.sqrt(math.pi)),),
    "erfc": (lambda w, y, a, b: w * (-(a * a)).apply("exp") * (-2 / math.sqrt(math.pi)),),
    "hypot": (
        lambda w, y, a, b: y.apply("gate", w * a / y),
        lambda w, y, a, b: y.apply("gate", w * b / y),
    ),
    "minimum": (
        lambda w, y, a, b: (1 - b.apply("less", a)).apply("gate", w),
        lambda w, y, a, b: b.apply("less", a).apply("gate", w),
    ),
    "maximum": (
        lambda w, y, a, b: (1 - a.apply("less", b)).apply("gate", w),
        lambda w, y, a, b: a.apply("less", b).apply("gate", w),
    ),
    "gate": (None, lambda w, y, a, b: a.apply("gate", w)),
    "sign": (None,),
    "less": (None, None),
}
BRANCHING = ("gate", "minimum", "maximum")


def degrees(graph: Graph, variables: Collection[str]) -> list[int]:
    """How each node depends on the variables, judged by its form."""
    found: list[int] = []
    for operation, left, right, value in graph.nodes:
        if left < 0:
            degree = LINEAR if operation == "name" and value in variables else CONSTANT
        elif operation in ("add", "subtract", "negative"):
            degree = max(found[left], found[right])
        elif operation == "multiply" or (operation == "divide" and found[right] == CONSTANT):
            degree = min(found[left] + found[right], NONLINEAR)
        else:
            degree = NONLINEAR if found[left] or found[right] else CONSTANT
        found.append(degree)
    return found


def gradient(graph: Graph, equation: int, varies: list[int]) -> dict[str, int]:
    """The node of the derivative in each variable that the equation contains.

    A branch that is not taken has the weight zero, which must stay zero where it is undefined.
    """
    weights = {equation: Term(graph, graph.one)}
    derivatives = {}
    in_branch = set()
    for position in sorted(varying_nodes(graph, equation, varies), reverse=True):
        operation, left, right, value = graph.nodes[position]
        if (weight := weights.pop(position, None)) is None:
            continue
        if operation == "name":
            derivatives[str(value)] = weight.node
            continue
        terms = Term(graph, position), Term(graph, left), Term(graph, right)
        for operand, rule in zip((left, right), RULES[operation], strict=False):
            if rule is None or not varies[operand]:
                continue
            share = rule(weight, *terms)
            if position in in_branch and share is not weight:
                share = weight.apply("gate", share)
            if position in in_branch or operation in BRANCHING:
                in_branch.add(operand)
            weights[operand] = weights[operand] + share if operand in weights else share
    return derivatives


def varying_nodes(graph: Graph, equation: int, varies: list[int]) -> set[int]:
    seen, waiting = set(), [equation]
    while waiting:
        position = waiting.pop()
        if position >= 0 and position not in seen and varies[position]:
            seen.add(position)
            waiting += graph.nodes[position][1:3]
    return seen
