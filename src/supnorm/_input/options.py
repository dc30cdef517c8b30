"""Method names and `options`: what is allowed, and errors that name the nearest valid choice."""

import copy
import difflib
import math
import operator
import sys
import warnings
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.optimize import OptimizeWarning

from supnorm._core.arrays import Options
from supnorm._input.scipy_names import ADVICE

UNLIMITED = sys.maxsize


class Option(NamedTuple):
    """`check(value, name)` returns the value to use. None always selects the default."""

    default: Any
    check: Callable[[Any, str], Any]


def unknown(kind: str, given: object, valid: Collection[str]) -> ValueError:
    nearest = difflib.get_close_matches(str(given).lower(), list(valid), 1, cutoff=0)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    if advice := ADVICE.get(kind, {}).get(str(given).lower()):
        hint = f", which is SciPy's; {advice}."
    return ValueError(f"unknown {kind} {given!r}{hint} Valid: {', '.join(valid) or 'none'}")


def warn_unused(name: str, reason: str) -> None:
    """For an argument that cannot change what is a solution, so need not be refused."""
    warnings.warn(f"{name} is not used: {reason}", OptimizeWarning, stacklevel=2)


def choose(value: Any, name: str, valid: Collection[str]) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {', '.join(valid)}, but is {value!r:.60}")
    if value.lower() not in valid:
        raise unknown(name, value, valid)
    return value.lower()


def choice(default: str, valid: Collection[str]) -> Option:
    return Option(default, lambda value, name: choose(value, name, valid))


def whole_number(value: Any, name: str, least: int = 0, most: int = UNLIMITED) -> int:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be an integer, but is {value!r:.60}")
    if value == math.inf:
        return most
    if not (isinstance(value, Integral) or float(value).is_integer()) or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, but is {value}")
    return min(operator.index(value) if isinstance(value, Integral) else int(float(value)), most)


def count(default: int | None, least: int = 0, most: int = 2**31 - 1) -> Option:
    return Option(default, lambda value, name: whole_number(value, name, least, most))


def number(
    default: float | None, low: float = 0, high: float = math.inf, *, closed: bool = False
) -> Option:
    """A number strictly between the limits, or with `closed`, equal to either."""

    def check(value: Any, name: str) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise TypeError(f"{name} must be a number, but is {value!r:.60}")
        if not (low < float(value) < high or (closed and value in (low, high))):
            span = f"[{low}, {high}]" if closed else f"({low}, {high})"
            raise ValueError(f"{name} must be in {span}, but is {value}")
        return float(value)

    return Option(default, check)


def truth(value: Any, name: str) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer):
        raise TypeError(f"{name} must be True or False, but is {value!r:.60}")
    return bool(value)


def flag(default: bool = False) -> Option:
    return Option(default, truth)


def function() -> Option:
    def check(value: Any, name: str) -> Any:
        if not callable(value):
            raise TypeError(f"{name} must be callable, but is {value!r:.60}")
        return value

    return Option(None, check)


def deferred() -> Option:
    """An option that the method checks itself, once it knows the problem's size."""
    return Option(None, lambda value, name: value)


def common(maxiter: int) -> dict[str, Option]:
    return {
        "maxiter": count(maxiter, most=UNLIMITED),
        "maxfev": count(UNLIMITED, 1, UNLIMITED),
        "timeout": number(math.inf, closed=True),
        "disp": flag(),
        "history": flag(),
    }


class OptionTable:
    """The options of one method."""

    def __init__(self, maxiter: int, **own: Option) -> None:
        self.entries = common(maxiter) | own
        self.defaults = {key: option.default for key, option in self.entries.items()}

    def only(self, *keys: str) -> Self:
        table = copy.copy(self)
        table.entries = {key: self.entries[key] for key in keys}
        table.defaults = {key: self.defaults[key] for key in keys}
        return table

    def read(self, options: Options | None) -> dict[str, Any]:
        settings = self.defaults.copy()
        if options is None:
            return settings
        if not isinstance(options, Mapping):
            raise TypeError(f"options must be a dict, but is {options!r:.60}")
        for key, value in options.items():
            if key not in self.entries:
                raise unknown("option", key, self.entries)
            if value is not None:
                settings[key] = self.entries[key].check(value, f"options[{key!r}]")
        return settings
