from typing import Any

from supnorm._core.arrays import Vector
from supnorm._core.control import Control
from supnorm._linalg.polyhedron import Polyhedron
from supnorm._linear_fit.rows import LinearSystem

class Exchange:
    rank: int
    region_multipliers: Vector
    def __init__(
        self,
        system: LinearSystem,
        region: Polyhedron | None,
        start: Vector,
        control: Control,
        tolerance: float,
    ) -> None: ...
    def solve(self) -> dict[str, Any]: ...
