from typing import Any

from supnorm._core.arrays import Vector

OPTIMAL: int

class LinearProgram:
    z: Any
    multipliers: Any
    def load(
        self, cost: Vector, matrix: Any, lower: Vector, upper: Vector, warm: bool = False
    ) -> int: ...
    def add_rows(self, matrix: Any, lower: Vector, upper: Vector) -> int: ...
    def run(self) -> int: ...
