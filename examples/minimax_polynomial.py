"""The best cubic for exp on [-1, 1]. By Chebyshev's theorem its error alternates five times."""

import numpy as np

import supnorm as sn

t = np.linspace(-1, 1, 10_001)
result = sn.chebyshev(np.vander(t, 4, increasing=True), np.exp(t))

print("coefficients:", result.x)
for row in result.active:
    print(f"error at {t[row]:+.4f}: {result.fun[row]:+.8f}")
