from supnorm._core.arrays import Box, Vector
from supnorm._core.control import Control
from supnorm._core.functions import Function

class Lanes: ...

def make_lanes(
    function: Function, box: Box | None, tolerances: Vector | None, control: Control
) -> Lanes | None: ...
