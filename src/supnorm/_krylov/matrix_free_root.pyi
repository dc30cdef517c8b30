from typing import Any

from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._krylov.operator import Operator
from supnorm._roots.probing_judge import ProbedRootTest

class MatrixFreeRoot(Method):
    def __init__(
        self,
        operator: Operator,
        test: ProbedRootTest,
        method: str,
        options: dict[str, Any],
        arena: Arena,
    ) -> None: ...
