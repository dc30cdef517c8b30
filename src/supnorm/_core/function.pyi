from supnorm._types import Vector

class Function:
    n: int
    m: int
    nfev: int
    njev: int
    needs_gil: bool
    has_jacobian: bool

class CompiledFunction(Function):
    def prime(self, parameters: Vector) -> None: ...
