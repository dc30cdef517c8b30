from typing import Any

from supnorm._core.control import Control
from supnorm._linear.polyhedron import Polyhedron
from supnorm._linear.system import LinearSystem
from supnorm._types import Vector

class Exchange:
    def __init__(
        self,
        system: LinearSystem,
        region: Polyhedron | None,
        start: Vector,
        control: Control,
        tolerance: float,
    ) -> None: ...
    def solve(self) -> dict[str, Any]: ...
    def region_multipliers(self) -> Vector: ...
