"""Expressions as a graph in which equal subexpressions are one node.

Most operations bear the names of NumPy's ufuncs, which fold constants here; csrc/tape.c has the
same list. `less` gives 1 or 0, and gate(a, b) is b, or 0 where a is 0, even if b is undefined.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

# Whole powers up to this are multiplied out, which is faster than pow and as accurate.
LARGEST_PRODUCT = 8
NOT_NUMPYS: dict[str, Callable[..., Any]] = {
    "erf": special.erf,
    "erfc": special.erfc,
    "less": lambda a, b: 1 if a < b else 0 if a >= b else np.nan,
    "gate": lambda a, b: 0 if a == 0 else a if np.isnan(a) else b,
}


def function_of(operation: str) -> Callable[..., Any]:
    return NOT_NUMPYS.get(operation) or getattr(np, operation)


class Node(NamedTuple):
    """An operation on earlier nodes, or a leaf: a "name" or "number", whose `value` says which."""

    operation: str
    left: int = -1
    right: int = -1
    value: str | float = 0.0


class Graph:
    """Nodes are referred to by position, and operands always precede their users."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.positions: dict[Node, int] = {}
        self.one = self.number(1.0)

    def insert(self, node: Node) -> int:
        position = self.positions.setdefault(node, len(self.nodes))
        if position == len(self.nodes):
            self.nodes.append(node)
        return position

    def number(self, value: float) -> int:
        return self.insert(Node("number", value=value))

    def name(self, name: str) -> int:
        return self.insert(Node("name", value=name))

    def constant(self, position: int) -> float | None:
        node = self.nodes[position]
        return float(node.value) if node.operation == "number" else None

    def apply(self, operation: str, left: int, right: int | None = None) -> int:
        operands = (left,) if right is None else (left, right)
        if self.nodes[left].operation == "number" == self.nodes[operands[-1]].operation:
            with np.errstate(all="ignore"):
                return self.number(float(function_of(operation)(*map(self.constant, operands))))
        if operation == "multiply" and self.one in operands:
            return operands[-1] if left == self.one else left
        if operation == "power" and right is not None:
            exponent = self.constant(right)
            if exponent is not None and exponent in range(LARGEST_PRODUCT + 1):
                return self.whole_power(left, int(exponent))
        if operation in ("add", "multiply"):
            return self.insert(Node(operation, min(operands), max(operands)))
        return self.insert(Node(operation, left, operands[-1]))

    def choose(self, condition: int, if_true: int, if_false: int) -> int:
        """`condition` is 1 or 0."""
        opposite = self.apply("subtract", self.one, condition)
        return self.apply(
            "add", self.apply("gate", condition, if_true), self.apply("gate", opposite, if_false)
        )

    def whole_power(self, base: int, exponent: int) -> int:
        if exponent < 2:
            return base if exponent else self.one
        half = self.whole_power(base, exponent // 2)
        square = self.apply("multiply", half, half)
        return self.apply("multiply", square, base) if exponent % 2 else square
