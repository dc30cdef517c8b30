"""Arrays of symbols, and NumPy's functions on them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from supnorm._symbolic.tracing.formulas import FORMULAS, call
from supnorm._symbolic.tracing.symbol import Symbol, UntraceableError, as_number, choose

# These work on objects through Python's operators.
NATIVE = (np.add, np.subtract, np.multiply, np.negative, np.vecdot)


class Symbols(np.ndarray):
    """An array of objects, each a Symbol or a plain number."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return call_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        if function in FUNCTIONS:
            return wrap(FUNCTIONS[function](*args, **keywords))
        if function.__module__ != "numpy" and not has_symbols([args, [*keywords.values()]]):
            return function(*map(plain, args), **{key: plain(v) for key, v in keywords.items()})
        return wrap(super().__array_function__(function, (np.ndarray,), args, keywords))

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(as_index(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        index = as_index(index)
        if isinstance(value, np.ndarray) and value.size == 1:  # or the array would be the entry
            value = value.item()
        super().__setitem__(index, value)

    def astype(self, dtype: Any, *args: Any, **keywords: Any) -> Any:
        return (
            as_numbers(self)
            if is_double(dtype)
            else np.asarray(self).astype(dtype, *args, **keywords)
        )

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return dot(self, other)

    def __float__(self) -> float:
        return float(self.item())


def is_double(dtype: Any) -> bool:
    return dtype is None or np.dtype(dtype) in (np.float64, object)


def has_symbols(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(entry, Symbol) for entry in value.flat)
    if isinstance(value, list | tuple):
        return any(map(has_symbols, value))
    return isinstance(value, Symbol)


def wrap(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(wrap, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(Symbols) if value.ndim else value.item()
    return value


def objects(value: Any) -> Any:
    """A plain array of objects, which NumPy handles without us."""
    return np.asarray(value.item() if isinstance(value, np.generic) else value, object)


def as_numbers(values: Any) -> Any:
    return wrap(np.frompyfunc(as_number, 1, 1)(objects(values)))


def plain(value: Any) -> Any:
    """An array of ours that holds no symbol, as the numbers that it stands for."""
    if not isinstance(value, Symbols):
        return value
    is_mask = value.size and all(isinstance(entry, bool | np.bool_) for entry in value.flat)
    return np.asarray(value).astype(bool if is_mask else float)


def as_index(index: Any) -> Any:
    if isinstance(index, tuple):
        return tuple(map(as_index, index))
    if isinstance(index, Symbols | Symbol) and has_symbols(index):
        raise UntraceableError(
            "it selects entries by a condition on x or args. Write np.where(condition, a, b)"
        )
    return plain(index)


def call_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    name, targets = ufunc.__name__, keywords.pop("out", None)
    if method == "at":
        target, index, *others = inputs
        require_room(target)
        elementwise(ufunc).at(objects(target), as_index(index), *map(objects, others))
        return None
    if is_double(keywords.get("dtype")):
        keywords.pop("dtype", None)
    mask = keywords.pop("where", True) if method == "__call__" and targets else True
    if ufunc is np.add and method in ("reduce", "accumulate") and has_symbols(inputs):
        inputs = (as_numbers(inputs[0]),)  # NumPy's own sums count conditions
    if not has_symbols(inputs):
        result = getattr(ufunc, method)(*map(plain, inputs), **keywords)
    elif ufunc is np.matmul:
        result = multiply_matrices(*inputs)
    elif name in FORMULAS or ufunc in NATIVE:
        operands = (objects(inputs[0]), inputs[1]) if method == "reduceat" else map(objects, inputs)
        result = wrap(getattr(elementwise(ufunc), method)(*operands, **keywords))
    else:
        raise UntraceableError(f"{name} has no formula here. Write it with other functions")
    if not targets:
        return result
    if has_symbols([result, mask]):
        require_room(targets[0])
    targets[0][...] = result if mask is True else where(mask, result, targets[0])
    return targets[0]


Symbol.call_ufunc = call_ufunc


def require_room(target: Any) -> None:
    if target.dtype != object:
        raise UntraceableError(
            "it changes an array of numbers in place by a value that depends on x or args. Write "
            "a = a + b for a += b, or make the array inside the function with np.zeros"
        )


def elementwise(ufunc: Any) -> Any:
    if ufunc in NATIVE:
        return ufunc
    return np.frompyfunc(partial(call, ufunc.__name__), ufunc.nin, 1, identity=None)


def multiply_matrices(a: Any, b: Any) -> Any:
    """The zeros of a matrix of numbers are left out, which keeps the pattern sparse."""
    if not (sparse.issparse(a) or sparse.issparse(b)):
        a, b = np.asanyarray(a), np.asanyarray(b)
        if (has_symbols(a) and has_symbols(b)) or not {a.ndim, b.ndim} <= {1, 2}:
            return wrap(objects(a) @ objects(b))
    if has_symbols(a):
        product = multiply_matrices(b.T, a.T)
        return product.T if np.ndim(product) else product
    matrix, b = sparse.coo_array(plain(a).reshape(-1, a.shape[-1])), objects(b)
    if matrix.shape[1] != len(b):
        raise ValueError(f"matrices of shapes {a.shape} and {b.shape} cannot be multiplied")
    product = np.full((matrix.shape[0], *b.shape[1:]), 0.0, object)
    np.add.at(product, matrix.row, (objects(matrix.data) * b[matrix.col].T).T)
    return wrap(product.reshape(a.shape[:-1] + b.shape[1:]))


def dot(a: Any, b: Any) -> Any:
    if {np.ndim(a), np.ndim(b)} <= {1, 2}:
        return np.matmul(a, b)
    return wrap(np.dot(objects(a), objects(b)))


def where(condition: Any, *choices: Any) -> Any:
    if not choices:
        return np.nonzero(as_index(condition))
    return wrap(np.frompyfunc(choose, 3, 1)(*map(objects, (condition, *choices))))


def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed([*zip(condlist, choicelist, strict=True)]):
        default = where(condition, choice, default)
    return default


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, along = objects(x).view(Symbols), {"axis": axis, "keepdims": keepdims}
    is_of_matrix = x.ndim > 1 if axis is None else np.size(axis) > 1
    if ord in (None, "fro") or (ord == 2 and not is_of_matrix):
        return np.sqrt(np.sum(x * x, **along))
    if is_of_matrix or not ord > 0:
        raise UntraceableError("this norm has no formula here. Write it with sum, abs and max")
    return np.max(abs(x), **along) if ord == np.inf else np.sum(abs(x) ** ord, **along) ** (1 / ord)


def interpolate(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = wrap(objects(x)), objects(xp), objects(fp)
    result = where(x > xp[-1], fp[-1] if right is None else right, fp[-1])
    for k in reversed(range(len(xp) - 1)):
        if not has_symbols([xp[k], xp[k + 1]]) and xp[k] == xp[k + 1]:  # a step
            continue
        line = (fp[k + 1] - fp[k]) / (xp[k + 1] - xp[k]) * (x - xp[k]) + fp[k]
        result = where(x <= xp[k + 1] if k == len(xp) - 2 else x < xp[k + 1], line, result)
    return where(x < xp[0], fp[0] if left is None else left, result)


def solve(a: Any, b: Any) -> Any:
    if has_symbols(a):
        raise UntraceableError(
            "it solves with a matrix that depends on x or args. Make that solution further unknowns"
        )
    return (
        np.matmul(np.linalg.inv(plain(a)), b)
        if has_symbols(b)
        else np.linalg.solve(plain(a), plain(b))
    )


def replace_nan(*arguments: Any, **keywords: Any) -> Any:
    raise UntraceableError(
        "it replaces NaN. Write np.where with the condition for a value to exist"
    )


def filled(shape: Any, fill_value: Any, dtype: Any = None, **keywords: Any) -> Any:
    """An array with room for symbols, unless it is to hold something other than doubles."""
    if not is_double(dtype) or (dtype is None and np.asarray(fill_value).dtype.kind in "biuc"):
        return np.full(shape, fill_value, dtype, **keywords)
    return np.full(shape, objects(fill_value), object, **keywords).view(Symbols)


def filled_like(a: Any, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    dtype = np.asarray(a).dtype if dtype is None else dtype
    fill_value = fill_value if has_symbols(fill_value) else np.multiply(fill_value, 1.0)
    return filled(np.shape(a) if shape is None else shape, fill_value, dtype)


def filler(function: Any, value: float) -> Callable[..., Any]:
    return lambda shape, dtype=None, **keywords: function(shape, value, dtype, **keywords)


# An entry of np.empty that is never filled shows as NaN.
FILLS = {"zeros": 0.0, "ones": 1.0, "empty": np.nan}
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.dot: dot,
    np.where: where,
    np.select: select,
    np.nan_to_num: replace_nan,
    np.interp: interpolate,
    np.linalg.norm: norm,
    np.linalg.solve: solve,
    np.full: filled,
    np.full_like: filled_like,
    **{getattr(np, name): filler(filled, value) for name, value in FILLS.items()},
    **{getattr(np, f"{name}_like"): filler(filled_like, value) for name, value in FILLS.items()},
}
