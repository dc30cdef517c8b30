from supnorm._core.arena import Arena
from supnorm._derivatives.derivatives import Derivatives
from supnorm._roots.jacobian import Jacobian

class SparseJacobian(Jacobian):
    def __init__(self, derivatives: Derivatives, arena: Arena) -> None: ...
