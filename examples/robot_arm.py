"""Every pose in which an arm of three joints reaches a point, and a proof that there is no other.

The base turns about the vertical. The shoulder stands off that axis, and it and the elbow bend.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm as sn

HEIGHT, OFFSET, UPPER_ARM, FOREARM = 0.45, 0.12, 0.55, 0.45  # metres
TARGET = np.array([0.45, 0.3, 0.7])


def joints(angles):
    """The foot, the top of the base, the shoulder, the elbow and the tip."""
    turn, lift, bend = angles
    out = np.cumsum([0, 0, OFFSET, UPPER_ARM * np.cos(lift), FOREARM * np.cos(lift + bend)])
    up = np.cumsum([0, HEIGHT, 0, UPPER_ARM * np.sin(lift), FOREARM * np.sin(lift + bend)])
    return np.column_stack([out * np.cos(turn), out * np.sin(turn), up])


def miss(angles, target):
    return joints(angles)[-1] - target


arm = sn.trace(miss, np.ones(3), args=(TARGET,))
poses = sn.find_roots(arm, (-np.pi, np.pi), args=(TARGET,), prove=True)
print(poses.message)
print(np.degrees(poses.x).round(1))

# All poses lie in the vertical plane through the target.
ahead = TARGET * [1, 1, 0] / np.hypot(*TARGET[:2])
figure, panels = plt.subplots(1, 4, figsize=(9, 3.4), sharey=True, layout="constrained")
for axes, angles in zip(panels, poses.x, strict=True):
    points = joints(angles)
    axes.plot(points @ ahead, points[:, 2], "o-", linewidth=4, markerfacecolor="white")
    axes.plot(TARGET @ ahead, TARGET[2], "*", color="C3", markersize=16)
    axes.set(aspect="equal", xlim=(-0.2, 0.75), ylim=(0, 1.05), xlabel="reach, m")
    axes.set_title(", ".join(f"{angle:.0f}°" for angle in np.degrees(angles)))
panels[0].set(ylabel="height, m")

if __name__ == "__main__":
    plt.show()
