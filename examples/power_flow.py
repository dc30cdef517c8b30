"""How much load can a grid carry? A power flow, solved at rising loads until there is none.

The grid is the nine-bus system of Anderson and Fouad, with the per-unit data of MATPOWER's case9.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm as sn

# From bus, to bus, resistance, reactance and charging. Buses 0 to 2 are generators.
LINES = [
    (0, 3, 0, 0.0576, 0),
    (3, 4, 0.017, 0.092, 0.158),
    (4, 5, 0.039, 0.17, 0.358),
    (2, 5, 0, 0.0586, 0),
    (5, 6, 0.0119, 0.1008, 0.209),
    (6, 7, 0.0085, 0.072, 0.149),
    (7, 1, 0, 0.0625, 0),
    (7, 8, 0.032, 0.161, 0.306),
    (8, 3, 0.01, 0.085, 0.176),
]
INJECTED = np.array([0, 1.63, 0.85, 0, -0.9 - 0.3j, 0, -1 - 0.35j, 0, -1.25 - 0.5j])

admittance = np.zeros((9, 9), complex)
for a, b, resistance, reactance, charging in LINES:
    series = 1 / complex(resistance, reactance)
    admittance[[a, b], [a, b]] += series + 0.5j * charging
    admittance[[a, b], [b, a]] -= series


def mismatch(x, load):
    """x holds the angles of buses 1 to 8, and then the voltages of buses 3 to 8."""
    voltages = np.r_[1, 1, 1, x[8:]] * np.exp(1j * np.r_[0, x[:8]])
    excess = voltages * np.conj(admittance @ voltages) - load * INJECTED
    return np.r_[excess[1:].real, excess[3:].imag]


# Each solve starts from the last. With no restarts, it cannot jump to another branch.
solver = sn.Solver(mismatch, 14, options={"restarts": 0})
x, loads, states = np.r_[np.zeros(8), np.ones(6)], [], []
for load in np.arange(1, 3, 0.005):
    result = solver.solve(x, (load,))
    if not result.success:
        break
    x = result.x
    loads.append(load)
    states.append(x)
print(f"solved up to {loads[-1]:.3f} times the base load; at {load:.3f}: {result.status.name}")

figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
for bus in 4, 6, 8:
    axes.plot(loads, np.array(states)[:, bus + 5], label=f"load at bus {bus}")
axes.axvspan(load, 2.8, color="0.9", label="no solution found")
axes.set(xlabel="load, as a multiple of the base case", ylabel="voltage, per unit", xlim=(1, 2.8))
axes.legend()

if __name__ == "__main__":
    plt.show()
