"""The user's second derivatives, summed into the Hessian of the Lagrangian."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from supnorm._core.arrays import Array, Vector, require_finite
from supnorm._core.conversions import as_matrix
from supnorm._core.functions import means_undefined
from supnorm._input.arrays import numbers
from supnorm._input.options import choose
from supnorm._input.sources import SCHEMES, Source
from supnorm._linalg.sparse_rows import SparseRows, as_rows

OPERATOR_COLUMNS = 32


def is_function(hess: Any) -> bool:
    return callable(hess) and not isinstance(hess, LinearOperator)


def read_hess(hess: Any, hessp: Any, n: int) -> Any:
    """A function, or a constant matrix or operator. SciPy's requests for an estimate give None."""
    if hessp is not None:
        if hess is not None:
            raise ValueError("give either hess or hessp, not both")
        if not callable(hessp):
            raise TypeError(f"hessp must be callable, but is {hessp!r:.60}")
        return lambda x, *args: LinearOperator(
            (n, n), lambda v: hessp(x.copy(), v.flatten(), *args), dtype=float
        )
    if isinstance(hess, str):
        choose(hess, "hess", SCHEMES)
    if hess is None or isinstance(hess, str | HessianUpdateStrategy):
        return None
    if is_function(hess):
        return hess
    if not (isinstance(hess, LinearOperator) or sparse.issparse(hess)):
        hess = np.atleast_2d(numbers(hess, "hess"))
        require_finite(hess, "hess")
    if hess.shape != (n, n):
        raise ValueError(f"hess must be callable or have shape ({n}, {n}), but has {hess.shape}")
    return hess


def as_sparse(matrix: Any, n: int, name: str) -> SparseRows:
    """An operator is read some columns at a time."""
    if isinstance(matrix, LinearOperator) and matrix.shape == (n, n):
        starts = range(0, n, OPERATOR_COLUMNS)
        blocks = (np.eye(n, min(OPERATOR_COLUMNS, n - first), -first) for first in starts)
        return as_rows(sparse.hstack([sparse.csc_array(matrix @ block) for block in blocks]))
    if not sparse.issparse(matrix):
        return as_rows(as_matrix(dense(matrix), n, n, name))
    if matrix.shape != (n, n) or matrix.dtype.kind == "c":
        raise ValueError(
            f"{name} must return a real matrix of shape {n, n}, but returned {matrix.dtype} "
            f"of shape {matrix.shape}"
        )
    return as_rows(matrix)


def dense(matrix: Any) -> Any:
    if isinstance(matrix, LinearOperator):
        return matrix @ np.eye(matrix.shape[1])
    return matrix.toarray() if sparse.issparse(matrix) else matrix


class Hessians:
    """For m functions and then constraints, `rows` in all. `hess` is given only if m is 1.

    `parts` are the (name, hess or None, rows) of the nonlinear constraints.
    """

    def __init__(
        self, hess: Any, source: Source, m: int, rows: int, parts: list[tuple[str, Any, slice]]
    ) -> None:
        self.hess = hess
        self.source = source
        self.parts = [part for part in parts if part[1] is not None]
        self.is_known = np.ones(rows, bool)
        self.is_known[:m] = hess is not None
        for _, given, span in parts:
            self.is_known[span] = given is not None
        self.calls = 0

    @property
    def is_complete(self) -> bool:
        return bool(self.is_known.all())

    def __call__(self, x: Vector, multipliers: Vector) -> Array | None:
        """The sum over the known rows, or None where that is not finite."""
        terms = self.terms(
            x, multipliers, lambda part, n, name: as_matrix(dense(part), n, n, name).copy()
        )
        if terms is None:
            return None
        total = sum(terms, np.zeros((len(x), len(x))))
        return (total + total.T) / 2 if np.isfinite(total).all() else None

    def sparse_terms(self, x: Vector, multipliers: Vector) -> list[SparseRows]:
        return self.terms(x, multipliers, as_sparse) or []

    def terms(
        self, x: Vector, multipliers: Vector, read: Callable[[Any, int, str], Any]
    ) -> list[Any] | None:
        n, terms = len(x), []
        try:
            if is_function(self.hess):
                self.calls += 1
                terms.append(read(self.hess(x.copy(), *self.source.args), n, "hess"))
            elif self.hess is not None:
                terms.append(read(self.hess, n, "hess"))
            for name, hess, span in self.parts:
                terms.append(read(hess(x.copy(), multipliers[span].copy()), n, f"{name}.hess"))
        except (ArithmeticError, ValueError) as error:
            if means_undefined(error):
                return None
            raise
        return terms

    def of_violations(self, sources: Array, signs: Vector, rows: int) -> "Hessians | None":
        """For a program of so many rows, whose function k is signs[k] times our row sources[k]."""

        def of_sides(hess: Any, span: slice) -> Any:
            is_own = (span.start <= sources) & (sources < span.stop)
            places, count = sources[is_own] - span.start, span.stop - span.start
            return lambda x, u: hess(x, np.bincount(places, (signs * u)[is_own], count) + 0.0)

        sides = slice(len(sources))
        parts = [(name, of_sides(hess, span), sides) for name, hess, span in self.parts]
        if not parts:
            return None
        hessians = Hessians(None, self.source, 0, rows, parts)
        hessians.is_known[sides] = self.is_known[sources]
        return hessians
