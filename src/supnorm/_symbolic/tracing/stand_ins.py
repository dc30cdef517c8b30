"""What the traced code sees in place of math, the builtins, NumPy and SciPy's sparse matrices.

Each takes symbols as well as numbers. With numbers alone it is the function that it stands for.
"""

import builtins
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from supnorm._symbolic.tracing.formulas import FORMULAS, MATH_NAMES, call
from supnorm._symbolic.tracing.symbol import Symbol, as_number
from supnorm._symbolic.tracing.symbols import (
    FUNCTIONS,
    Symbols,
    has_symbols,
    is_double,
    multiply_matrices,
    objects,
    plain,
    wrap,
)

CONVERSIONS = (np.array, np.asarray, np.asanyarray, np.ascontiguousarray)
# What these make is often filled in afterwards.
BLANKS = (np.eye, np.identity, np.copy, np.linspace)


def scalar(value: Any) -> Any:
    return value.item() if isinstance(value, Symbols) and value.size == 1 else value


def either(original: Callable[..., Any], formula: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: Any) -> Any:
        arguments = tuple(map(scalar, arguments))
        return (formula if has_symbols(arguments) else original)(*arguments)

    return stand_in


def for_math(function: Any) -> Any:
    name = MATH_NAMES.get(function.__name__, function.__name__)
    if name == "log":
        return either(
            function,
            lambda a, *base: reduce(operator.truediv, [call("log", v) for v in (a, *base)]),
        )
    if name == "hypot":
        return either(function, lambda *sides: reduce(lambda a, b: call(name, a, b), sides, 0))
    if name == "dist":
        return lambda p, q: for_math(math.hypot)(*(a - b for a, b in zip(p, q, strict=True)))
    if name == "fsum":
        return lambda terms: either(function, sum)(list(terms))
    return either(function, FORMULAS[name]) if name in FORMULAS else function


def extreme(original: Callable[..., Any], name: str) -> Callable[..., Any]:
    def stand_in(*values: Any, **keywords: Any) -> Any:
        entries = list(values[0] if len(values) == 1 else values)
        if keywords or not has_symbols(entries):
            return original(entries, **keywords)
        return reduce(lambda a, b: call(name, a, b), map(scalar, entries))

    return stand_in


class FloatType(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, float | Symbol)

    def __call__(cls, value: Any = 0.0) -> Any:
        return as_number(scalar(value)) if has_symbols(value) else cls.original(value)  # type: ignore[attr-defined]


class Float(metaclass=FloatType):
    original: Any = float
    dtype = np.dtype(float)  # so that dtype=float still means that


class Double(Float):
    original = np.float64


BUILTINS = {
    "float": Float,
    "max": extreme(builtins.max, "maximum"),
    "min": extreme(builtins.min, "minimum"),
}


def convert(value: Any, dtype: Any = None, *, function: Any, **keywords: Any) -> Any:
    """A new array of doubles may be filled in afterwards, so it has room for symbols."""
    if has_symbols(value) and is_double(dtype):
        return function(value, object, **keywords).view(Symbols)
    if isinstance(value, Symbols) and is_double(dtype) and function is not np.array:
        return value
    return roomy(function(plain(value), dtype, **keywords), function is np.array)


def roomy(array: Any, is_wanted: bool = True) -> Any:
    is_of_doubles = isinstance(array, np.ndarray) and array.dtype == float and array.ndim > 0
    return array.astype(object).view(Symbols) if is_wanted and is_of_doubles else array


def lift(value: Any) -> Any:
    """NumPy hands a call to our arrays only if it is given one."""
    if isinstance(value, Symbol):
        return objects(value).view(Symbols)
    if type(value) in (list, tuple) and has_symbols(value):
        return (
            wrap(objects(value))
            if all(np.ndim(v) == 0 for v in value)
            else type(value)(map(lift, value))
        )
    return wrap(value) if type(value) is np.ndarray and value.ndim else value


class NumPyCallable:
    """Its attributes, such as a ufunc's `reduce`, are stood in for too."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        function = self.function
        if function in CONVERSIONS:
            return convert(*arguments, function=function, **keywords)
        if function in FUNCTIONS and function.__name__.startswith(
            ("zeros", "ones", "empty", "full")
        ):
            return FUNCTIONS[function](*arguments, **keywords)
        if function is np.isscalar and isinstance(arguments[0], Symbol):
            return True
        if (
            keywords.get("dtype") is not None
            and has_symbols(arguments)
            and is_double(keywords["dtype"])
        ):
            del keywords["dtype"]
        result = function(*map(lift, arguments), **{key: lift(v) for key, v in keywords.items()})
        return roomy(wrap(result), function in BLANKS)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.function, name)
        return NumPyCallable(value) if callable(value) else value

    def __getitem__(self, key: Any) -> Any:
        return wrap(self.function[key])


class Foreign:
    """Compiled or library code, which can be given numbers alone."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        result = self.function(
            *map(numeric, arguments), **{k: numeric(v) for k, v in keywords.items()}
        )
        return SparseMatrix(result) if sparse.issparse(result) else result

    def __getattr__(self, name: str) -> Any:
        return getattr(self.function, name)


def numeric(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(numeric, value))
    if isinstance(value, SparseMatrix):
        return value.matrix
    return value if has_symbols(value) else plain(value)


class SparseMatrix:
    __array_ufunc__ = None  # so that an array on the left defers to it

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix

    def __matmul__(self, other: Any) -> Any:
        if has_symbols(other):
            return multiply_matrices(self.matrix, other)
        return Foreign(operator.matmul)(self, other)

    dot = __matmul__

    def __rmatmul__(self, other: Any) -> Any:
        return (self.T @ other.T).T

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Symbols) and sparse.isspmatrix(self.matrix):
            return self @ other
        return Foreign(operator.mul)(self, other)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.matrix, name)
        return (
            SparseMatrix(value)
            if sparse.issparse(value)
            else Foreign(value)
            if callable(value)
            else value
        )


for _name in "add", "sub", "rmul", "truediv", "neg", "getitem":
    setattr(
        SparseMatrix,
        f"__{_name}__",
        lambda self, *others, name=f"__{_name}__": self.__getattr__(name)(*others),
    )


def for_library(value: Any) -> Any:
    """The stand-in for a value that belongs to math, NumPy or SciPy; None for any other."""
    if sparse.issparse(value):
        return SparseMatrix(value)
    if value is np.float64:
        return Double
    if isinstance(value, np.ufunc) or value is np.r_ or value is np.c_:
        return NumPyCallable(value)
    package = str(getattr(value, "__module__", "")).partition(".")[0]
    if not callable(value) or (
        isinstance(value, type) and not issubclass(value, sparse.sparray | sparse.spmatrix)
    ):
        return None
    if package == math.__name__:
        return for_math(value)
    return {"numpy": NumPyCallable, "scipy": Foreign}.get(package, lambda _: None)(value)
