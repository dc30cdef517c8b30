from typing import Any

from supnorm._core.arena import Arena

class Jacobian:
    def __init__(self, scales: Any, derivatives: Any, arena: Arena) -> None: ...
