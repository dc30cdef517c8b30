from threading import Event

from supnorm._core.method import Method
from supnorm._types import Array

def solve_rows(
    method: Method, starts: Array, parameters: Array, out: dict[str, Array], stop: Event | None
) -> None: ...
