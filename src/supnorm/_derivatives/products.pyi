from supnorm._core.gateway import Gateway
from supnorm._derivatives.hooks import Hooks

class Operator:
    def __init__(
        self, gateway: Gateway, hooks: Hooks, is_central: bool, step: float, is_noisy: bool
    ) -> None: ...
