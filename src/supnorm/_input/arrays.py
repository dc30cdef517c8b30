"""Arrays of numbers: starts, tolerances, masks and bounds."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds

from supnorm._core.arrays import Array, Box, Vector, require_finite
from supnorm._core.conversions import copy_if_sound, plain_start


def numbers(value: Any, name: str, *, allow_complex: bool = False) -> Array:
    """`value` as a float64 or complex128 array, which may share its memory."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; remove them, or give their rows no weight")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    kind = array.dtype.kind
    if kind == "c":
        if not allow_complex:
            raise TypeError(f"{name} must be real, but is complex")
        return array.astype(complex, copy=False)
    if kind in "biuf" or (kind == "O" and all(entry is not None for entry in array.flat)):
        try:
            return array.astype(float, copy=False)
        except (TypeError, ValueError):
            pass
    raise TypeError(f"{name} must hold numbers, but is {value!r:.60}")


def start_point(x0: Any, *, allow_complex: bool = False) -> Array:
    if (plain := plain_start(x0)) is not None:
        return plain
    x = numbers(x0, "x0", allow_complex=allow_complex)
    if x.size == 0:
        raise ValueError("x0 is empty: there must be at least one unknown")
    x = x.ravel()
    require_finite(x, "x0")
    return np.require(x, requirements=["C", "A"])


def one_for_each(value: Any, size: int, name: str, noun: str) -> Vector:
    """A new array of this size, from a scalar or an array."""
    array = numbers(value, name)
    if array.ndim > 1 or array.size not in (1, size):
        raise ValueError(
            f"{name} must be one value, or one for each of the {size} {noun}, "
            f"but has shape {array.shape}"
        )
    return np.full(size, array)


def mask(value: Any, size: int, name: str, noun: str) -> Array:
    if np.ndim(value) == 1 and len(value) != size:
        raise ValueError(
            f"{name} must be a bool, or one for each of the {size} {noun}, but has {len(value)}"
        )
    flags = one_for_each(value, size, name, noun)
    if not np.isin(flags, (0, 1)).all():
        raise ValueError(f"{name} must hold only True and False, but is {value!r:.60}")
    return flags.astype(bool)


def tolerance(tol: Any, *, allow_vector: bool = False) -> Vector | None:
    if tol is None:
        return None
    array = numbers(tol, "tol")
    if array.ndim > allow_vector:
        expected = "a number, or one for each equation" if allow_vector else "a number"
        raise ValueError(f"tol must be {expected}, but has shape {array.shape}")
    if not ((array >= 0) & (array < np.inf)).all():
        raise ValueError(f"tol must be finite and not negative, but is {tol}")
    return array.copy()


def scalar_tolerance(tol: Any, default: float) -> float:
    given = tolerance(tol)
    return default if given is None else float(given)


def limits(lower: Any, upper: Any, size: int, name: str, noun: str) -> Box:
    """Lower and upper limits, in which None is no limit."""
    if (sound := copy_if_sound(lower, upper, size)) is not None:
        return sound
    low = one_for_each(_or_infinite(lower, -np.inf), size, name, noun)
    high = one_for_each(_or_infinite(upper, np.inf), size, name, noun)
    is_sound = (low <= high) & (low < np.inf) & (high > -np.inf)
    if not is_sound.all():
        j = int(np.argmin(is_sound))
        raise ValueError(
            f"{name} must have lower <= upper, with a finite number between them, "
            f"but entry {j} is ({low[j]}, {high[j]})"
        )
    return low, high


def _or_infinite(side: Any, infinity: float) -> Any:
    if side is None:
        return infinity
    if isinstance(side, list | tuple) or getattr(side, "dtype", None) == np.dtype(object):
        return [infinity if limit is None else limit for limit in side]
    return side


def box(bounds: Any, n: int) -> Box | None:
    """From a `Bounds`, a (low, high) pair for each unknown, or one pair for all."""
    if bounds is None:
        return None
    if isinstance(bounds, Bounds):
        return limits(bounds.lb, bounds.ub, n, "bounds", "unknowns")
    pairs = bound_pairs(bounds)
    if len(pairs) not in (1, n):
        raise ValueError(
            f"bounds must have a (low, high) pair for each of the {n} unknowns, "
            f"but has {len(pairs)}"
        )
    lows, highs = zip(*pairs, strict=True)
    return limits(lows, highs, n, "bounds", "unknowns")


def scalar(limit: Any) -> Any:
    return limit.item() if isinstance(limit, np.ndarray) and limit.size == 1 else limit


def bound_pairs(bounds: Any) -> list[tuple[Any, Any]]:
    try:
        entries = list(bounds)
        if len(entries) == 2 and all(np.ndim(entry) == 0 for entry in entries):
            entries = [entries]
        return [(scalar(low), scalar(high)) for low, high in entries]
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            "bounds must be a scipy.optimize.Bounds or a sequence of (low, high) pairs, "
            f"but is {bounds!r:.60}"
        ) from None


def sparsity_pattern(given: Any, shape: tuple[int, int], name: str) -> Any:
    """A CSC array of booleans."""
    given = given if sparse.issparse(given) else np.atleast_2d(numbers(given, name))
    if given.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has {given.shape}")
    # Every stored entry counts, since a Jacobian taken at one point may hold a zero by chance.
    if sparse.issparse(given) and given.format == "dia":  # whose conversions drop zeros
        given = sparse.dia_array((np.ones(given.data.shape), given.offsets), shape)
    pattern = sparse.csc_array(given, copy=True)
    pattern.data = np.ones(pattern.nnz, bool)
    pattern.sum_duplicates()
    return pattern
