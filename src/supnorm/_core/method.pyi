from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway

class Method:
    def __init__(self, gateway: Gateway, arena: Arena) -> None: ...
