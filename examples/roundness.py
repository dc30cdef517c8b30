"""Minimum-zone roundness: the thinnest ring that holds all the measured points of a shaft."""

import matplotlib.pyplot as plt
import numpy as np

import supnorm as sn

# Simulated measurements in mm: an off-centre circle with three lobes, and some noise.
angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
radii = 12.5 + 0.004 * np.cos(3 * angles) + np.random.default_rng(0).normal(0, 3e-4, 180)
points = [0.2, -0.1] + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def deviations(circle):
    return np.hypot(*(points - circle[:2]).T) - circle[2]


result = sn.minimax(deviations, [0, 0, 12], absolute=True)
print(f"centre {result.x[:2].round(4)}, roundness {2000 * result.level:.2f} micrometres")
print("points that touch the ring:", result.active)

# The deviations in micrometres, drawn round a circle.
figure, axes = plt.subplots(figsize=(6.4, 4), subplot_kw={"polar": True}, layout="constrained")
microns, half = 1000 * result.fun, 1000 * result.level
axes.fill_between(np.linspace(0, 2 * np.pi, 361), -half, half, color="0.9", label="thinnest ring")
axes.plot(angles, microns, ".", markersize=4, label="measured")
axes.plot(angles[result.active], microns[result.active], "o", color="C3", label="contacts")
axes.set(ylim=(-14, 6), xticks=[])
axes.set_rgrids([-4, 0, 4], ["−4", "0", "+4 µm"], angle=90)
axes.spines["polar"].set_visible(False)
axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

if __name__ == "__main__":
    plt.show()
