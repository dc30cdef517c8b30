from typing import Any

from supnorm._core.arrays import Vector
from supnorm._core.functions import CompiledFunction

def operation_code(name: str) -> int: ...

class TapeFunction(CompiledFunction):
    def __init__(self, tape: Any, has_jacobian: bool) -> None: ...
    def evaluate(self, x: Vector, parameters: Vector, is_jacobian: bool) -> Any: ...
