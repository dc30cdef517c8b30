from supnorm._core.gateway import Gateway
from supnorm._types import Vector

class ProbedRootTest:
    def __init__(self, gateway: Gateway, tolerance: Vector | None) -> None: ...
