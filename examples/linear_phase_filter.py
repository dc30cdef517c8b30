"""A linear-phase band-pass filter, as `scipy.signal.remez` designs it, and then tamed.

With transition bands of unequal width, the equiripple design has a tall peak in the wider one.
`remez` has no way to forbid that; here it is one linear constraint.
"""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.signal import remez

import supnorm as sn

TAPS = 61
EDGES = [0, 0.2, 0.23, 0.3, 0.38, 0.5]  # in cycles a sample


def amplitude(frequencies):
    """The matrix that takes the first half of the taps to the amplitude response."""
    delays = TAPS // 2 - np.arange(TAPS // 2 + 1)
    return np.cos(2 * np.pi * np.outer(frequencies, delays)) * np.where(delays > 0, 2, 1)


bands = np.concatenate([np.linspace(low, high, 1000) for low, high in np.reshape(EDGES, (3, 2))])
A, wanted = amplitude(bands), np.repeat([0, 1, 0], 1000)
transition = amplitude(np.linspace(0.3, 0.38, 400))

reference = remez(TAPS, EDGES, [0, 1, 0], grid_density=256)[: TAPS // 2 + 1]
free = sn.chebyshev(A, wanted)
tamed = sn.chebyshev(A, wanted, constraints=LinearConstraint(transition, -1, 1))

for name, half in ("remez", reference), ("chebyshev", free.x), ("constrained", tamed.x):
    ripple, peak = abs(A @ half - wanted).max(), abs(transition @ half).max()
    print(f"{name:12} ripple {ripple:.6f}, transition peak {peak:.3f}")
