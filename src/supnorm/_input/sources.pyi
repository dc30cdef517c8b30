from typing import Any

from supnorm._core.arrays import Array, Jacobian, Vector
from supnorm._core.functions import Function
from supnorm._input.complex_values import ComplexView

SCHEMES: tuple[str, ...]

def arguments(args: Any) -> tuple[Any, ...]: ...

class Source:
    function: Function
    fun: Any
    scheme: int
    is_compiled: bool
    view: ComplexView | None
    start: Vector
    args: tuple[Any, ...]
    def open(self, x: Vector, args: tuple[Any, ...]) -> Function: ...
    def parameter_row(self, args: tuple[Any, ...]) -> Array: ...

def make_source(
    fun: Any,
    n: int,
    jac: Jacobian,
    owner: str = "",
    complex_view: type[ComplexView] | None = None,
    complex_unknowns: bool = False,
) -> Source: ...
