"""What a `System` and a `Native` have in common."""

from abc import abstractmethod
from typing import Any

import numpy as np

from supnorm._core.arrays import Array
from supnorm._core.functions import CompiledFunction
from supnorm._input.arrays import numbers
from supnorm._output.signatures import HidesInternals


class Compiled(metaclass=HidesInternals):
    """A `fun` that the core can run without Python."""

    _internal: tuple[str, ...] = ("calls_back", "compile", "parameter_count", "parameter_values")
    m: int
    has_jacobian: bool
    calls_back = False  # into Python
    parameter_count: int | None = None  # if not any number will do

    @abstractmethod
    def compile(self, n: int, with_jacobian: bool) -> CompiledFunction:
        """A Function for one solver's own use."""

    @abstractmethod
    def __call__(self, x: Any, *args: Any) -> Array: ...

    @abstractmethod
    def jac(self, x: Any, *args: Any) -> Array: ...

    def parameter_values(self, args: tuple[Any, ...], *, allow_complex: bool = False) -> Array:
        """The numbers and arrays in `args`, end to end in a new array."""
        if all(isinstance(value, float | int) for value in args):
            return np.array(args, float)
        parts = [numbers(value, "args", allow_complex=allow_complex).ravel() for value in args]
        return np.concatenate(parts)
