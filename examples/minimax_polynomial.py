"""The polynomial at the heart of a single-precision `exp`.

A math library reduces the argument to |r| <= ln(2) / 2, and evaluates a polynomial there. The best
one has an error that swings evenly between its extremes, where Taylor's spends it all at the ends.
"""

import math

import matplotlib.pyplot as plt
import numpy as np
from numpy.polynomial import Polynomial

import supnorm as sn

REACH, DEGREE = math.log(2) / 2, 5

result = sn.approximate(np.exp, (-REACH, REACH), DEGREE, relative=True)
best = result.function.convert(kind=Polynomial)
taylor = Polynomial([1 / math.factorial(k) for k in range(DEGREE + 1)])

r = np.linspace(-REACH, REACH, 1001)
figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
for name, polynomial in ("best", best), ("Taylor", taylor):
    errors = polynomial(r) / np.exp(r) - 1
    print(f"{name}: relative error {abs(errors).max():.2e}")
    axes.plot(r, errors * 2**23, label=name)
print("coefficients:", best.coef.round(8))
axes.plot(result.extrema, result.fun * 2**23, "o", color="C0")
axes.axhspan(-1, 1, color="0.92", label="float32's spacing at 1")
axes.set(xlabel="r", ylabel="relative error, in units of $2^{-23}$", ylim=(-4, 1.6))
axes.legend(loc="lower center")

if __name__ == "__main__":
    plt.show()
