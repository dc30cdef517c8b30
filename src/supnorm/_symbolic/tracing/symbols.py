"""Arrays of symbols, and NumPy's ufuncs on them.

Every new array of doubles is made one of objects, since it may be filled in afterwards. Its entries
are either all conditions, as in an array of booleans, or all numbers. It has the shape and strides
of the array that it stands for, so NumPy makes the same views and copies of both.
"""

import sys
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from supnorm._symbolic.tracing.formulas import UFUNCS, call
from supnorm._symbolic.tracing.spaces import Globals
from supnorm._symbolic.tracing.symbol import (
    Condition,
    Symbol,
    UntraceableError,
    as_number,
    choose,
    is_boolean,
    truth,
)

# These work on objects through Python's operators.
NATIVE = (np.add, np.subtract, np.multiply, np.negative, np.vecdot)
# What these mean for two arrays of booleans; a difference is that of np.diff.
ON_MASKS = {np.subtract: np.not_equal, np.multiply: np.logical_and}
BOOLEANS = {Condition, bool, np.bool_}
SYMBOLS = {Symbol, Condition}
REALS = {float, int, bool, *(np.dtype(code).type for code in "?bBhHiIlLqQefd")}
# A computed array with more entries than this is taken for a table, and gets no room for symbols.
LARGEST_ROOMY = 2**17
# NumPy's functions whose own code cannot take symbols. functions.py has ours.
FUNCTIONS: dict[Any, Callable[..., Any]] = {}


class Traced(np.ndarray):
    """An array whose arithmetic comes to us."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return call_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        def on_objects() -> Any:
            if function in FUNCTIONS:
                return wrap(FUNCTIONS[function](*args, **keywords))
            return wrap(np.ndarray.__array_function__(self, function, (), args, keywords))

        if are_numbers([args, [*keywords.values()]]):
            return on_numbers(function, args, keywords, on_objects)
        return on_objects()

    def __getitem__(self, index: Any) -> Any:
        entry = super().__getitem__(as_index(index))
        return SCALARS[type(entry)](entry) if type(entry) in SCALARS else entry

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out)


# An array gives out NumPy's scalars, which differ from Python's in 1 / 0, (-1)**0.5 and ~True.
SCALARS = {float: np.float64, int: np.float64, bool: np.bool_}


class Numbers(Traced):
    """A view of an array of doubles from outside the function. Only its copies have room."""

    def copy(self, *arguments: Any, **keywords: Any) -> Any:
        return roomy(plain(self).copy(*arguments, **keywords))

    def flatten(self, *arguments: Any, **keywords: Any) -> Any:
        return roomy(plain(self).flatten(*arguments, **keywords))

    def astype(self, *arguments: Any, **keywords: Any) -> Any:
        return on_numbers(np.ndarray.astype, (self, *arguments), keywords)


class Symbols(Traced):
    """An array of objects, each a Symbol or a plain number."""

    def __setitem__(self, index: Any, value: Any) -> None:
        if not self.flags.writeable:
            refuse(
                value,
                "it changes an array that a library's object holds. Make the object afterwards",
            )
        value = objects(value)
        value = value.reshape(()) if value.size == 1 else value
        if is_mask(index) and has_symbols(index) and np.ndim(value) == 0:
            mask = index.reshape(index.shape + (1,) * (self.ndim - index.ndim))
            index, value = ..., where(mask, value, self)
        cast = np.frompyfunc(truth if is_mask(self) else as_number, 1, 1)
        super().__setitem__(as_index(index), cast(objects(value)))

    def fill(self, value: Any) -> None:
        self[...] = value

    def astype(self, dtype: Any, order: Any = "K", *arguments: Any, **keywords: Any) -> Any:
        if is_double(dtype) and not is_mask(self):
            return super().astype(object, order, *arguments, **keywords)
        if not has_symbols(self):
            return roomy(plain(self).astype(dtype, order, *arguments, **keywords))
        result = np.empty_like(objects(self), order=order)
        for index, entry in np.ndenumerate(objects(self)):
            number = entry if isinstance(entry, Symbol) else np.asarray(entry)[()]
            result[index] = number.astype(dtype)
        return wrap(result)

    def round(self, *arguments: Any, **keywords: Any) -> Any:
        if has_symbols(self):
            refuse(self, "round has no formula here. Write it with other functions")
        return on_numbers(np.round, (self, *arguments), keywords)

    @property
    def dtype(self) -> Any:
        """The user's code is told that of the array that it stands for; NumPy's needs the truth."""
        if isinstance(sys._getframe(1).f_globals, Globals):
            return np.dtype(bool if is_mask(self) else float)
        return super().dtype

    @property
    def ctypes(self) -> NoReturn:
        refuse(self, "it hands an array to compiled code. Write this step with NumPy's functions")

    def __float__(self) -> float:
        return float(self.item())


def is_double(dtype: Any) -> bool:
    return dtype is None or np.dtype(dtype) in (np.float64, object)


def is_mask(value: Any) -> bool:
    if not isinstance(value, np.ndarray):
        return is_boolean(value)
    return value.dtype == bool or (value.size > 0 and is_boolean(value.flat[0]))


def first_symbol(value: Any) -> Symbol | None:
    if isinstance(value, np.ndarray):
        entries = np.asarray(value).flat if np.asarray(value).dtype == object else ()
        if SYMBOLS.isdisjoint(map(type, entries)):
            return None
        return next(entry for entry in np.asarray(value).flat if type(entry) in SYMBOLS)
    if isinstance(value, list | tuple):
        return next((found for found in map(first_symbol, value) if found is not None), None)
    return value if isinstance(value, Symbol) else None


def has_symbols(value: Any) -> bool:
    return first_symbol(value) is not None


def are_numbers(value: Any) -> bool:
    """Whether there is no symbol, and no array of other objects, in these arrays and lists."""
    if isinstance(value, np.ndarray):
        value = np.asarray(value)
        return value.dtype != object or REALS.issuperset(map(type, value.flat))
    if isinstance(value, list | tuple):
        return all(map(are_numbers, value))
    return not isinstance(value, Symbol)


def refuse(values: Any, reason: str) -> NoReturn:
    symbol = first_symbol(values)
    if symbol is None:
        raise UntraceableError(reason)
    symbol.recording.refuse(reason)


def scalar(value: Any) -> Any:
    return value.item() if isinstance(value, Symbols) and value.size == 1 else value


def tidy(array: Any) -> Any:
    """Among objects, NumPy keeps an array of no dimensions by reference, and does not make numbers
    of booleans that are mixed with them."""
    kinds = set(map(type, array.flat))
    if any(issubclass(kind, np.ndarray) for kind in kinds):
        for index, entry in np.ndenumerate(array):
            if isinstance(entry, np.ndarray) and not entry.ndim:
                array[index] = entry.item()
        kinds = set(map(type, array.flat))
    if kinds & BOOLEANS and kinds - BOOLEANS:
        np.frompyfunc(as_number, 1, 1)(array, out=array)
    return array


def wrap(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(wrap, value))
    if type(value) is np.ndarray and value.dtype == object:
        return tidy(value).view(Symbols)
    if isinstance(value, Symbols):
        tidy(np.asarray(value))
    return value


def objects(value: Any) -> Any:
    """A plain array of objects, which NumPy handles without us."""
    if isinstance(value, list | tuple):
        return tidy(np.asarray(value, object))
    return np.asarray(value.item() if isinstance(value, np.generic) else value, object)


def as_numbers(values: Any) -> Any:
    return wrap(objects(np.frompyfunc(as_number, 1, 1)(objects(values))))


def plain(value: Any) -> Any:
    """An array of ours that holds no symbol, as the numbers that it stands for."""
    if isinstance(value, Symbols):
        return np.asarray(value).astype(bool if is_mask(value) else float)
    return np.asarray(value) if isinstance(value, Numbers) else value


def roomy(array: Any) -> Any:
    """A new array of doubles, with room for symbols."""
    is_of_doubles = type(array) in (np.ndarray, Numbers) and array.dtype == float
    if is_of_doubles and array.size <= LARGEST_ROOMY:
        return np.asarray(array).astype(object).view(Symbols)
    return wrap(array)


class Loan:
    """The plain arrays that a library gets in place of ours, for one call."""

    def __init__(self) -> None:
        self.lent: list[tuple[Any, Any, bytes | None]] = []  # ours, theirs, and a copy's contents
        self.has_view = False  # whether a result is a view of a copy

    def lend(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(self.lend, value))
        if not isinstance(value, np.ndarray) or not are_numbers(value):
            return value
        theirs = plain(value)
        self.lent.append((value, theirs, theirs.tobytes() if isinstance(value, Symbols) else None))
        return theirs

    def receive(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return type(value)(map(self.receive, value))
        for ours, theirs, contents in self.lent if isinstance(value, np.ndarray) else ():
            if value is theirs and value.strides == ours.strides:
                return ours
            if np.may_share_memory(value, theirs):
                if contents is None:
                    return outside(value)
                self.has_view = True
        return roomy(value)

    def end(self) -> None:
        """A copy that the library has kept would miss later changes, so ours may have none."""
        while self.lent:
            ours, theirs, contents = self.lent.pop()
            if contents is None:
                continue
            if theirs.tobytes() != contents:
                ours[...] = theirs
            kept = weakref.ref(theirs)
            del theirs
            while kept() is not None and isinstance(ours, np.ndarray):
                ours.flags.writeable, ours = False, ours.base


def on_numbers(function: Any, arguments: Any, keywords: Any, on_objects: Any = None) -> Any:
    """Calls it with plain arrays in place of ours, and brings back what it changes in them.

    A view of such a copy is none of our array, so then the result is that of `on_objects`.
    """
    loan = Loan()
    result = loan.receive(
        function(*map(loan.lend, arguments), **{k: loan.lend(v) for k, v in keywords.items()})
    )
    if loan.has_view and on_objects:
        return on_objects()
    loan.end()
    return result


def outside(array: Any) -> Any:
    return array.view(Numbers) if type(array) is np.ndarray and array.dtype == float else array


def as_index(index: Any) -> Any:
    if isinstance(index, tuple):
        return tuple(map(as_index, index))
    if isinstance(index, Symbols | Symbol) and has_symbols(index):
        refuse(
            index, "it selects entries by a condition on x or args. Write np.where(condition, a, b)"
        )
    return plain(index)


def call_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    if are_numbers([inputs, [*keywords.values()]]):
        return on_numbers(getattr(ufunc, method), inputs, keywords)
    for each in inputs if ufunc is not np.matmul else ():
        if isinstance(each, np.ndarray) and type(each).__mul__ is not np.ndarray.__mul__:
            reason = f"a {type(each).__name__} has arithmetic of its own. Use a plain array"
            refuse([inputs, [*keywords.values()]], reason)
    if method == "at":
        target, index, *others = inputs
        require_room(target, others)
        elementwise(ufunc, inputs).at(objects(target), as_index(index), *map(objects, others))
        return None
    targets, mask = keywords.pop("out", None), keywords.pop("where", True)
    if is_double(keywords.get("dtype")) and keywords.pop("dtype", None) is not None:
        inputs = tuple(as_numbers(each) if is_mask(each) else each for each in inputs)
    if method == "reduce" and mask is not True:
        neutral = keywords["initial"] if ufunc.identity is None else ufunc.identity
        inputs, mask = (where(mask, inputs[0], neutral),), True
    if ufunc is np.add and method.startswith(("reduce", "accumulate")):
        inputs = (as_numbers(inputs[0]), *inputs[1:])  # NumPy's own sums count conditions
    if method == "__call__" and all(map(is_mask, inputs)):
        ufunc = ON_MASKS.get(ufunc, ufunc)
    if method != "__call__" and ufunc in (np.logical_and, np.logical_or, np.logical_xor):
        inputs = (np.frompyfunc(truth, 1, 1)(objects(inputs[0])), *inputs[1:])  # even a lone one
    if are_numbers([inputs, [*keywords.values()]]):
        result = on_numbers(getattr(ufunc, method), inputs, keywords)
    elif ufunc is np.matmul:
        for name in keywords.keys() & {"axes", "axis", "dtype", "signature"}:
            refuse(inputs, f"matmul has no formula here with {name}. Leave that argument out")
        result = multiply_matrices(*inputs)
    else:
        operands = (objects(inputs[0]), inputs[1]) if method == "reduceat" else map(objects, inputs)
        result = wrap(getattr(elementwise(ufunc, inputs), method)(*operands, **keywords))
    return store(result, targets[0], mask) if targets else result


Symbol.call_ufunc = call_ufunc


def store(values: Any, target: Any, mask: Any = True) -> Any:
    if has_symbols([values, mask]):
        require_room(target, [values, mask])
    target[...] = values if mask is True else where(mask, values, target)
    return target


def require_room(target: Any, values: Any) -> None:
    if target.dtype != object:
        refuse(
            values,
            "it changes an array of numbers in place by a value that depends on x or args. Write "
            "a = a + b for a += b, or make the array inside the function with np.zeros",
        )


def elementwise(ufunc: Any, inputs: Any) -> Any:
    if ufunc in NATIVE:
        return ufunc
    if ufunc not in UFUNCS:
        name = ufunc.__name__
        name = f"this {name} is not NumPy's or SciPy's, and" if name in UFUNCS.values() else name
        refuse(inputs, f"{name} has no formula here. Write it with other functions")
    return np.frompyfunc(partial(call, UFUNCS[ufunc]), ufunc.nin, 1, identity=None)


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """An array even for scalars, as NumPy's is."""
    choices = [objects(if_true), objects(if_false)]
    if not all(map(is_mask, choices)):
        choices = [objects(as_numbers(each)) if is_mask(each) else each for each in choices]
    return wrap(objects(np.frompyfunc(choose, 3, 1)(objects(condition), *choices)))


def multiply_matrices(a: Any, b: Any) -> Any:
    """The zeros of a matrix of numbers are left out, which keeps the pattern sparse. One stays in
    a dense column that has nothing else, so that what it multiplies must still be defined."""
    if not (sparse.issparse(a) or sparse.issparse(b)):
        a, b = np.asanyarray(a), np.asanyarray(b)
        if (has_symbols(a) and has_symbols(b)) or not {a.ndim, b.ndim} <= {1, 2}:
            return wrap(objects(a) @ objects(b))
    if has_symbols(a):
        product = multiply_matrices(b.T, a.T)
        return wrap(objects(product).T.copy()) if np.ndim(product) else product
    matrix, b = sparse.coo_array(plain(a).reshape(-1, a.shape[-1])), objects(b)
    if matrix.shape[1] != len(b):
        raise ValueError(f"matrices of shapes {a.shape} and {b.shape} cannot be multiplied")
    product = np.full((matrix.shape[0], *b.shape[1:]), 0.0, object)
    np.add.at(product, matrix.row, (objects(matrix.data) * b[matrix.col].T).T)
    if not sparse.issparse(a):
        product[:1] += (0.0 * np.delete(b, matrix.col, axis=0)).sum(axis=0)
    return wrap(product.reshape(a.shape[:-1] + b.shape[1:])[()])
