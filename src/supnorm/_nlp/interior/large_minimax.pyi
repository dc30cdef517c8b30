from collections.abc import Callable
from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.method import Method
from supnorm._nlp.program import Program

class LargeMinimax(Method):
    def __init__(
        self,
        program: Program,
        tolerance: float,
        goal: tuple[float, float],
        hessians: Any,
        make_dense: Callable[[Vector], tuple[Method, Vector]] | None,
        arena: Arena,
    ) -> None: ...
