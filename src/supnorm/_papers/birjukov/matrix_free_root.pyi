from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._derivatives.products import Operator
from supnorm._roots.verify.root_judge import RootJudge

class MatrixFreeRoot(Method):
    def __init__(
        self,
        operator: Operator,
        judge: RootJudge,
        method: str,
        options: dict[str, Any],
        arena: Arena,
    ) -> None: ...
