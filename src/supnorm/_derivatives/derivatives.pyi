from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway

class Derivatives:
    gateway: Gateway
    def __init__(
        self, gateway: Gateway, scheme: int, arena: Arena, pattern: Any = None, name: str = "jac"
    ) -> None: ...

class ModulusDerivatives(Derivatives): ...
