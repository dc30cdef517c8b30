from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway
from supnorm._derivatives.differences import Derivatives

def sparse_block(
    gateway: Gateway, scheme: int, pattern: Any, name: str, arena: Arena
) -> Derivatives: ...
def linear_block(matrix: Any, like: Gateway, arena: Arena) -> Derivatives: ...
