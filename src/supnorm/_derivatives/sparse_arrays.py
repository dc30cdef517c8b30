"""Jacobians as SciPy's sparse arrays."""

from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.conversions import as_matrix


def compressed_rows(matrix: Any) -> Any:
    """A CSR array of the non-zeros. SciPy's own conversion is slow for a single row."""
    matrix = np.asarray(matrix)
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
    return sparse.csr_array((matrix[rows, columns], columns, starts), matrix.shape)


def read_sparse(output: Any, shape: tuple[int, int], name: str, kind: Any) -> Any:
    """What the function `name` returned, as a new array of this class; None if it is not finite."""
    if output is NotImplemented:
        return None
    if not sparse.issparse(output):
        output = as_matrix(output, shape[0], shape[1], name)
    elif output.shape != shape and shape[0] == 1 and output.shape in (shape[1:], shape[::-1]):
        output = output.reshape(shape)
    if output.shape != shape:
        raise ValueError(f"{name} must return shape {shape}, but returned shape {output.shape}")
    if output.dtype.kind == "c":
        raise ValueError(f"{name} returned complex numbers for a real function")
    if not sparse.issparse(output) and kind is sparse.csr_array:
        return compressed_rows(output) if np.isfinite(output).all() else None
    matrix = kind(output, dtype=float, copy=True)
    matrix.sum_duplicates()
    return matrix if np.isfinite(matrix.data).all() else None
