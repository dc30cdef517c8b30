from typing import Any

from supnorm._core.arena import Arena
from supnorm._derivatives.products import Operator
from supnorm._roots.jacobian import Jacobian

class KrylovJacobian(Jacobian):
    def __init__(
        self,
        operator: Operator,
        options: dict[str, Any],
        may_be_symmetric: bool,
        is_exact: bool,
        max_products: float,
        arena: Arena,
    ) -> None: ...
