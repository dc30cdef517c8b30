"""What the traced code sees in place of the functions and objects of NumPy and SciPy."""

import math
import operator
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from enum import Enum
from functools import partial, reduce, wraps
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from supnorm._symbolic.tracing.functions import FILLERS
from supnorm._symbolic.tracing.stand_ins import Double, for_math
from supnorm._symbolic.tracing.symbol import Symbol, is_number
from supnorm._symbolic.tracing.symbols import (
    FUNCTIONS,
    Symbols,
    are_numbers,
    first_symbol,
    has_symbols,
    is_double,
    is_mask,
    multiply_matrices,
    objects,
    on_numbers,
    outside,
    plain,
    roomy,
    scalar,
    wrap,
)

CONVERSIONS = (np.array, np.asarray, np.asanyarray, np.ascontiguousarray, np.asfortranarray)
# These read no entries, or tell lists and scalars from arrays, so they get arguments as given.
AS_GIVEN = (np.shape, np.ndim, np.size, np.isscalar, np.iterable, np.block)
# The packages whose objects have methods that take arrays.
WITH_OBJECTS = ("scipy.", "numpy.polynomial", "numpy.random")
OPERATORS = ("add", "sub", "mul", "truediv", "matmul", "pow")


@contextmanager
def noting_failure(values: Any) -> Iterator[None]:
    """A library's failure on symbols is a refusal, even if the user's code catches it."""
    try:
        yield
    except Exception as error:
        if (symbol := first_symbol(values)) is not None:
            symbol.recording.refusal = symbol.recording.refusal or error
        raise


def convert(value: Any, dtype: Any = None, *others: Any, function: Any, **keywords: Any) -> Any:
    """It gives back our own array wherever NumPy would give back the one that it stands for."""
    if not isinstance(value, Symbols) and are_numbers(value):
        is_ours = dtype is not None and np.dtype(dtype) == object
        return on_numbers(function, (value, None if is_ours else dtype, *others), keywords)
    if not isinstance(value, Symbols) and not has_symbols(value):
        return function(value, dtype, *others, **keywords)
    array = wrap(objects(value))
    if dtype is not None and (is_mask(array) or not is_double(dtype)):
        array = array.astype(dtype)
    result = function(array, None, *others, **keywords)
    is_same = result.base is value and result.shape == value.shape
    return value if is_same else wrap(result)


def lift(value: Any) -> Any:
    """NumPy hands a call to our arrays only if it is given one."""
    if isinstance(value, Symbol):
        return objects(value).view(Symbols)
    if type(value) in (list, tuple) and has_symbols(value):
        parts = [*map(lift, value)]
        is_regular = all(type(part) not in (list, tuple) or not has_symbols(part) for part in parts)
        if is_regular and len({np.shape(part) for part in parts}) == 1:
            return wrap(objects(parts))
        return type(value)(parts)
    return wrap(value) if type(value) is np.ndarray else value


class Foreign:
    """A library's function, class or object, which is given plain arrays in place of ours."""

    __array_ufunc__ = None  # so that an array on the left defers to it

    def __init__(self, original: Any) -> None:
        vars(self)["original"] = original

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.original)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        arguments = tuple(map(unwrap, arguments))
        keywords = {key: unwrap(value) for key, value in keywords.items()}
        with noting_failure([arguments, [*keywords.values()]]):
            return for_result(self.call(arguments, keywords))

    def call(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return on_numbers(self.original, tuple(map(with_plain_results, arguments)), keywords)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self.original, name)
        if callable(value) and not is_library_object(value):
            return (NumPyCallable if type(self) is NumPyCallable else Foreign)(value)
        return for_result(outside(value))

    def __setattr__(self, name: str, value: Any) -> None:
        Foreign(setattr)(self, name, value)

    def __bool__(self) -> bool:
        return bool(self.original)

    def __eq__(self, other: object) -> Any:
        return self.original == unwrap(other)

    def __hash__(self) -> int:
        return hash(self.original)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return type(self), (self.original,)

    def __instancecheck__(self, value: Any) -> bool:
        return isinstance(unwrap(value), self.original)

    def __mro_entries__(self, bases: Any) -> tuple[type]:
        return (self.original,)


def forwarded(function: Any, is_reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if type(operands[-1]) is SparseSum:
            return NotImplemented
        return Foreign(function)(*(operands[::-1] if is_reflected else operands))

    return method


for _name in *OPERATORS, "neg", "abs", "getitem", "setitem", "contains":
    setattr(Foreign, f"__{_name}__", forwarded(getattr(operator, _name)))
for _name in OPERATORS:
    setattr(Foreign, f"__r{_name}__", forwarded(getattr(operator, _name), True))
    setattr(Foreign, f"__i{_name}__", forwarded(getattr(operator, f"i{_name}")))
for _function in len, iter:
    setattr(Foreign, f"__{_function.__name__}__", forwarded(_function))


def unwrap(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(unwrap, value))
    return value.original if isinstance(value, Foreign) else value


def with_plain_results(value: Any) -> Any:
    """For a function of the user's that a library calls back."""
    if not isinstance(value, FunctionType | MethodType):
        return value

    @wraps(value)
    def callback(*arguments: Any, **keywords: Any) -> Any:
        result = value(*arguments, **keywords)
        return plain(result) if are_numbers(result) else result

    return callback


class NumPyCallable(Foreign):
    """Its attributes, such as a ufunc's `reduce`, are stood in for too."""

    def call(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        function = self.original
        if function is np.fromiter:
            arguments = ([*arguments[0]], *arguments[1:])
            if has_symbols(arguments) and len(arguments) + len(keywords) == 2:
                function = np.array
        if isinstance(function, Hashable):
            if function in CONVERSIONS:
                return convert(*arguments, function=function, **keywords)
            if function in FILLERS:
                return FILLERS[function](*arguments, **keywords)
            if function in AS_GIVEN:
                as_given = getattr(function, "__wrapped__", function)
                return roomy(as_given(*arguments, **keywords))
        on_symbols = partial(on_objects, function, arguments, keywords)
        if are_numbers([arguments, [*keywords.values()]]):
            return on_numbers(function, arguments, keywords, on_symbols)
        return on_symbols()

    def __getitem__(self, key: Any) -> Any:
        if are_numbers(key):
            return on_numbers(self.original.__getitem__, (key,), {})
        return wrap(self.original[key])


def on_objects(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    is_ufunc = isinstance(getattr(function, "__self__", function), np.ufunc)
    dtype = (
        keywords.pop("dtype", None) if not is_ufunc and is_double(keywords.get("dtype")) else None
    )
    function = FUNCTIONS.get(function, function) if isinstance(function, Hashable) else function
    lifted = [*map(lift, arguments)]
    result = wrap(
        function(*lifted, **{k: v if k == "out" else lift(v) for k, v in keywords.items()})
    )
    if not isinstance(result, Symbols):
        return result
    for argument, array in zip(arguments, lifted, strict=True):
        is_of_scalar = isinstance(argument, Symbol) and not result.ndim
        if is_of_scalar and np.may_share_memory(objects(result), objects(array)):
            return result[()]
    return result.astype(dtype) if dtype is not None and is_mask(result) else result


class SparseMatrix(Foreign):
    def __matmul__(self, other: Any) -> Any:
        if has_symbols(other):
            return multiply_matrices(self.original, other)
        return Foreign(operator.matmul)(self, other)

    dot = __matmul__

    def __rmatmul__(self, other: Any) -> Any:
        return (self.T @ other.T).T

    def __mul__(self, other: Any) -> Any:
        if np.ndim(other) == 0 and has_symbols(other):
            return SparseSum([(scalar(other), self)])
        if isinstance(other, Symbols) and sparse.isspmatrix(self.original):
            return self @ other
        return Foreign(operator.mul)(self, other)

    def __rmul__(self, other: Any) -> Any:
        return self * other if np.ndim(other) == 0 else Foreign(operator.mul)(other, self)

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other) if has_symbols(other) else Foreign(operator.truediv)(self, other)


class SparseSum:
    """Sparse matrices, each with a factor that may be a symbol, as in (M + dt * K) @ x."""

    __array_ufunc__ = None

    def __init__(self, terms: list[tuple[Any, SparseMatrix]]) -> None:
        self.terms = terms

    def __matmul__(self, other: Any) -> Any:
        return reduce(operator.add, (factor * (matrix @ other) for factor, matrix in self.terms))

    dot = __matmul__

    def __add__(self, other: Any) -> Any:
        if sparse.issparse(other):
            other = SparseSum([(1.0, SparseMatrix(unwrap(other)))])
        return SparseSum(self.terms + other.terms) if type(other) is SparseSum else NotImplemented

    def __mul__(self, other: Any) -> Any:
        if not is_number(other):
            return NotImplemented
        return SparseSum([(factor * other, matrix) for factor, matrix in self.terms])

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other)

    def __imul__(self, other: Any) -> Any:
        self.terms = (self * other).terms
        return self

    def __itruediv__(self, other: Any) -> Any:
        return self.__imul__(1 / other)

    def __neg__(self) -> Any:
        return self * -1.0

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other


def is_library_class(kind: type) -> bool:
    """One with methods that take arrays, and not just a record of results."""
    has_methods = str(kind.__module__).startswith(WITH_OBJECTS) or kind in (np.poly1d, SuperLU)
    return has_methods and not issubclass(kind, tuple | dict | Enum | BaseException)


def is_library_object(value: Any) -> bool:
    return not isinstance(value, type) and is_library_class(type(value))


def for_result(value: Any) -> Any:
    if not is_library_object(value):
        return value
    if sparse.issparse(value):
        return SparseMatrix(value)
    return (NumPyCallable if type(value).__module__.startswith("numpy") else Foreign)(value)


def for_library(value: Any) -> Any:
    """The stand-in for a value that belongs to math, NumPy or SciPy; None for any other."""
    if type(value) is np.ndarray:
        return outside(value)
    if value is np.float64:
        return Double
    if is_library_object(value):
        return for_result(value)
    if isinstance(value, np.ufunc) or value is np.r_ or value is np.c_:
        return NumPyCallable(value)
    if not callable(value):
        return None
    if isinstance(value, type):
        return Foreign(value) if is_library_class(value) else None
    package = str(getattr(value, "__module__", "")).partition(".")[0]
    if package == math.__name__:
        return for_math(value)
    return {"numpy": NumPyCallable, "scipy": Foreign}.get(package, lambda _: None)(value)
