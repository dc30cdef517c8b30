from threading import Event
from typing import Any

from supnorm._core.method import Method
from supnorm._types import Array

def solve_rows(
    method: Method, starts: Array, parameters: Array, out: dict[str, Array], stop: Event | None
) -> None: ...

class QuickSolve:
    def __init__(self, job: Any, method: Method, parameter_count: int) -> None: ...
    def solve(self, x0: Any, args: tuple[Any, ...]) -> Any: ...
