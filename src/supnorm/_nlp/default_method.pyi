from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._nlp.descent import Descent

class DefaultMethod(Method):
    def __init__(
        self,
        descent: Descent,
        goal: tuple[float, float],
        hessians: Any,
        attempts: int,
        first_steps: int,
        arena: Arena,
    ) -> None: ...
    @property
    def is_paused(self) -> bool: ...
