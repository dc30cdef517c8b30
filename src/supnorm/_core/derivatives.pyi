from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway

class Derivatives:
    gateway: Gateway
    def __init__(self, gateway: Gateway, scheme: int, arena: Arena) -> None: ...
    def matrix_at(self, x: Vector) -> Any: ...

class ModulusDerivatives(Derivatives): ...
