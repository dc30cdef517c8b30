from typing import Any

from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway

def detect_pattern(gateway: Gateway, x: Vector) -> Any: ...
