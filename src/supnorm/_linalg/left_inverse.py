"""Left inverses of stacks of matrices, whatever the units of their rows and columns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._core.arrays import UNDERFLOW, Array, Vector

# A matrix is singular beyond this condition number, once its rows and columns are scaled.
SINGULAR = 1e14
# Under this one, no other scaling is tried.
WELL_CONDITIONED = 1e8
# Steps of iterative refinement, which makes each equation hold to the rounding of its own terms.
REFINEMENTS = 2
# A left inverse times its matrix must be this near to the identity.
NEAR_IDENTITY = 0.5


def invert(matrices: Array) -> Array:
    """Left inverses, which are NaN for matrices that are singular or not finite.

    Scaling by the largest entries depends on the units of the unknowns, so they are first given
    units of their own. Tiny entries can mislead that, so the user's are the second choice.
    """
    columns = balancing_factors(matrices)
    inverses, conditions = invert_scaled(matrices * columns)
    inverses *= columns.mT
    if len(again := np.flatnonzero(conditions > WELL_CONDITIONED)):
        others, lower = invert_scaled(matrices[again])
        is_better = lower < conditions[again]
        inverses[again[is_better]] = others[is_better]
        conditions[again[is_better]] = lower[is_better]
    inverses[conditions >= SINGULAR] = np.nan
    return inverses


def balancing_factors(matrices: Array) -> Array:
    """Those on the columns which, with others on the rows, bring the logarithms of the entries
    that are not zero nearest to 0 in least squares (Curtis and Reid 1972), whatever the units."""
    is_entry = np.isfinite(matrices) & (matrices != 0)
    logs = np.log(abs(np.where(is_entry, matrices, 1)))
    means = is_entry / np.maximum(is_entry.sum(axis=2, keepdims=True), 1)
    counts = is_entry.sum(axis=1, keepdims=True) + 1e-8  # a common factor is free without this
    laplacian = counts * np.eye(logs.shape[2]) - means.mT @ is_entry
    excess = (logs - means * logs.sum(axis=2, keepdims=True)).sum(axis=1, keepdims=True)
    return np.exp(-np.linalg.solve(laplacian, excess.mT).mT)


def invert_scaled(matrices: Array) -> tuple[Array, Vector]:
    """The inverses, and estimates of the condition numbers: infinite where there is none."""
    _, m, n = matrices.shape
    rows = 1 / abs(matrices).max(axis=2, keepdims=True, initial=UNDERFLOW)
    columns = 1 / abs(rows * matrices).max(axis=1, keepdims=True, initial=UNDERFLOW)
    scaled = rows * matrices * columns
    is_regular = np.isfinite(scaled).all(axis=(1, 2)) & (m >= n)
    scaled[~is_regular] = np.eye(m, n)
    if m == n:
        is_regular &= np.linalg.slogdet(scaled)[0] != 0
        scaled[~is_regular] = np.eye(n)
    inverses = np.linalg.inv(scaled) if m == n else np.linalg.pinv(scaled, 0)
    is_regular &= np.isfinite(conditions := n * abs(inverses).max(axis=(1, 2)))
    if m > n:
        is_regular &= n * abs(inverses @ scaled - np.eye(n)).max(axis=(1, 2)) < NEAR_IDENTITY
    return columns.mT * inverses * rows.mT, np.where(is_regular, conditions, np.inf)


def refined(solve: Callable[[Array], Array], matrix: Any, rhs: Array) -> Array:
    solution = solve(rhs)
    for _ in range(REFINEMENTS):
        correction = solve(rhs - matrix @ solution)
        solution = np.where(np.isfinite(correction), solution + correction, solution)
    return solution
