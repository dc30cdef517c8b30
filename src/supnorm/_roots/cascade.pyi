from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method

class RootCascade(Method):
    def __init__(
        self,
        gateway: Gateway,
        scheme: int,
        tolerances: Vector | None,
        restarts: int,
        is_scout: bool,
        arena: Arena,
    ) -> None: ...
