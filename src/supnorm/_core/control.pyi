from collections.abc import Callable

class Control:
    nit: int
    status: int
    def __init__(
        self, maxiter: int, maxfev: int, timeout: float, observer: Callable[..., bool] | None
    ) -> None: ...
