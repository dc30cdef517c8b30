from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.derivatives import Derivatives
from supnorm._core.method import Method
from supnorm._program.certifier import Certifier
from supnorm._roots.judge import RootTest

class Hrouda(Method):
    def __init__(
        self,
        derivatives: Derivatives,
        goal: RootTest | Certifier,
        is_a_method: bool,
        options: dict[str, Any],
        arena: Arena,
    ) -> None: ...
