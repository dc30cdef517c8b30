from typing import Any

from supnorm._core.gateway import Gateway
from supnorm._types import Vector

class Method:
    gateway: Gateway
    n: int
    m: int
    is_contradictory: bool  # of the methods that take constraints
    def solve(self, x0: Vector) -> dict[str, Any]: ...
    def allocate_all(self) -> None: ...
