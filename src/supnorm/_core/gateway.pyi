from typing import Any

from supnorm._core.arrays import Box, Vector
from supnorm._core.control import Control
from supnorm._core.functions import Function

class Gateway:
    function: Function
    control: Control
    def __init__(
        self, function: Function, control: Control, box: Box | None, is_budgeted: bool = True
    ) -> None: ...
    def first_jacobian(self, x0: Vector) -> Any: ...
    def jacobian_at(self, x: Vector) -> Any: ...
