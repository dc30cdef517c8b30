from collections.abc import Callable
from typing import Any

from supnorm._core.method import Method

class Handover(Method):
    def __init__(self, make_cascade: Callable[[Any], Method | None], *arguments: Any) -> None: ...
