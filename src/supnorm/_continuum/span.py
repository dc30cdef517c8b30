"""The map from an interval onto [-1, 1], where Chebyshev's polynomials live.

NumPy's Chebyshev computes offset + scale * t. Far from zero those two cancel, and their rounding
is all that is left of the last digits. A fit is made without that error, and its level allows for
it.
"""

from fractions import Fraction

import numpy as np
from numpy.polynomial.polyutils import mapparms

from supnorm._continuum.series import chebyshev_series
from supnorm._core.arrays import Array, Vector


class Span:
    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high
        self.drift = numpy_drift(low, high)

    def variable(self, t: Vector) -> Vector:
        if self.low == -self.high:  # which keeps the digits of a small t
            return t / self.high
        return ((t - self.low) - (self.high - t)) / (self.high - self.low)

    def place(self, x: Vector) -> Vector:
        return self.low * ((1 - x) / 2) + self.high * ((1 + x) / 2)

    def error(self, terms: Array, t: Vector) -> Vector:
        """What the drift of the variable can do to the series at these places, to first order."""
        if not self.drift or len(terms) == 1:
            return np.zeros(len(t))
        x, slopes = self.variable(t), derivative(terms)
        parts = (slopes.real, slopes.imag) if np.iscomplexobj(slopes) else (slopes,)
        return self.drift * np.hypot.reduce(
            [chebyshev_series(p.copy(), x) for p in parts], initial=0
        )


def numpy_drift(low: float, high: float) -> float:
    """A bound on the error of NumPy's offset + scale * t, before that sum is itself rounded."""
    offset, scale = map(float, mapparms((low, high), (-1, 1)))
    if not np.isfinite(offset + scale):
        raise ValueError(f"interval must have a length that doubles can scale, but is {low, high}")
    misses = (
        Fraction(offset) + Fraction(scale) * Fraction(t) - x for t, x in ((low, -1), (high, 1))
    )
    is_exact = np.frexp(scale)[0] == 0.5
    rounding = 0 if is_exact else np.spacing(scale * max(-low, high)) / 2
    return float(max(map(abs, misses))) + float(rounding)


def derivative(terms: Array) -> Array:
    """The terms of the series' derivative: d_k = d_(k+2) + 2 (k + 1) c_(k+1), with d_0 halved."""
    slopes = 2 * np.arange(1, len(terms)) * terms[1:]
    for last in slopes[::-2], slopes[-2::-2]:
        last[:] = last.cumsum()
    slopes[0] /= 2
    return slopes
