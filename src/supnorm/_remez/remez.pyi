from collections.abc import Iterable
from typing import Any

from supnorm._core.control import Control
from supnorm._remez.target import Family, Fit, Target

class Remez:
    fit: Fit
    def __init__(self, target: Target, control: Control, tolerance: float) -> None: ...
    def search(self, families: Iterable[Family]) -> dict[str, Any]: ...
    def measure(self, fit: Fit) -> float: ...
