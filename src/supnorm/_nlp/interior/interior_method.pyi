from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.method import Method
from supnorm._nlp.program import Program

class InteriorMethod(Method):
    def __init__(
        self,
        program: Program,
        tolerance: float,
        goal: tuple[float, float],
        hessians: Any,
        arena: Arena,
    ) -> None: ...
    def has_sparse_hessian(self, x: Vector) -> bool: ...
