from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.control import Control

class QuadraticProgram:
    hessian: Any
    matrix: Any
    cost: Any
    lower: Any
    upper: Any
    z: Any
    multipliers: Any
    def __init__(self, n: int, capacity: int, control: Control, arena: Arena) -> None: ...
    def solve_rows(self, rows: int, linear: bool = False) -> bool: ...
