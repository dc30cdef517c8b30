"""The matrix, right side and weights of `chebyshev`."""

from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.arrays import Array, require_finite
from supnorm._input.arrays import numbers
from supnorm._linear_fit.rows import LinearSystem


def read_system(matrix: Any, rhs: Any, weights: Any, real: bool) -> LinearSystem:
    if not sparse.issparse(matrix):
        matrix = numbers(matrix, "A", allow_complex=True)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(f"A must be a matrix with rows and columns, but has shape {matrix.shape}")
    if sparse.issparse(matrix):
        kind = complex if matrix.dtype.kind == "c" else float
        matrix = sparse.csr_array(matrix).astype(kind, copy=False)
        if not matrix.has_canonical_format:  # SciPy would sort the caller's arrays in place
            matrix = matrix.copy()
    rhs = one_for_each_row(numbers(rhs, "b", allow_complex=True), matrix.shape[0], "b")
    if weights is not None:
        weights = numbers(weights, "weights")
        weights = np.broadcast_to(weights, rhs.shape) if weights.ndim == 0 else weights
        weights = one_for_each_row(weights, len(rhs), "weights")
        if not 0 <= weights.min() <= weights.max() < np.inf:
            require_finite(weights, "weights")
            k = weights.argmin()
            raise ValueError(f"weights must not be negative, but weights[{k}] is {weights[k]}")
    return LinearSystem(matrix, rhs, weights, real)


def one_for_each_row(array: Array, m: int, name: str) -> Array:
    if array.shape not in ((m,), (m, 1)):
        raise ValueError(
            f"{name} must have an entry for each of the {m} rows of A, but has shape {array.shape}"
        )
    return array.reshape(m)
