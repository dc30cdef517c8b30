"""A stand-in for a number, whose arithmetic is recorded in a graph."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, ClassVar, NoReturn

import numpy as np

from supnorm._symbolic.graph import Graph


class UntraceableError(TypeError):
    """It says what cannot be followed, and what to write instead."""


class Recording:
    """`refusal` outlasts an `except` in the user's code, which would otherwise hide it."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.refusal: Exception | None = None

    def refuse(self, reason: str) -> NoReturn:
        error = UntraceableError(reason)
        self.refusal = self.refusal or error
        raise error

    def node(self, value: Any) -> int:
        if isinstance(value, Symbol):
            if value.recording is not self:
                self.refuse("it uses a value kept from an earlier trace. Clear any cache")
            return value.node
        if isinstance(value, complex | np.complexfloating):
            self.refuse("it uses complex numbers. Write the real and imaginary parts separately")
        return self.graph.number(value)


def is_number(value: Any) -> bool:
    return isinstance(value, Symbol | float | int | np.number | np.bool_ | complex | Real)


def apply(operation: str, a: Any, b: Any = None) -> "Symbol":
    """At least one operand is a Symbol."""
    recording = (a if isinstance(a, Symbol) else b).recording
    right = None if b is None else recording.node(b)
    return Symbol(recording, recording.graph.apply(operation, recording.node(a), right))


def is_zero(value: Any) -> bool:
    return not isinstance(value, Symbol) and value == 0


def is_boolean(value: Any) -> bool:
    return isinstance(value, Condition | bool | np.bool_)


def as_number(value: Any) -> Any:
    if isinstance(value, Condition):
        return Symbol(value.recording, value.node)
    return float(value) if is_boolean(value) else value


def add(a: Any, b: Any) -> Any:
    if is_boolean(a) and is_boolean(b):
        (a if isinstance(a, Symbol) else b).recording.refuse(
            "it adds two conditions, which is `or` in NumPy and a count in Python. Write a | b, "
            "or 1.0 * a + b"
        )
    return as_number(b) if is_zero(a) else as_number(a) if is_zero(b) else apply("add", a, b)


def multiply(a: Any, b: Any) -> Any:
    """Zero times an unknown is dropped, which keeps the pattern sparse. Zero times a formula is
    not, since that may be undefined."""
    if is_boolean(a) and is_boolean(b):
        return a & b
    for factor, other in (a, b), (b, a):
        if is_zero(factor) and other.recording.graph.is_name(other.node):
            return 0.0
    return apply("multiply", a, b)


def less(a: Any, b: Any) -> "Condition":
    return Condition.of(apply("less", a, b))


def differ(a: Any, b: Any) -> "Condition":
    return Condition.of(apply("maximum", less(a, b), less(b, a)))


def truth(value: Any) -> Any:
    if isinstance(value, Symbol):
        return value if isinstance(value, Condition) else differ(value, 0)
    return bool(value)


def negate(value: Any) -> Any:
    return ~truth(value) if isinstance(value, Symbol) else not value


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    condition = truth(condition)
    if not isinstance(condition, Symbol):
        return if_true if condition else if_false
    recording = condition.recording
    nodes = map(recording.node, (condition, if_true, if_false))
    kind = Condition if is_boolean(if_true) and is_boolean(if_false) else Symbol
    return kind(recording, recording.graph.choose(*nodes))


def operator(function: Callable[[Any, Any], Any], is_reflected: bool = False) -> Any:
    def method(self: "Symbol", other: Any) -> Any:
        if not is_number(other):
            return NotImplemented
        return function(other, self) if is_reflected else function(self, other)

    return method


def both_ways(function: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    return operator(function), operator(function, True)


def refusal(reason: str) -> Any:
    return lambda self, *_: self.recording.refuse(reason)


class Symbol:
    __slots__ = ("node", "recording")
    shape, ndim, size, imag = (), 0, 1, 0.0
    call_ufunc: ClassVar[Callable[..., Any]]  # from symbols.py, which knows of arrays

    def __init__(self, recording: Recording, node: int) -> None:
        self.recording, self.node = recording, node

    __add__, __radd__ = both_ways(add)
    __sub__, __rsub__ = both_ways(partial(apply, "subtract"))
    __mul__, __rmul__ = both_ways(multiply)
    __truediv__, __rtruediv__ = both_ways(partial(apply, "divide"))
    __pow__, __rpow__ = both_ways(partial(apply, "power"))
    __lt__, __gt__ = both_ways(less)
    __ge__, __le__ = both_ways(lambda a, b: ~less(a, b))
    __ne__, __eq__ = operator(differ), operator(lambda a, b: ~differ(a, b))

    __bool__ = refusal(
        "it branches on a value that depends on x or args. Write np.where(condition, a, b), "
        "np.maximum or np.clip, and join conditions with & and |"
    )
    __float__ = __complex__ = refusal(
        "it needs a plain number where there is a value that depends on x or args, as compiled "
        "code does, or an array that was made outside the function. Use NumPy's own functions, "
        "and make arrays inside the function"
    )
    __int__ = __index__ = __round__ = __floor__ = __ceil__ = __trunc__ = refusal(
        "it needs a whole number where there is a value that depends on x or args. Bind sizes and "
        "switches with functools.partial, and keep them out of args"
    )
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __int__
    __hash__ = refusal("it looks up a value that depends on x or args. Remove the cache")

    def __neg__(self) -> "Symbol":
        return apply("negative", self)

    def __abs__(self) -> "Symbol":
        return apply("absolute", self)

    def __pos__(self) -> "Symbol":
        return self

    item = copy = conjugate = squeeze = max = min = __pos__
    real = T = property(__pos__)

    def sum(self) -> Any:
        return as_number(self)

    def astype(self, dtype: Any) -> Any:
        dtype = np.dtype(dtype)
        if dtype.kind == "b":
            return truth(self)
        if dtype not in (float, object) and not (is_boolean(self) and dtype.kind == "i"):
            self.recording.refuse(
                f"it converts to {dtype}, which has no formula here. Keep doubles"
            )
        return as_number(self)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` answers as for the number that it stands for."""
        return np.bool_ if type(self) is Condition else np.float64

    def __deepcopy__(self, memo: Any = None) -> "Symbol":
        return self

    __copy__ = __deepcopy__

    def __format__(self, spec: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "<traced value>"

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return Symbol.call_ufunc(ufunc, method, inputs, keywords)


class Condition(Symbol):
    """One that is 1 or 0."""

    __slots__ = ()

    @classmethod
    def of(cls, symbol: Symbol) -> "Condition":
        return cls(symbol.recording, symbol.node)

    __and__ = __rand__ = operator(lambda a, b: Condition.of(apply("both", a, truth(b))))
    __or__ = __ror__ = operator(lambda a, b: ~(~a & negate(b)))
    __xor__ = __rxor__ = operator(lambda a, b: differ(a, truth(b)))

    def __invert__(self) -> "Condition":
        return Condition.of(1 - self)
