"""A linear-phase band-pass filter, as `scipy.signal.remez` designs it, and then tamed.

With transition bands of unequal width, the equiripple design has a tall peak in the wider one.
`remez` has no way to forbid that; here it is one limit.
"""

from scipy.signal import freqz

import supnorm as sn

EDGES = [0, 0.2, 0.23, 0.3, 0.38, 0.5]  # in cycles a sample

free = sn.fir(61, EDGES, [0, 1, 0])
tamed = sn.fir(61, EDGES, [0, 1, 0], limits=[(0.3, 0.38, 1)])

for name, result in ("free", free), ("tamed", tamed):
    peak = abs(freqz(result.x, worN=4096)[1]).max()
    print(f"{name:6} ripple {result.level:.6f}, highest gain {peak:.3f}")
