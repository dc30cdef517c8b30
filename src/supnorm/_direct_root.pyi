from typing import Any

from supnorm._result import Result
from supnorm._types import Array

def solve_directly(
    fun: Any, x0: Array, args: tuple[Any, ...], jac: Any, tol: Any, bounds: Any
) -> Result | list[Any]: ...
