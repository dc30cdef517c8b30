from typing import Any

from supnorm._core.control import Control
from supnorm._linear_fit.rows import LinearSystem

class LinearDescent:
    def __init__(
        self, system: LinearSystem, control: Control, tolerance: float, options: dict[str, Any]
    ) -> None: ...
    def solve(self) -> dict[str, Any]: ...
