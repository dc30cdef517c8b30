"""The user's `fun` and `jac`, made into a Function for the core."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._core.conversions import as_first_values, as_pair
from supnorm._core.function import CompiledFunction, Function
from supnorm._core.python_function import PythonFunction
from supnorm._input.arrays import numbers
from supnorm._input.complex_values import ComplexView
from supnorm._input.options import choose
from supnorm._types import Array, Jacobian

SCHEMES = ("2-point", "3-point", "cs")


def arguments(args: Any) -> tuple[Any, ...]:
    """As in SciPy, anything but a tuple is a single argument."""
    return args if isinstance(args, tuple) else (args,)


def read_jac(jac: Jacobian, name: str) -> tuple[Callable[..., Any] | bool | None, int]:
    """The Jacobian if it is given, and the index of the difference scheme."""
    if jac is None or jac is False:
        return None, 0
    if jac is True or callable(jac):
        return jac, 0
    if not isinstance(jac, str):
        raise TypeError(
            f"{name} must be a callable, True, or one of {', '.join(SCHEMES)}, but is {jac!r:.60}"
        )
    return None, SCHEMES.index(choose(jac, name, SCHEMES))


class PythonSource:
    """A Python callable. Its length is known only once it has been called."""

    def __init__(self, fun: Any, jac: Jacobian, name: str = "fun", jac_name: str = "jac") -> None:
        if not callable(fun):
            raise TypeError(f"{name} must be callable, but is {fun!r:.60}")
        self.fun = fun
        self.jac, self.scheme = read_jac(jac, jac_name)
        self.name, self.jac_name = name, jac_name
        self.function: PythonFunction | None = None
        self.early_outputs: list[Any] = []  # that of the start, if fun was called before `open`
        # Set by a job that takes complex numbers; `view` is made if they turn up.
        self.complex_view: type[ComplexView] | None = None
        self.complex_unknowns = False
        self.view: ComplexView | None = None

    def parameter_row(self, args: tuple[Any, ...]) -> Array:
        """`args` as one row of a batch."""
        return np.fromiter(args, object, len(args))

    def open(self, x: Array, args: tuple[Any, ...]) -> Function:
        """Begin a solve at x. The Function is the same object every time."""
        if self.early_outputs:
            first = self.early_outputs.pop()
        else:
            first = self.fun(x.copy().view(complex) if self.complex_unknowns else x.copy(), *args)
        if self.function is None:
            self.function = self.make_function(x.size, first)
        self.function.prime(args, first if self.view is None else self.view.convert(first, x))
        return self.function

    def make_function(self, n: int, first: Any) -> PythonFunction:
        output = as_pair(first, self.name)[0] if self.jac is True else first
        values = as_first_values(output, self.name)
        if values.dtype.kind != "c" and not self.complex_unknowns:
            return PythonFunction(self.fun, self.jac, n, values.size, self.name, self.jac_name)
        if self.complex_view is None:
            raise TypeError(f"{self.name} must return real values, but returned complex ones")
        if SCHEMES[self.scheme] == "cs":
            raise ValueError("jac='cs' needs real values and unknowns; use '3-point'")
        view = self.view = self.complex_view(self.fun, self.jac, values.size, self.complex_unknowns)
        return PythonFunction(view.fun, view.jac, n, view.rows_each * view.m, "fun", "jac")


class Compiled(ABC):
    """A `fun` that the core can run without Python: a System or a Native."""

    m: int
    has_jacobian: bool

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


class CompiledSource:
    view = None

    def __init__(self, fun: Compiled, n: int, jac: Jacobian) -> None:
        self.fun = fun
        self.scheme = read_jac(jac, "jac")[1]
        self.function = fun.compile(n, fun.has_jacobian and not isinstance(jac, str))

    def parameter_row(self, args: tuple[Any, ...]) -> Array:
        return self.fun.parameter_values(args)

    def open(self, x: Array, args: tuple[Any, ...]) -> Function:
        self.function.prime(self.fun.parameter_values(args))
        return self.function


def make_source(fun: Any, n: int, jac: Jacobian, owner: str = "") -> PythonSource | CompiledSource:
    if Compiled not in type(fun).__mro__:  # isinstance is slow for an abstract class
        return PythonSource(fun, jac, f"{owner}fun", f"{owner}jac")
    if jac is True and not fun.has_jacobian:
        raise ValueError("jac=True needs a Native that was given a jac")
    given, scheme = read_jac(jac, "jac")
    if (callable(given) and given != fun.jac) or SCHEMES[scheme] == "cs":
        return PythonSource(fun, jac, f"{owner}fun", f"{owner}jac")
    return CompiledSource(fun, n, jac)
