"""Expressions as a graph in which equal subexpressions are one node.

Operations bear the names of NumPy's ufuncs, which fold constants here; csrc/tape.c has the same
list.
"""

from typing import NamedTuple

import numpy as np

# Whole powers up to this are multiplied out, which is faster than pow and as accurate.
LARGEST_PRODUCT = 8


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
                return self.number(float(getattr(np, operation)(*map(self.constant, operands))))
        if operation == "multiply" and self.one in operands:
            return operands[-1] if left == self.one else left
        if operation == "power" and right is not None:
            exponent = self.constant(right)
            if exponent is not None and exponent in range(LARGEST_PRODUCT + 1):
                return self.whole_power(left, int(exponent))
        if operation in ("add", "multiply"):
            return self.insert(Node(operation, min(operands), max(operands)))
        return self.insert(Node(operation, left, operands[-1]))

    def whole_power(self, base: int, exponent: int) -> int:
        if exponent < 2:
            return base if exponent else self.one
        half = self.whole_power(base, exponent // 2)
        square = self.apply("multiply", half, half)
        return self.apply("multiply", square, base) if exponent % 2 else square
