from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._derivatives.derivatives import Derivatives
from supnorm._nlp.verify.minimum_judge import MinimumJudge
from supnorm._roots.verify.root_judge import RootJudge

class Hrouda(Method):
    def __init__(
        self,
        derivatives: Derivatives,
        goal: RootJudge | MinimumJudge,
        is_a_method: bool,
        options: dict[str, Any],
        arena: Arena,
    ) -> None: ...
