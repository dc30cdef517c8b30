from typing import Any

from supnorm._core.arrays import Vector

def means_undefined(error: BaseException) -> bool: ...
def open_capsule(capsule: Any) -> tuple[int, int]: ...

class Function:
    n: int
    m: int
    nfev: int
    njev: int
    needs_gil: bool
    has_jacobian: bool

class CompiledFunction(Function): ...

class NativeFunction(CompiledFunction):
    def __init__(self, owner: Any, n: int, has_jacobian: bool) -> None: ...
    def evaluate(self, x: Vector, parameters: Vector) -> Vector: ...
