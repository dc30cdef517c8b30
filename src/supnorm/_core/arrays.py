"""Type aliases and small array helpers that the Python modules share."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Array = NDArray[Any]
Box = tuple[Vector, Vector]
Callback = Callable[[Any], object]
Options = Mapping[str, Any]
Jacobian = Callable[..., Any] | bool | str | None

# As in constants.pxd.
UNDERFLOW = 1e-290
ROUNDINGS = 8
# A matrix is sparse if under this fraction of its entries can be other than zero.
SPARSE = 0.1


def is_sparse(entries: int, rows: int, columns: int) -> bool:
    return entries < SPARSE * rows * columns


def require_finite(array: Array, name: str) -> None:
    if not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(array))[0])
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise ValueError(f"{name} must be finite, but {name}{index} is {array[place]}")


def by_parts_of_unknowns(matrix: Array) -> Array:
    """The columns for the real and imaginary part of each unknown, interleaved."""
    return np.stack([matrix, 1j * matrix], axis=2).reshape(len(matrix), 2 * matrix.shape[1])


def interleaved_parts(rows: Array) -> Array:
    return np.stack([rows.real, rows.imag], axis=1).reshape(2 * len(rows), *rows.shape[1:])
