from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._derivatives.hooks import Hooks
from supnorm._nlp.program import Program

class MatrixFreeMinimum(Method):
    def __init__(
        self,
        program: Program,
        tolerance: float,
        hooks: Hooks,
        method: str,
        options: dict[str, Any],
        arena: Arena,
    ) -> None: ...
