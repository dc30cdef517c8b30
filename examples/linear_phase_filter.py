"""A linear-phase band-pass filter, as `scipy.signal.remez` designs it, and then tamed.

With transition bands of unequal width, the equiripple design has a tall peak in the wider one.
`remez` has no way to forbid that; here it is one limit.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import freqz

import supnorm as sn

EDGES = [0, 0.2, 0.23, 0.3, 0.38, 0.5]  # in cycles a sample

free = sn.fir(61, EDGES, [0, 1, 0])
tamed = sn.fir(61, EDGES, [0, 1, 0], limits=[(0.3, 0.38, 1)])

figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
for name, result in ("free", free), ("with a limit", tamed):
    frequencies, response = freqz(result.x, worN=4096, fs=1)
    print(f"{name}: ripple {result.level:.4f}, highest gain {abs(response).max():.2f}")
    axes.plot(frequencies, 20 * np.log10(abs(response)), label=name)
for low, high in (0.2, 0.23), (0.3, 0.38):
    gap = axes.axvspan(low, high, color="0.92")
gap.set_label("transition bands")
axes.set(xlabel="frequency, cycles a sample", ylabel="gain, dB", xlim=(0, 0.5), ylim=(-70, None))
axes.legend(loc="upper left")

if __name__ == "__main__":
    plt.show()
