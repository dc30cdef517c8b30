"""Functions that the user has chosen as a basis, and their linear combinations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._core.arrays import Array, Vector
from supnorm._input.arrays import numbers


@dataclass(frozen=True, eq=False)
class Basis:
    """`given` is an array of powers, or the user's function."""

    given: Any

    def __call__(self, t: Vector) -> Array:
        output = self.given(t.copy()) if callable(self.given) else t[:, None] ** self.given
        matrix = numbers(output, "what basis returns", allow_complex=True)
        if matrix.ndim != 2 or len(matrix) != len(t) or not matrix.shape[1]:
            raise ValueError(f"basis must return shape ({len(t)}, n), but returned {matrix.shape}")
        for row, column in np.argwhere(~np.isfinite(matrix)):
            raise ValueError(f"basis function {column} is {matrix[row, column]} at {t[row]:.15g}")
        return np.array(matrix)


@dataclass(frozen=True, eq=False)
class Combination:
    basis: Basis
    coefficients: Array

    def __call__(self, x: ArrayLike) -> Any:
        points = np.asarray(x, float)
        return (self.basis(points.ravel()) @ self.coefficients).reshape(points.shape)[()]
