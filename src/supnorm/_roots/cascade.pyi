from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method

SMALL_JACOBIAN: int

def dense_cascade(
    gateway: Gateway,
    scheme: int,
    tolerances: Vector | None,
    restarts: int,
    is_scout: bool,
    arena: Arena,
) -> Method: ...
def sparse_cascade(
    gateway: Gateway,
    pattern: Any,
    is_central: bool,
    tolerances: Vector | None,
    restarts: int,
    is_scout: bool,
    arena: Arena,
) -> Method: ...
