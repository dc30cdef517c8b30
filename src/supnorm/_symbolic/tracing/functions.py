"""NumPy's functions whose own code is compiled, or branches on its arguments."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._symbolic.tracing import linear
from supnorm._symbolic.tracing.symbols import (
    FUNCTIONS,
    Symbols,
    as_index,
    as_numbers,
    has_symbols,
    is_double,
    is_mask,
    objects,
    plain,
    refuse,
    store,
    where,
    wrap,
)


def dot(a: Any, b: Any, out: Any = None) -> Any:
    is_matmul = {np.ndim(a), np.ndim(b)} <= {1, 2}
    product = np.matmul(a, b) if is_matmul else wrap(np.dot(objects(a), objects(b)))
    return product if out is None else store(product, out)


def choose_or_find(condition: Any, *choices: Any) -> Any:
    return where(condition, *choices) if choices else np.nonzero(as_index(condition))


def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed([*zip(condlist, choicelist, strict=True)]):
        default = where(condition, choice, default)
    return default


def copy_to(dst: Any, src: Any, casting: Any = None, where: Any = True) -> None:
    store(src, dst, where)


def put_mask(a: Any, mask: Any, values: Any) -> None:
    store(np.resize(objects(values), a.shape), a, np.reshape(mask, a.shape))


def count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.sum(a != 0, axis, keepdims=keepdims)


def bin_count(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    totals = filled(len(np.bincount(as_index(x), minlength=minlength)), 0.0)
    np.add.at(totals, x, weights)
    return totals


def average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    if weights is None:
        return np.mean(a, axis, keepdims=keepdims)
    a, weights = wrap(objects(a)), wrap(objects(weights))
    if weights.shape != a.shape:
        weights = np.moveaxis(weights.reshape(len(weights), *[1] * (a.ndim - 1)), 0, axis)
    return np.sum(a * weights, axis, keepdims=keepdims) / np.sum(weights, axis, keepdims=keepdims)


def linspace(
    start: Any,
    stop: Any,
    num: int = 50,
    endpoint: bool = True,
    retstep: bool = False,
    *,
    axis: int = 0,
) -> Any:
    start, stop = as_numbers(start), as_numbers(stop)
    intervals = num - 1 if endpoint else num
    step = (stop - start) / max(intervals, 1)
    points = wrap(objects(np.arange(num)).reshape(-1, *[1] * np.ndim(step))) * step + start
    if endpoint and num > 1:
        points[-1] = stop
    points = np.moveaxis(points, 0, axis)
    return (points, step if intervals > 0 else np.nan) if retstep else points


def logspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True, base: Any = 10.0) -> Any:
    start, stop, base = np.broadcast_arrays(*map(objects, (start, stop, base)))
    return np.power(wrap(base), linspace(start, stop, num, endpoint))


def geomspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    start, stop = as_numbers(start), as_numbers(stop)
    return start * np.exp(linspace(0, np.log(stop / start), num, endpoint))


def interpolate(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = map(as_numbers, (x, xp, fp))
    if not has_symbols(xp) and (np.diff(xp) < 0).any():
        refuse([x, fp], "np.interp needs points that increase. Sort the table")
    result = where(x > xp[-1], fp[-1] if right is None else right, fp[-1])
    for k in reversed(range(len(xp) - 1)):
        if not has_symbols([xp[k], xp[k + 1]]) and xp[k] == xp[k + 1]:  # a step
            continue
        if any(not has_symbols(end) and np.isinf(end) for end in (xp[k], xp[k + 1])):
            line = where(xp[k] == -np.inf, fp[k + 1], fp[k])
        else:
            line = (fp[k + 1] - fp[k]) / (xp[k + 1] - xp[k]) * (x - xp[k]) + fp[k]
        result = where(x <= xp[k + 1] if k == len(xp) - 2 else x < xp[k + 1], line, result)
    return where(x < xp[0], fp[0] if left is None else left, result)[()]


def replace_nan(x: Any, *arguments: Any, **keywords: Any) -> Any:
    if not has_symbols(x):  # it was asked not to copy
        return store(np.nan_to_num(plain(x), *arguments, **keywords), x)
    refuse(x, "it replaces NaN. Write np.where with the condition for a value to exist")


def skip_nan(*arguments: Any, **keywords: Any) -> Any:
    reason = "it skips NaN. Write np.where with the condition for a value to exist"
    refuse([arguments, [*keywords.values()]], reason)


def filled(shape: Any, fill_value: Any, dtype: Any = None, *others: Any, **keywords: Any) -> Any:
    """An array with room for symbols, unless it is to hold something other than doubles."""
    if not is_double(dtype) or (dtype is None and np.asarray(fill_value).dtype.kind in "biuc"):
        return np.full(shape, fill_value, dtype, *others, **keywords)
    is_of_conditions = dtype is None and is_mask(fill_value)
    blank = np.full(shape, False if is_of_conditions else 0.0, object, *others, **keywords)
    return store(fill_value, blank.view(Symbols))


def filled_like(a: Any, fill_value: Any, dtype: Any = None, *others: Any, **keywords: Any) -> Any:
    model = np.asarray(wrap(objects(a)) if has_symbols(a) else a)
    if not is_double(model.dtype if dtype is None else dtype):
        return np.full_like(model, fill_value, dtype, *others, **keywords)
    is_of_conditions = dtype is None and is_mask(model)
    blank = np.full_like(model, False if is_of_conditions else 0.0, object, *others, **keywords)
    return store(fill_value, blank.view(Symbols))


def filler(function: Any, value: float) -> Callable[..., Any]:
    def fill(*arguments: Any, **keywords: Any) -> Any:
        first, *others = arguments or [keywords.pop("shape" if function is filled else "a")]
        return function(first, value, *others, **keywords)

    return fill


# An entry of np.empty that is never filled shows as NaN.
FILLS = {"zeros": 0.0, "ones": 1.0, "empty": np.nan}
FILLERS: dict[Any, Callable[..., Any]] = {
    np.full: filled,
    np.full_like: filled_like,
    **{getattr(np, name): filler(filled, value) for name, value in FILLS.items()},
    **{getattr(np, f"{name}_like"): filler(filled_like, value) for name, value in FILLS.items()},
}
FUNCTIONS |= {getattr(np, name): skip_nan for name in np.__all__ if re.match("nan[a-z]", name)}
FUNCTIONS |= FILLERS | {
    np.dot: dot,
    np.where: choose_or_find,
    np.select: select,
    np.copyto: copy_to,
    np.putmask: put_mask,
    np.count_nonzero: count_nonzero,
    np.bincount: bin_count,
    np.average: average,
    np.linspace: linspace,
    np.logspace: logspace,
    np.geomspace: geomspace,
    np.nan_to_num: replace_nan,
    np.interp: interpolate,
    np.linalg.norm: linear.norm,
    np.linalg.solve: linear.solve,
    np.linalg.inv: linear.inverse,
    np.linalg.det: linear.determinant,
}
