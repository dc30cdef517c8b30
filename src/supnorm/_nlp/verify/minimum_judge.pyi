from typing import Any

from supnorm._core.arena import Arena
from supnorm._nlp.program import Program

class MinimumJudge:
    def __init__(
        self, at: Any, subproblem: Any, tolerance: float, arena: Arena, active_set_type: type = ...
    ) -> None: ...

def make_judge(program: Program, tolerance: float, arena: Arena) -> MinimumJudge: ...
