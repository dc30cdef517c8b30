from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway
from supnorm._derivatives.derivatives import Derivatives

class LearnedGroups(Derivatives):
    def __init__(self, gateway: Gateway, scheme: int, arena: Arena) -> None: ...
