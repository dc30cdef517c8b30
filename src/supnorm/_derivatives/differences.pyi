from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway

class Derivatives:
    gateway: Gateway
    def __init__(self, gateway: Gateway, scheme: int, arena: Arena) -> None: ...

class ModulusDerivatives(Derivatives): ...
