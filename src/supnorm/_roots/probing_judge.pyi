from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway

class ProbedRootTest:
    def __init__(self, gateway: Gateway, tolerance: Vector | None) -> None: ...
