"""Units for the rows and columns of an LP, after Curtis and Reid (1972)."""

from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.arrays import Vector

SWEEPS = 8


def find_exponents(matrix: Any) -> tuple[Vector, Vector]:
    """The r and c that bring log2 |a_ij| - r_i - c_j nearest to zero, by alternating means."""
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        rows, columns, values = (
            part[entries.data != 0] for part in (*entries.coords, entries.data)
        )
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    (m, n), logarithms = matrix.shape, np.log2(abs(values))
    across, down = np.bincount(rows, minlength=m).clip(1), np.bincount(columns, minlength=n).clip(1)
    of_rows = np.bincount(rows, logarithms, m) / across
    for _ in range(SWEEPS):
        of_columns = np.bincount(columns, logarithms - of_rows[rows], n) / down
        of_rows = np.bincount(rows, logarithms - of_columns[columns], m) / across
    return of_rows, of_columns


def equilibrate(matrix: Any, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """Factors for the rows and the columns that bring the entries, and the median of the limits on
    the unknowns and then the rows, near to 1. They are powers of two, which round nothing."""
    of_rows, of_columns = map(np.round, find_exponents(matrix))
    limits = np.abs([lower, upper]) * 2 ** np.append(of_columns, -of_rows)
    limits = limits[(limits > 0) & (limits < np.inf)]
    shift = np.round(np.log2(np.median(limits))) if len(limits) else 0
    return 2 ** (-of_rows - shift), 2 ** (shift - of_columns)
