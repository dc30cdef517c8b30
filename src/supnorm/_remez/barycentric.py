"""Rational functions in barycentric form, and the one whose error alternates at given points.

At m + n + 2 points, p = (f - h s / w) q is a polynomial of degree m just if it is orthogonal to all
those of degree n, under the weights of interpolation. That makes h an eigenvalue of a symmetric
matrix, and at most one eigenvector q keeps its sign (Werner 1962; Filip, Nakatsukasa, Trefethen and
Beckermann 2018).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from supnorm._core.arrays import UNDERFLOW, Array, Vector
from supnorm._remez.series import barycentric
from supnorm._remez.target import EPS

# Errors that are level to this fraction need no refinement, and one that changes a weight by the
# next share is none.
LEVELLED = 1e-11
SMALL_STEP = 1e-2
# The distance that stands for zero at a node: its term swamps the others, and does not overflow.
AT_NODE = 1e-150


@dataclass(frozen=True, eq=False)
class Rational:
    """sum(weights * values / (x - nodes)) / sum(weights / (x - nodes)), which is `values` at
    `nodes`."""

    nodes: Vector
    values: Vector
    weights: Vector

    def __call__(self, x: ArrayLike) -> Any:
        points = np.asarray(x, float)
        return self.parts(points.ravel())[0].reshape(points.shape)[()]

    def parts(self, x: Vector) -> tuple[Vector, Vector]:
        return barycentric(self.nodes, self.weights, self.values, x)

    def poles(self) -> Array:
        """Each is accurate only to the rounding of the largest node."""
        pencil = np.diag(np.append(0, self.nodes))
        pencil[0, 1:], pencil[1:, 0] = self.weights, 1
        poles = linalg.eigvals(pencil, np.diag(np.append(0, np.ones(len(self.nodes)))))
        return poles[np.isfinite(poles)]

    def changes_sign(self, x: Vector) -> bool:
        """Whether the denominator does, over these points."""
        later = len(self.nodes) - np.searchsorted(self.nodes, x, "right")
        signs = np.sign(self.parts(x)[1]) * (1 - later % 2 * 2)
        return bool((signs != signs[0]).any())

    def fractions(self, x: Vector) -> Array:
        """What each node's value counts for at each point."""
        terms = self.weights / np.where(x[:, None] == self.nodes, AT_NODE, x[:, None] - self.nodes)
        return terms / terms.sum(axis=1, keepdims=True)

    def rounding(self, x: Vector) -> Vector:
        fractions = abs(self.fractions(x))
        return 2 * EPS * (fractions @ abs(self.values) + fractions.sum(axis=1) * abs(self(x)))


def pick(distances: Array, logs: Vector, count: int) -> Array:
    """Points that interpolate well under a weight, in Leja's order. Both arguments are
    logarithms."""
    logs, picked = logs.copy(), np.empty(count, int)
    for k in range(count):
        picked[k] = best = logs.argmax()
        logs += distances[best]
        logs[best] = -np.inf
    picked.sort()
    return picked


def level(
    x: Vector, wanted: Vector, weights: Vector, m: int, n: int
) -> tuple[float, Rational] | None:
    """The size of the error that alternates at x, and the function; None if that has a pole."""
    if not (x[1:] > x[:-1]).all():
        return None
    each, gaps = np.arange(len(x)), x[:, None] - x
    signs, distances = 1.0 - each % 2 * 2, np.log(abs(gaps) + np.eye(len(x)))
    roots = -(distances.sum(axis=1) + np.log(weights)) / 2
    nodes = pick(distances, roots, n + 1)
    logs = (roots + distances[:, nodes].sum(axis=1))[:, None] - distances[:, nodes]
    later = len(nodes) - nodes.searchsorted(each, "right")
    sizes = np.exp(logs - logs.max(axis=0)) * signs[later, None]
    basis = sizes * np.sign(gaps[:, nodes])
    basis[nodes] = np.diag(sizes[nodes].diagonal())
    if not np.isfinite(basis).all():
        return None
    basis = np.linalg.qr(basis)[0]
    levels, vectors = np.linalg.eigh(basis.T * (signs * weights * wanted) @ basis)
    q = basis @ vectors
    for k in np.flatnonzero((q > 0).all(axis=0) | (q < 0).all(axis=0)):
        logs = np.log(abs(q[:, k])) - roots
        nodes = pick(distances, -logs, max(m, n) + 1)
        logs = logs[nodes] - distances[nodes][:, nodes].sum(axis=1)
        values = (wanted - levels[k] * signs / weights)[nodes]
        function = Rational(x[nodes], values, signs[: len(nodes)] * np.exp(logs - logs.max()))
        return abs(levels[k]), refined(function, x, wanted, signs / weights, levels[k])
    return None


def refined(function: Rational, x: Vector, wanted: Vector, swings: Vector, h: float) -> Rational:
    """One Newton step on r = wanted - h swings. An eigenvector is accurate only beside its largest
    entry, which is not enough where the points are crowded."""
    values = function(x)
    residuals = (wanted - h * swings - values) / swings
    if not LEVELLED * abs(h) < abs(residuals).max() < np.inf:
        return function
    fractions = function.fractions(x)
    slopes = np.column_stack([fractions, fractions * (function.values - values[:, None]), swings])
    slopes /= swings[:, None]
    units = np.maximum(abs(slopes).max(axis=0), UNDERFLOW)
    if not np.isfinite(units).all():
        return function
    steps = (np.linalg.lstsq(slopes / units, residuals)[0] / units)[:-1].reshape(2, -1)
    if abs(steps[1]).max() > SMALL_STEP:
        return function
    return Rational(function.nodes, function.values + steps[0], function.weights * (1 + steps[1]))
