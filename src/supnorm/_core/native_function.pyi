from typing import Any

from supnorm._core.function import CompiledFunction
from supnorm._types import Vector

def open_capsule(capsule: Any) -> tuple[int, int]: ...

class NativeFunction(CompiledFunction):
    def __init__(self, owner: Any, n: int, has_jacobian: bool) -> None: ...
    def evaluate(self, x: Vector, parameters: Vector) -> Vector: ...
