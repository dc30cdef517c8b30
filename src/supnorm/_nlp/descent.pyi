from typing import Any

from supnorm._core.arena import Arena

class Descent:
    def __init__(self, judge: Any, is_silent: bool, arena: Arena) -> None: ...
