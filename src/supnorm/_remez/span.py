"""The map from an interval onto [-1, 1], where Chebyshev's polynomials live.

NumPy's Chebyshev computes offset + scale * t. Far from zero those two cancel, and the variable
loses as many digits as the offset has. Distances from the interval's ends lose none.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebval

from supnorm._remez.polynomials import Polynomials

# Up to this offset, NumPy's variable is within the rounding that every fit allows for.
LARGEST_OFFSET = 4


def mapped(t: Any, domain: Any, window: Any) -> Any:
    (low, high), (first, last) = domain, window
    return (first * (high - t) + last * (t - low)) / (high - low)


class FarChebyshev(Chebyshev):
    """A Chebyshev series that keeps its accuracy on a domain far from zero."""

    def __call__(self, arg: Any) -> Any:
        points = np.asarray(arg) if isinstance(arg, list | tuple) else arg
        return chebval(mapped(points, self.domain, self.window), self.coef)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(as_far(other))

    def _get_coefficients(self, other: Any) -> Any:
        """NumPy's arithmetic asks this of the other operand, and refuses one of the base class."""
        return super()._get_coefficients(as_far(other))  # type: ignore[misc]


def as_far(value: Any) -> Any:
    if type(value) is not Chebyshev:
        return value
    return FarChebyshev(value.coef, value.domain, value.window, value.symbol)


def on_interval(size: int, low: float, high: float) -> tuple[Polynomials, Any]:
    """The polynomials, and what makes a function of their terms. Both round the variable alike."""
    span, unit = (low, high), (-1, 1)
    offset, scale = Chebyshev([0], domain=span).mapparms()
    if abs(offset) <= LARGEST_OFFSET:
        near = Polynomials(size, lambda t: offset + scale * t, lambda x: (x - offset) / scale)
        return near, partial(Chebyshev, domain=span)
    far = Polynomials(size, lambda t: mapped(t, span, unit), lambda x: mapped(x, unit, span))
    return far, partial(FarChebyshev, domain=span)
