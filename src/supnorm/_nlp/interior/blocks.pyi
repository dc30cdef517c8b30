from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway
from supnorm._derivatives.derivatives import Derivatives

def linear_block(matrix: Any, like: Gateway, arena: Arena) -> Derivatives: ...
