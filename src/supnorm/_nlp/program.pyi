from typing import Any

from supnorm._core.arena import Arena
from supnorm._derivatives.derivatives import Derivatives

class Program:
    def __init__(
        self,
        objective: Derivatives,
        absolute: Any,
        constraints: Any,
        arena: Arena,
        is_sparse: bool = False,
    ) -> None: ...
