"""`np.linalg` on arrays of symbols."""

from functools import cache
from typing import Any

import numpy as np

from supnorm._symbolic.tracing.symbols import has_symbols, objects, plain, refuse, where, wrap

# The most rows of a matrix of symbols: a stiffness in Voigt's notation.
LARGEST_MATRIX = 6


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x, along = wrap(objects(x)), {"axis": axis, "keepdims": keepdims}
    is_of_matrix = x.ndim > 1 if axis is None else np.size(axis) > 1
    if ord in (None, "fro") or (ord == 2 and not is_of_matrix):
        return np.sqrt(np.sum(x * x, **along))
    if is_of_matrix and ord in (1, np.inf):  # the largest sum of a column, or of a row
        rows, columns = axis or (0, 1)
        sums = np.sum(abs(x), axis=rows if ord == 1 else columns, keepdims=True)
        return np.max(sums, axis=(rows, columns), keepdims=keepdims)
    if is_of_matrix or not ord > 0:
        refuse(x, "this norm has no formula here. Write it with sum, abs and max")
    return np.max(abs(x), **along) if ord == np.inf else np.sum(abs(x) ** ord, **along) ** (1 / ord)


def small_matrices(a: Any) -> Any:
    a = wrap(objects(a))
    if a.shape[-1] > LARGEST_MATRIX:
        refuse(
            a,
            f"it factors a matrix of over {LARGEST_MATRIX} rows that depends on x or args. Make "
            "the solution further unknowns",
        )
    return a


def determinant(a: Any) -> Any:
    """By minors, which unlike elimination have a derivative at a singular matrix."""
    a = small_matrices(a)

    @cache
    def minor(columns: tuple[int, ...]) -> Any:
        """That of the last rows."""
        total = 0.0 if columns else 1.0
        for k, column in enumerate(columns):
            term = a[..., -len(columns), column] * minor(columns[:k] + columns[k + 1 :])
            total = total - term if k % 2 else total + term
        return total

    return minor(tuple(range(a.shape[-1])))


def inverse(a: Any) -> Any:
    return solve(a, np.eye(np.shape(a)[-1]))


def solve(a: Any, b: Any) -> Any:
    """Gaussian elimination, in which each exchange of rows is a choice."""
    if not has_symbols(a):
        return np.matmul(np.linalg.inv(plain(a)), b)
    a, b = small_matrices(a), wrap(objects(b))
    if b.ndim == 1:
        return solve(a, b[:, None])[..., 0]
    n, stack = a.shape[-1], np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    both = [np.broadcast_to(objects(each), stack + each.shape[-2:]) for each in (a, b)]
    rows = list(np.moveaxis(wrap(np.concatenate(both, axis=-1)), -2, 0))
    for k in range(n):  # from here, rows[k:] start at column k
        for i in range(k + 1, n):
            is_larger = abs(rows[i][..., :1]) > abs(rows[k][..., :1])
            rows[k], rows[i] = (
                where(is_larger, rows[i], rows[k]),
                where(is_larger, rows[k], rows[i]),
            )
        rows[k] = rows[k][..., 1:] / rows[k][..., :1]
        for i in range(k + 1, n):
            rows[i] = rows[i][..., 1:] - rows[i][..., :1] * rows[k]
    for k in reversed(range(n)):
        factors, rows[k] = rows[k][..., : n - 1 - k], rows[k][..., n - 1 - k :]
        for j, solved in enumerate(rows[k + 1 :]):
            rows[k] = rows[k] - factors[..., j, None] * solved
    return np.stack(rows, axis=-2)
