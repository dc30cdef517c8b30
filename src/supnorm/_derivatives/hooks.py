"""What the user may supply to a matrix-free method: products, and a preconditioner."""

from collections.abc import Callable
from typing import Any, Protocol

from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from supnorm._core.arrays import Vector
from supnorm._core.conversions import as_matrix

Action = Callable[[Vector], Any]
HOOK_OPTIONS = ("jvp", "preconditioner", "refresh")


def as_action(operator: Any, n: int, name: str) -> Action:
    """The function v -> operator v, for a matrix, a LinearOperator or a callable."""
    if not (isinstance(operator, LinearOperator) or sparse.issparse(operator)):
        if hasattr(operator, "matvec"):  # such as scipy.optimize.InverseJacobian
            return operator.matvec
        if callable(operator):
            return operator
        operator = as_matrix(operator, n, n, name)
    if operator.shape != (n, n):
        raise ValueError(f"{name} must have shape ({n}, {n}), but has {operator.shape}")
    return operator.dot


class Solve(Protocol):
    """Whatever knows the function and the `args` of the present solve."""

    fun: Any
    args: tuple[Any, ...]


class Hooks:
    """`matrix_at(x)` gives the Jacobian of g, or NotImplemented where that is undefined."""

    def __init__(
        self,
        n: int,
        settings: dict[str, Any],
        solve: Solve,
        matrix_at: Callable[[Vector], Any] | None,
        name: str,
    ) -> None:
        self.n, self.solve, self.matrix_at, self.name = n, solve, matrix_at, name
        self.jvp, self.refresh = settings["jvp"], settings["refresh"]
        self.given = settings["preconditioner"]
        if self.jvp is not None and matrix_at is not None:
            raise ValueError(f"give either {name} or options['jvp'], not both")
        self.has_product = self.jvp is not None or matrix_at is not None
        self.updates_itself = hasattr(self.given, "matvec") and hasattr(self.given, "update")
        self.may_precondition = self.given is not None or self.refresh is not None
        self.needs_point = self.has_product or self.refresh is not None or self.updates_itself
        self.begin()

    def begin(self) -> None:
        self.awaits_setup = self.updates_itself and hasattr(self.given, "setup")
        self.preconditioner: Action | None = None
        if self.given is not None:
            self.preconditioner = as_action(self.given, self.n, "options['preconditioner']")

    def arrive(self, x: Vector, g: Vector) -> bool:
        """Called at each outer step. Returns whether there is a Jacobian at x."""
        args = self.solve.args
        if self.awaits_setup:  # this and the next are the habits of scipy.optimize.newton_krylov
            self.given.setup(x.copy(), g.copy(), lambda point: self.solve.fun(point, *args))
            self.awaits_setup = False
        elif self.updates_itself:
            self.given.update(x.copy(), g.copy())
        if self.refresh is not None and (new := self.refresh(x.copy(), g, *args)) is not None:
            self.preconditioner = as_action(new, self.n, "what options['refresh'] returns")
        if self.jvp is not None:
            self.product: Action = lambda v: self.jvp(x.copy(), v, *args)
        elif self.matrix_at is not None:
            matrix = self.matrix_at(x)
            if matrix is NotImplemented:
                return False
            self.product = as_action(matrix, self.n, self.name)
        return True
