"""Factorisations for the steps of sparse Newton."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from supnorm._core.arrays import Vector

Solve = Callable[[Vector], Vector]
# A band may hold this many times the non-zeros and still beat a general sparse factorisation.
BAND_FILL = 5


def factorise(matrix: Any) -> Solve | None:
    """For a square CSC array; None if it is singular."""
    n = matrix.shape[0]
    columns = np.repeat(np.arange(n), np.diff(matrix.indptr))
    offsets = matrix.indices - columns
    below, above = int(offsets.max(initial=0)), int(-offsets.min(initial=0))
    if (2 * below + above + 1) * n <= BAND_FILL * matrix.nnz:
        band = np.zeros((2 * below + above + 1, n), order="F")
        band[below + above + offsets, columns] = matrix.data
        band, pivots, failed = lapack.dgbtrf(band, below, above, overwrite_ab=True)
        return None if failed else lambda rhs: lapack.dgbtrs(band, below, above, rhs, pivots)[0]
    if not matrix.diagonal().all() and structural_rank(matrix) < n:  # SuperLU must not see these
        return None
    try:
        return splu(matrix).solve
    except RuntimeError:
        return None


def factorise_damped(matrix: Any, damping: float) -> Solve | None:
    """Solves min |matrix d - rhs|^2 + damping^2 |d|^2.

    The augmented system stays sparse where a dense row would fill the normal equations.
    """
    m, n = matrix.shape
    blocks = [[damping * sparse.eye_array(m), matrix], [matrix.T, -damping * sparse.eye_array(n)]]
    solve = factorise(sparse.block_array(blocks, format="csc"))
    return None if solve is None else lambda rhs: solve(np.append(rhs, np.zeros(n)))[m:]
