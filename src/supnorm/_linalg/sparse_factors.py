"""Sparse factorisations."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import maximum_flow
from scipy.sparse.linalg import spilu

from supnorm._core.arrays import Vector

Solve = Callable[[Vector], Vector]
# A band may hold this many times the non-zeros and still beat a general sparse factorisation.
BAND_FILL = 5
# Normal equations serve down to this damping, for entries of order one, and up to this fill.
MIN_SQUARED = 1e-5
NORMAL_FILL = 30
# SuperLU's blocking, as it measures fastest on grids and on random patterns.
SUPERNODES = {"relax": 1, "panel_size": 8}


def scale_entries(matrix: Any, rows: Vector, columns: Any) -> Any:
    """A CSC array with its rows and columns multiplied by these, and the same stored entries."""
    entries = matrix.data * rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr))
    return sparse.csc_array((entries, matrix.indices, matrix.indptr), matrix.shape)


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
    return factorise_general(matrix)


def factorise_general(matrix: Any) -> Solve | None:
    """SuperLU, with partial pivoting.

    Its complete factorisation writes out of bounds after a pivot of exactly zero, which redundant
    equations give. The incomplete one does not, and is complete when it may drop nothing.
    """
    if not has_full_structure(matrix):
        return None
    # A new matrix gets 32-bit indices, which older SciPy insists on.
    matrix = sparse.csc_matrix((matrix.data, matrix.indices, matrix.indptr), matrix.shape)
    try:
        return spilu(matrix, drop_tol=0, drop_rule=0, diag_pivot_thresh=1, **SUPERNODES).solve
    except RuntimeError:
        return None


def has_full_structure(matrix: Any) -> bool:
    """Whether some order of the rows puts an entry all along the diagonal, as SuperLU needs.

    It is a flow from a source through columns and rows to a sink. SciPy's own `structural_rank` can
    take exponential time.
    """
    if matrix.diagonal().all():
        return True
    n = matrix.shape[0]
    columns = np.repeat(np.arange(n), np.diff(matrix.indptr))
    each, source, sink = np.arange(n), 2 * n, 2 * n + 1
    tails = np.concatenate([np.full(n, source), columns, n + each], dtype=np.int32)
    heads = np.concatenate([each, n + matrix.indices, np.full(n, sink)], dtype=np.int32)
    network = sparse.csr_matrix((np.ones_like(tails), (tails, heads)), shape=(sink + 1, sink + 1))
    return maximum_flow(network, source, sink, method="dinic").flow_value == n


def factorise_damped(matrix: Any, damping: float) -> Solve | None:
    """Solves min |matrix d - rhs|^2 + damping^2 |d|^2.

    The augmented system stays sparse where a dense row would fill the normal equations, and
    accurate where the damping is slight.
    """
    m, n = matrix.shape
    if damping >= MIN_SQUARED and matrix.format == "csc":
        lengths = np.bincount(matrix.indices).astype(float)
        if lengths @ lengths <= NORMAL_FILL * matrix.nnz:
            normal = sparse.csc_array(matrix.T @ matrix + damping**2 * sparse.eye_array(n))
            inverse = factorise(normal)
            return None if inverse is None else lambda rhs: inverse(rhs @ matrix)
    blocks = [[damping * sparse.eye_array(m), matrix], [matrix.T, -damping * sparse.eye_array(n)]]
    solve = factorise(sparse.block_array(blocks, format="csc"))
    return None if solve is None else lambda rhs: solve(np.append(rhs, np.zeros(n)))[m:]
