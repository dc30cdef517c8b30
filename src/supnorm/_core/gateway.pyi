from supnorm._core.control import Control
from supnorm._core.function import Function
from supnorm._types import Vector

class Gateway:
    function: Function
    control: Control
    is_budgeted: bool
    def __init__(
        self, function: Function, control: Control, lower: Vector | None, upper: Vector | None
    ) -> None: ...
