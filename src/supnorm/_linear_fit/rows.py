"""The weighted residual of A x = b, seen as real rows in real unknowns, with A never copied."""

from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from supnorm._core.arrays import (
    Array,
    Vector,
    by_parts_of_unknowns,
    interleaved_parts,
    require_finite,
)
from supnorm._linear_fit.peaks import block_maxima

EPS = float(np.finfo(float).eps)


class LinearSystem:
    """Complex unknowns are the real vector z of their real and imaginary parts, interleaved. A
    complex row is two real rows, interleaved too; `parts` is the number of real rows for each
    row."""

    def __init__(self, matrix: Any, rhs: Array, weights: Vector | None, real: bool) -> None:
        self.matrix, self.rhs, self.weights, self.real = matrix, rhs, weights, real
        self.m = len(rhs)
        self.is_sparse = sparse.issparse(matrix)
        self.is_complex = "c" in (matrix.dtype.kind, rhs.dtype.kind)
        self.has_complex_unknowns = self.is_complex and not real
        self.parts = 1 + self.is_complex
        self.n: int = matrix.shape[1] * (1 + self.has_complex_unknowns)
        self.passes = 0

    def subset(self, rows: Array) -> "LinearSystem":
        weights = None if self.weights is None else self.weights[rows]
        return LinearSystem(self.matrix[rows], self.rhs[rows], weights, self.real)

    def unknowns(self, z: Vector) -> Array:
        return z.view(complex) if self.has_complex_unknowns else z

    def product(self, z: Vector) -> Array:
        self.passes += 1
        x = self.unknowns(z)
        if self.is_complex and self.matrix.dtype.kind == "f":  # NumPy would make A complex
            return self.matrix @ x.real.copy() + 1j * (self.matrix @ x.imag.copy())
        return self.matrix @ x

    def residual(self, z: Vector) -> Array:
        values = self.product(z)
        values -= self.rhs
        return values

    def maxima(self, values: Array, blocks: int) -> tuple[Vector, Array]:
        return block_maxima(values, self.weights, blocks) or self.blame()

    def real_rows(self, rows: Array, keep_sparse: bool = False) -> tuple[Any, Vector]:
        """The real matrix and right side of these rows, weighted."""
        matrix, rhs = self.matrix[rows], self.rhs[rows]
        if self.is_sparse and not keep_sparse:
            matrix = matrix.toarray()
        if self.weights is not None:
            matrix, rhs = matrix * self.weights[rows, None], rhs * self.weights[rows]
        if not self.is_complex:
            return matrix, rhs
        if self.has_complex_unknowns:
            matrix = by_parts_of_unknowns(matrix)
        return interleaved_parts(matrix), interleaved_parts(rhs)

    def terms(self, rows: Array, z: Vector) -> Vector:
        """The size of the sums behind these residuals, without weights."""
        return abs(self.matrix[rows]) @ abs(self.unknowns(z)) + abs(self.rhs[rows])

    def rounding(self, rows: Array, z: Vector, worst: Array) -> float:
        """The error with which the level can be computed, if these rows and the `worst` decide it.

        One heavily weighted row must not excuse the others, so it counts in full only as the worst.
        """
        rows = np.concatenate([worst, rows])
        terms = self.terms(rows, z)
        if self.weights is not None:
            terms *= self.weights[rows]
        size = float(terms[terms.argmax()])
        if size > 100 * terms[0]:
            size = min(size, 100 * max(terms[0], np.sort(terms)[len(terms) // 2]))
        return (2 + self.n**0.5) * EPS * size

    def blame(self) -> NoReturn:
        """A check of its own would cost a pass over A, so bad entries are found by their effect."""
        require_finite(self.rhs, "b")
        step = max(1, 2**18 // self.matrix.shape[1])
        for first in range(0, self.m, step):
            block = sparse.coo_array(self.matrix[first : first + step])
            for k in np.flatnonzero(~np.isfinite(block.data))[:1]:
                place = f"A[{first + block.row[k]}, {block.col[k]}]"
                raise ValueError(f"A must be finite, but {place} is {block.data[k]}")
        raise ValueError("the weighted residual of A and b overflows; rescale them")
