from supnorm._core.arena import Arena
from supnorm._core.method import Method
from supnorm._core.sparse_derivatives import SparseDerivatives
from supnorm._roots.root_judge import RootJudge

class SparseNewton(Method):
    def __init__(self, derivatives: SparseDerivatives, judge: RootJudge, arena: Arena) -> None: ...
