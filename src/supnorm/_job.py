"""The path that every nonlinear call takes: check the input, build a method, make the Result."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from supnorm._core.arena import Arena
from supnorm._core.derivatives import Derivatives
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._input.arrays import box
from supnorm._input.functions import CompiledSource, make_source
from supnorm._input.options import OptionTable, choose
from supnorm._krylov.hooks import HOOK_OPTIONS, Hooks
from supnorm._progress import make_control
from supnorm._result import Result, Status, make_result, name_not_finite
from supnorm._types import Array, Callback, Jacobian, Options


class Recipe(NamedTuple):
    """A method of one call: its options, and `build(job, gateway, arena)`."""

    options: OptionTable
    build: Callable[[Any, Gateway, Arena], Method]


class Job:
    """A checked problem in n unknowns. The first solve builds the method; later ones reuse it."""

    recipes: ClassVar[Mapping[str, Recipe]]
    noun: ClassVar[str] = "function"
    hooks: Hooks | None = None  # set by the builder of a matrix-free method

    def __init__(
        self,
        fun: Any,
        n: int,
        method: str,
        jac: Jacobian,
        callback: Callback | None,
        options: Options | None,
        bounds: Any,
    ) -> None:
        self.n = n
        self.source = make_source(fun, n, jac)
        self.method_name = choose("auto" if method is None else method, "method", self.recipes)
        self.recipe = self.recipes[self.method_name]
        self.settings = self.recipe.options.read(options)
        self.box = box(bounds, n)
        self.control, self.observer = make_control(callback, self.settings, self.present)
        self.method: Method | None = None

    @property
    def runs_without_python(self) -> bool:
        has_hooks = any(self.settings.get(key) is not None for key in HOOK_OPTIONS)
        return isinstance(self.source, CompiledSource) and self.observer is None and not has_hooks

    @np.errstate(all="ignore")  # trial points outside the domain are routine
    def solve(self, x0: Array, args: tuple[Any, ...]) -> Result:
        if self.box is not None:
            x0 = np.minimum(np.maximum(x0, self.box[0]), self.box[1])
        if self.observer is not None:
            self.observer.begin()
        method, x0 = self.prepare(x0, args)
        return self.conclude(method.solve(x0))

    def conclude(self, fields: dict[str, Any]) -> Result:
        result = make_result(fields)
        self.complete(result)
        self.present(result)
        if result["status"] is Status.NOT_FINITE:
            name_not_finite(result, self.noun)
        if self.observer is not None:
            self.observer.end(result)
        return result

    def build_ahead(self) -> Method:
        """Build the method of a compiled function, which needs no start to tell its length."""
        assert isinstance(self.source, CompiledSource)
        gateway = Gateway(self.source.function, self.control, *(self.box or (None, None)))
        self.method = self.recipe.build(self, gateway, Arena())
        return self.method

    def prepare(self, x0: Array, args: tuple[Any, ...]) -> tuple[Method, Array]:
        """The method, ready to solve, and the start to give it."""
        self.x0, self.args = x0, args
        function = self.source.open(x0, args)
        if self.method is None:
            gateway = Gateway(function, self.control, *(self.box or (None, None)))
            self.method = self.recipe.build(self, gateway, Arena())
        if self.hooks is not None:
            self.hooks.begin(args)
        return self.method, x0

    def derivatives(self, gateway: Gateway, arena: Arena) -> Derivatives:
        kind = Derivatives if self.source.view is None else self.source.view.derivatives
        return kind(gateway, self.source.scheme, arena)

    def complete(self, result: Result) -> None:
        """Add the fields that only a finished solve has."""

    def present(self, state: Result) -> None:
        """Put the `x` and `fun` of an iterate or a result into the user's terms."""
        if self.source.view is not None:
            self.source.view.present(state)
