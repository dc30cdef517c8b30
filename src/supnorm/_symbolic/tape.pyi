from collections.abc import Sequence
from typing import Any, final

from supnorm._core.arrays import Array
from supnorm._symbolic.graph import Graph

@final
class Tape:
    n: int
    m: int
    parameter_count: int
    first: int
    constant_end: int
    parameter_end: int
    value_end: int
    end: int
    instructions: Array
    outputs: Array
    entries: Array
    linear: Array
    def __init__(
        self,
        graph: Graph,
        equations: list[int],
        variables: Sequence[str],
        parameters: Sequence[str],
    ) -> None: ...
    def constants(self) -> Array: ...
    def as_sparse(self, values: Array) -> Any: ...
