"""A tape's instructions, run again on other things than doubles: complex numbers, or a new
graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from supnorm._core.arrays import Array
from supnorm._symbolic.graph import OPERATIONS, Graph
from supnorm._symbolic.rules import RULES
from supnorm._symbolic.tape import Tape

REAL_ONLY = ("absolute", "cbrt", "arctan2", "hypot", "minimum", "maximum", "sign", "less", "both")
NOT_NUMPYS: dict[str, Callable[..., Any]] = {
    "erf": special.erf,
    "erfc": special.erfc,
    "whole_power": np.power,
    "either": np.add,
} | dict.fromkeys(("gate", "branch"), lambda a, b: 0 if a == 0 else a if np.isnan(a) else b)


def run_complex(tape: Tape, inputs: Array, with_jacobian: bool) -> Array:
    """All slots, by NumPy's functions one instruction at a time."""
    slots = [*inputs, *tape.constants()[len(inputs) :].astype(complex)]
    end = tape.end if with_jacobian else tape.value_end
    with np.errstate(all="ignore"):
        for code, left, right in tape.instructions[tape.constant_end : end].tolist():
            name = OPERATIONS[code]
            if name in REAL_ONLY:
                raise ValueError(
                    "abs, cbrt and atan2 are not defined for complex unknowns, "
                    "nor are hypot, min, max, sign and where"
                )
            function = NOT_NUMPYS.get(name) or getattr(np, name)
            slots.append(function(*(slots[left], slots[right])[: len(RULES[name])]))
    return np.array(slots)


class Formulas(NamedTuple):
    """The residuals of a tape, in the form that pickles hold. A code indexes `operations`."""

    operations: tuple[str, ...]
    numbers: Array
    instructions: Array
    outputs: Array

    @classmethod
    def of(cls, tape: Tape) -> "Formulas":
        numbers = tape.constants()[tape.n + tape.parameter_count : tape.first]
        return cls(OPERATIONS, numbers, tape.instructions[: tape.value_end], tape.outputs)

    def tape(self, variables: Sequence[str], parameters: Sequence[str]) -> Tape:
        graph = Graph()
        nodes = [*map(graph.name, [*variables, *parameters]), *map(graph.number, self.numbers)]
        for code, left, right in self.instructions.tolist():
            nodes.append(graph.apply(self.operations[code], nodes[left], nodes[right]))
        return Tape(graph, [nodes[slot] for slot in self.outputs], variables, parameters)
