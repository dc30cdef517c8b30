"""Intervals, and the user's functions of an array of points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._core.arrays import Array, Vector, require_finite
from supnorm._core.functions import means_undefined
from supnorm._input.arrays import numbers


def read_intervals(given: Any, name: str) -> Array:
    """A row (low, high) for each."""
    ends = numbers(given, name)
    if ends.size == 0 or ends.size % 2 or ends.shape[1:] not in ((), (2,)):
        raise ValueError(f"{name} must hold pairs (low, high), but has shape {ends.shape}")
    require_finite(ends, name)
    ends = ends.reshape(-1, 2).copy()
    for low, high in ends[ends[:, 0] > ends[:, 1]]:
        raise ValueError(f"{name} must have low before high, but holds ({low:g}, {high:g})")
    return ends


class Sampler:
    """Calls a function on an array, or point by point if it takes only numbers, and checks the
    values."""

    def __init__(self, function: Callable[..., Any], name: str, *, is_weight: bool = False) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be callable, but is {function!r:.60}")
        self.function, self.name, self.is_weight = function, name, is_weight
        self.takes_arrays: bool | None = None
        self.kind: Any = None

    def __call__(self, t: Vector, unit: float = 1) -> Array:
        values = numbers(
            self.call(t * unit), f"what {self.name} returns", allow_complex=not self.is_weight
        )
        if values.shape not in (t.shape, ()):
            raise ValueError(
                f"{self.name} must return a value for each of {len(t)} points, "
                f"but returned shape {values.shape}"
            )
        self.kind = self.kind or (complex if values.dtype.kind == "c" else float)
        values = values if values.ndim else np.full(t.shape, values)
        is_good = np.isfinite(values)
        if values.dtype.kind == "c" and self.kind is float:
            is_good &= values.imag == 0
        for k in () if is_good.all() else np.flatnonzero(~is_good):
            raise ValueError(
                f"{self.name} must be finite on the interval, "
                f"but is {values[k]} at {t[k] * unit:.15g}"
            )
        for k in np.flatnonzero(values <= 0) if self.is_weight else ():
            raise ValueError(
                f"{self.name} must be positive, but is {values[k]:g} at {t[k] * unit:.15g}"
            )
        return np.array(values.real if self.kind is float else values, self.kind)

    def call(self, t: Vector) -> Any:
        if self.takes_arrays is not False:
            try:
                values = self.function(t.copy())
            except (TypeError, ValueError):
                if self.takes_arrays:
                    raise
            else:
                self.takes_arrays = True
                return values
        self.takes_arrays = False
        return [self.call_one(point) for point in t.tolist()]

    def call_one(self, point: float) -> Any:
        try:
            return self.function(point)
        except (ArithmeticError, ValueError) as error:
            if means_undefined(error):
                return np.nan
            raise
