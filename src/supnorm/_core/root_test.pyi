from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway
from supnorm._types import Vector

class RootTest:
    def __init__(self, gateway: Gateway, tolerance: Vector | None, arena: Arena) -> None: ...
