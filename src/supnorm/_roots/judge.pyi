from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway

class RootTest:
    def __init__(self, gateway: Gateway, tolerance: Vector | None, arena: Arena) -> None: ...
