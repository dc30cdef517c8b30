from collections.abc import Callable
from typing import Any

class Control:
    nit: int
    status: int
    halted: bool
    maxiter: int
    maxfev: int
    timeout: float
    stop: Any
    def __init__(
        self, maxiter: int, maxfev: int, timeout: float, observer: Callable[..., bool] | None
    ) -> None: ...
    def delegate(self, maxiter: int) -> Control: ...
    def may_go_on(self, nit: int, nfev: int) -> bool: ...
