from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

from supnorm._core.arena import Arena
from supnorm._core.arrays import Array, Box, Callback, Options, Vector
from supnorm._core.control import Control
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._derivatives.derivatives import Derivatives
from supnorm._input.options import OptionTable
from supnorm._input.sources import Source
from supnorm._output.progress import Observer
from supnorm._output.result import Result

class Recipe(NamedTuple):
    options: OptionTable
    build: Callable[[Any, Gateway, Arena], Method]

class Job:
    recipes: ClassVar[Mapping[str, Recipe]]
    noun: ClassVar[str]
    n: int
    calls_back: bool
    lanes: Any
    source: Source
    method_name: str
    settings: dict[str, Any]
    given_options: set[str]
    box: Box | None
    control: Control
    observer: Observer | None
    def __init__(
        self,
        source: Source,
        n: int,
        method: str,
        callback: Callback | None,
        options: Options | None,
        bounds: Any,
    ) -> None: ...
    @property
    def runs_without_python(self) -> bool: ...
    def solve(self, x0: Array, args: tuple[Any, ...]) -> Result: ...
    def solve_rows(
        self, starts: Array, parameters: Array, out: dict[str, Array], seconds: float
    ) -> None: ...
    def allocate_all(self) -> None: ...
    def derivatives(self, gateway: Gateway, arena: Arena) -> Derivatives: ...
    def enter(self, x0: Vector) -> Vector: ...
    def complete(self, result: Result) -> None: ...
    def present(self, state: Result) -> None: ...
