from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._nlp.descent import Descent
from supnorm._nlp.program import Program

class CentralPath(Descent):
    def __init__(
        self,
        program: Program,
        tolerance: float,
        arena: Arena,
        hessians: Any = None,
        is_silent: bool = False,
    ) -> None: ...
    def has_sparse_hessian(self, x: Vector) -> bool: ...
    def count_entries(self, x: Vector) -> tuple[int, int]: ...
