from typing import Any

from supnorm._core.arena import Arena
from supnorm._nlp.descent import Descent
from supnorm._nlp.program import Program

class TrustRegionSqp(Descent):
    def __init__(
        self,
        program: Program,
        tolerance: float,
        arena: Arena,
        hessians: Any = None,
        is_silent: bool = False,
    ) -> None: ...
