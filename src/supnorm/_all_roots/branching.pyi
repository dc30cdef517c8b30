from typing import Any

from supnorm._core.arrays import Array, Box, Vector
from supnorm._core.control import Control
from supnorm._symbolic.tape import Tape

class BoxSearch:
    def __init__(self, tape: Tape, parameters: Vector, whole: Box, control: Control) -> None: ...
    def run(
        self, boxes: Array, fractions: Vector, max_boxes: int, max_calls: int, seconds: float
    ) -> dict[str, Any]: ...
    def prove(self, box: Array) -> Array | None: ...
