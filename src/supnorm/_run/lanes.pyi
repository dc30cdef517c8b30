from typing import final

from supnorm._core.arrays import Box, Vector
from supnorm._core.control import Control
from supnorm._core.functions import Function

@final
class Lanes: ...

def make_lanes(
    function: Function, box: Box | None, tolerances: Vector | None, control: Control
) -> Lanes | None: ...
