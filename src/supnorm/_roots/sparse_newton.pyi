from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._core.sparse_derivatives import SparseDerivatives
from supnorm._roots.probing_judge import ProbedRootTest

class SparseNewton(Method):
    def __init__(
        self, derivatives: SparseDerivatives, test: ProbedRootTest, arena: Arena
    ) -> None: ...
