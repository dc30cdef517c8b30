from collections.abc import Callable, Iterable
from typing import Any

from supnorm._continuum.target import Family, Fit, Target
from supnorm._core.arrays import Array, Vector
from supnorm._core.control import Control

class Remez:
    fit: Fit
    def __init__(
        self,
        target: Target,
        control: Control,
        tolerance: float,
        abscissa_error: Callable[[Array, Vector], Vector] | None = None,
    ) -> None: ...
    def search(self, families: Iterable[Family]) -> dict[str, Any]: ...
    def measure(self, fit: Fit) -> float: ...
