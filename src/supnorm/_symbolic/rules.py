"""The derivative of each operation."""

from collections.abc import Callable

from supnorm._symbolic.graph import Graph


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


def bell(a: Term) -> Term:
    return (-(a * a)).apply("exp") * (a.lift(2) / a.lift(-1).apply("arccos").apply("sqrt"))


# For y = operation(a, b): w times the derivative of y in a, and then in b. None is zero.
Rule = Callable[[Term, Term, Term, Term], Term]
RULES: dict[str, tuple[Rule | None, ...]] = {
    "add": (lambda w, y, a, b: w, lambda w, y, a, b: w),
    "subtract": (lambda w, y, a, b: w, lambda w, y, a, b: -w),
    "multiply": (lambda w, y, a, b: w * b, lambda w, y, a, b: w * a),
    "divide": (lambda w, y, a, b: w / b, lambda w, y, a, b: -(w * y / b)),
    "power": (
        lambda w, y, a, b: w * b * a.apply("power", b - 1),
        lambda w, y, a, b: y.apply("gate", w * y * a.apply("log")),
    ),
    "whole_power": (lambda w, y, a, b: w * (b * a.apply("power", b - 1)), None),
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
    "log2": (lambda w, y, a, b: w / (a * a.lift(2).apply("log")),),
    "log10": (lambda w, y, a, b: w / (a * a.lift(10).apply("log")),),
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
    "erf": (lambda w, y, a, b: w * bell(a),),
    "erfc": (lambda w, y, a, b: -(w * bell(a)),),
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
    "branch": (None, lambda w, y, a, b: a.apply("gate", w)),
    "either": (lambda w, y, a, b: w, lambda w, y, a, b: w),
    "sign": (None,),
    "less": (None, None),
    "both": (None, None),
}


def template(rule: Rule) -> tuple[list[tuple[int, int, int, float]], int]:
    """The nodes of a rule, of which those from 1 to 4 are its arguments, and which is its
    result."""
    graph = Graph()
    result = rule(*(Term(graph, graph.name(name)) for name in "wyab")).node
    return [graph.node(position) for position in range(len(graph))], result
