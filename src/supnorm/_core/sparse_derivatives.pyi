from typing import Any

from supnorm._core.gateway import Gateway

class SparseDerivatives:
    def __init__(self, gateway: Gateway, pattern: Any, is_central: bool) -> None: ...
