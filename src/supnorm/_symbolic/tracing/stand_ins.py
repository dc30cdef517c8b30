"""What the traced code sees in place of math and the builtins.

Each takes symbols as well as numbers. With numbers alone it is the function that it stands for.
"""

import builtins
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from supnorm._symbolic.tracing.formulas import FORMULAS, MATH_FUNCTIONS, call
from supnorm._symbolic.tracing.symbol import Symbol, as_number, choose
from supnorm._symbolic.tracing.symbols import Traced, has_symbols, scalar


def either(original: Callable[..., Any], formula: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: Any) -> Any:
        arguments = tuple(map(scalar, arguments))
        return (formula if has_symbols(arguments) else original)(*arguments)

    return stand_in


def for_math(function: Any) -> Any:
    if function is math.log:
        return either(
            function,
            lambda a, *base: reduce(operator.truediv, [call("log", v) for v in (a, *base)]),
        )
    if function is math.hypot:
        return either(function, lambda *sides: reduce(lambda a, b: call("hypot", a, b), sides, 0))
    if function is math.dist:
        return lambda p, q: for_math(math.hypot)(*(a - b for a, b in zip(p, q, strict=True)))
    if function is math.fsum:
        return lambda terms: either(function, sum)(list(terms))
    name = MATH_FUNCTIONS.get(function)
    return function if name is None else either(function, FORMULAS[name])


def extreme(original: Callable[..., Any], name: str) -> Callable[..., Any]:
    def stand_in(*values: Any, key: Any = None, **keywords: Any) -> Any:
        entries = list(values[0] if len(values) == 1 else values)
        ranks = entries if key is None else [*map(key, entries)]
        if not has_symbols(ranks):
            pairs = [*zip(ranks, entries, strict=True)]
            return (
                original(pairs, key=operator.itemgetter(0))[1]
                if pairs
                else original((), **keywords)
            )
        if key is None:
            return reduce(lambda a, b: call(name, a, b), map(scalar, entries))
        (best, best_rank), *others = zip(map(scalar, entries), map(scalar, ranks), strict=True)
        for entry, rank in others:
            is_better = rank > best_rank if original is max else rank < best_rank
            best, best_rank = choose(is_better, entry, best), choose(is_better, rank, best_rank)
        return best

    return stand_in


class FloatType(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, cls.original)  # type: ignore[attr-defined]

    def __call__(cls, value: Any = 0.0) -> Any:
        return as_number(scalar(value)) if has_symbols(value) else cls.original(value)  # type: ignore[attr-defined]


class Float(metaclass=FloatType):
    original: Any = float
    dtype = np.dtype(float)  # so that dtype=float still means that


class Double(Float):
    original = np.float64


class TypeType(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, type) if cls is Type else super().__instancecheck__(value)

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        if cls is not Type:
            return super().__call__(*arguments, **keywords)
        kind = type(*arguments, **keywords)
        if issubclass(kind, Symbol):
            return Double if kind is Symbol else np.bool_
        return np.ndarray if issubclass(kind, Traced) else STOOD_FOR.get(kind, kind)


class Type(type, metaclass=TypeType):
    """Gives the types of what is stood for, under the names that the traced code has for them."""


STOOD_FOR: dict[type, type] = {float: Float, np.float64: Double, type: Type}
BUILTINS = {
    "type": Type,
    "float": Float,
    "max": extreme(builtins.max, "maximum"),
    "min": extreme(builtins.min, "minimum"),
}
