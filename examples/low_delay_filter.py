"""A 31-tap low-pass filter that delays by 10 samples, where linear phase would cost 15.

The wanted response is complex. `real=True` keeps the taps real; without it, and with bands that are
not symmetric about zero, the same call designs a complex filter, as MATLAB's `cfirpm` does.
"""

import numpy as np

import supnorm as sn

TAPS, DELAY = 31, 10


def design(passband, stopband, real):
    w = np.pi * np.concatenate([np.linspace(*passband, 600), np.linspace(*stopband, 1400)])
    is_passed = np.arange(len(w)) < 600
    response = np.exp(-1j * np.outer(w, np.arange(TAPS)))
    wanted = np.where(is_passed, np.exp(-1j * DELAY * w), 0)
    return sn.chebyshev(response, wanted, weights=np.where(is_passed, 1, 10), real=real)


real_taps = design((0, 0.25), (0.45, 1), real=True)
complex_taps = design((-0.1, 0.4), (0.6, 1.7), real=False)
for name, result in ("real", real_taps), ("complex", complex_taps):
    print(f"{name} taps: error {result.level:.6f}, largest tap at {abs(result.x).argmax()}")
