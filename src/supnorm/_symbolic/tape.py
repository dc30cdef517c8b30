"""A graph laid out as the straight-line program that csrc/tape.c runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.arrays import Array
from supnorm._symbolic.calculus import NONLINEAR, RULES, degrees, gradient
from supnorm._symbolic.graph import Graph, function_of
from supnorm._symbolic.tape_function import operation_code

REAL_ONLY = ("absolute", "cbrt", "arctan2", "hypot", "minimum", "maximum", "sign", "less")


class Tape:
    """The slots hold the variables, the parameters, the constants, and then each instruction's
    result.

    The first `value_count` instructions give the residuals, in the slots `outputs`; all of them
    give the Jacobian, whose non-zero `entries` are rows of (row, column, slot) in row-major order.
    """

    def __init__(
        self,
        graph: Graph,
        equations: list[int],
        variables: Sequence[str],
        parameters: Sequence[str],
    ) -> None:
        self.n, self.m, self.parameter_count = len(variables), len(equations), len(parameters)
        columns = {name: j for j, name in enumerate(variables)}
        degree = degrees(graph, columns)
        self.linear = np.array([degree[equation] < NONLINEAR for equation in equations])
        self.value_count = sum(node.left >= 0 for node in graph.nodes)
        entries = sorted(
            (i, columns[name], node)
            for i, equation in enumerate(equations)
            for name, node in gradient(graph, equation, degree).items()
        )
        slots = self.lay_out(graph, [*variables, *parameters])
        self.outputs = slots[equations]
        self.entries = np.array(entries, np.intc).reshape(-1, 3)
        self.entries[:, 2] = slots[self.entries[:, 2]]

    def lay_out(self, graph: Graph, names: list[str]) -> Array:
        """Set `leaves` and `instructions`, and return the slot of each node."""
        inputs = {name: slot for slot, name in enumerate(names)}
        slots = np.empty(len(graph.nodes), np.intc)
        leaves, steps = [0.0] * len(names), []
        for position, node in enumerate(graph.nodes):
            if node.operation == "name":
                slots[position] = inputs[str(node.value)]
            elif node.operation == "number":
                slots[position] = len(leaves)
                leaves.append(float(node.value))
            else:
                steps.append(position)
        slots[steps] = len(leaves) + np.arange(len(steps))
        nodes = [graph.nodes[position] for position in steps]
        self.operations = {operation_code(name): name for name in {n.operation for n in nodes}}
        codes = {name: code for code, name in self.operations.items()}
        rows = [(codes[node.operation], node.left, node.right) for node in nodes]
        self.leaves = np.array(leaves)
        self.instructions = np.array(rows, np.intc).reshape(-1, 3)
        self.instructions[:, 1:] = slots[self.instructions[:, 1:]]
        return slots

    def as_sparse(self, values: Array) -> Any:
        """The Jacobian that has these values at `entries`."""
        rows, columns, _ = self.entries.T
        return sparse.coo_array((values, (rows, columns)), shape=(self.m, self.n))

    def run_complex(self, inputs: Array, with_jacobian: bool) -> Array:
        """All slots, for complex inputs, by NumPy's functions one instruction at a time."""
        count = len(self.instructions) if with_jacobian else self.value_count
        slots = [*inputs, *self.leaves[len(inputs) :].astype(complex)]
        with np.errstate(all="ignore"):
            for code, left, right in self.instructions[:count].tolist():
                name = self.operations[code]
                if name in REAL_ONLY:
                    raise ValueError(
                        "abs, cbrt and atan2 are not defined for complex unknowns, "
                        "nor are hypot, min, max, sign and where"
                    )
                slots.append(function_of(name)(*(slots[left], slots[right])[: len(RULES[name])]))
        return np.array(slots)
