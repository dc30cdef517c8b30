"""A 31-tap low-pass filter that delays by 10 samples, where linear phase would cost 15.

`fir` gives real taps. Bands that are not symmetric about zero need complex ones, as MATLAB's
`cfirpm` designs them, and `approximate` finds those.
"""

import numpy as np

import supnorm as sn

TAPS, DELAY = 31, 10

real_taps = sn.fir(TAPS, [0, 0.125, 0.225, 0.5], [1, 0], weight=[1, 10], delay=DELAY)
complex_taps = sn.approximate(
    lambda f: np.where(f < 0.25, np.exp(-2j * np.pi * f * DELAY), 0),
    [(-0.05, 0.2), (0.3, 0.85)],
    basis=lambda f: np.exp(-2j * np.pi * np.outer(f, range(TAPS))),
    weight=lambda f: np.where(f < 0.25, 1, 10),
)
for name, result in ("real", real_taps), ("complex", complex_taps):
    print(f"{name} taps: error {result.level:.6f}, largest tap at {abs(result.x).argmax()}")
