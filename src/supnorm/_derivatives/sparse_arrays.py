"""Jacobians as SciPy's sparse arrays."""

from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.conversions import as_matrix


def read_jacobian(output: Any, shape: tuple[int, int], name: str) -> Any:
    """What the function `name` returned, dense or sparse, but not copied; None if undefined."""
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
    return output


def as_columns(matrix: Any) -> Any:
    """A new CSC array; None if there is no finite matrix."""
    if matrix is None:
        return None
    matrix = sparse.csc_array(matrix, dtype=float, copy=True)
    matrix.sum_duplicates()
    return matrix if np.isfinite(matrix.data).all() else None
