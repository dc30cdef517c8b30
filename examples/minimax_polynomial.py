"""The best cubic for exp on [-1, 1]. By Chebyshev's theorem its error alternates five times."""

import numpy as np

import supnorm as sn

result = sn.approximate(np.exp, (-1, 1), 3)

print("polynomial:", result.function.convert(kind=np.polynomial.Polynomial))
for place, error in zip(result.extrema, result.fun, strict=True):
    print(f"error at {place:+.4f}: {error:+.8f}")
