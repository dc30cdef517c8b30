from typing import Any

from supnorm._core.arrays import Vector
from supnorm._core.control import Control

OPTIMAL: int

class LinearProgram:
    z: Any
    multipliers: Any
    def __init__(self, control: Control) -> None: ...
    def load(
        self, cost: Vector, matrix: Any, lower: Vector, upper: Vector, warm: bool = False
    ) -> int: ...
    def add_rows(self, matrix: Any, lower: Vector, upper: Vector) -> int: ...
    def run(self) -> int: ...
