from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway

class RootJudge:
    def __init__(
        self, gateway: Gateway, tolerance: Vector | None, arena: Arena, is_frugal: bool = False
    ) -> None: ...
