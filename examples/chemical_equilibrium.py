"""The titration of 0.1 M phosphoric acid with sodium hydroxide, at 2,000 points.

The concentrations span 17 decades. Each is found to full precision from the same rough start,
with no logarithms or scaling in the model.
"""

import matplotlib.pyplot as plt
import numpy as np

import supnorm as sn

ACIDITY = 10.0 ** -np.array([2.15, 7.20, 12.35])
WATER = 1e-14
TOTAL = 0.1  # mol/L
SPECIES = ["H$_3$PO$_4$", "H$_2$PO$_4^-$", "HPO$_4^{2-}$", "PO$_4^{3-}$"]


def equilibrium(c, sodium):
    hydrogen, hydroxide, phosphates = c[0], c[1], c[2:]
    return [
        hydrogen * hydroxide - WATER,
        *(hydrogen * phosphates[1:] - ACIDITY * phosphates[:-1]),
        phosphates.sum() - TOTAL,
        sodium + hydrogen - hydroxide - phosphates @ [0, 1, 2, 3],  # no net charge
    ]


start = np.full(6, 0.01)
sodium = np.linspace(0, 0.35, 2000)
solver = sn.Solver(sn.trace(equilibrium, start, args=(0.1,)), 6, bounds=(0, None))
batch = solver.solve_many(start, sodium)
print(f"{batch.success.sum()} solved; the least concentration is {batch.x.min():.1e} mol/L")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
left.plot(sodium, -np.log10(batch.x[:, 0]), color="black")
left.set(xlabel="NaOH added, mol/L", ylabel="pH")
right.semilogy(sodium, batch.x[:, 2:], label=SPECIES)
right.set(xlabel="NaOH added, mol/L", ylabel="concentration, mol/L")
right.legend(loc="center left", bbox_to_anchor=(1, 0.5))

if __name__ == "__main__":
    plt.show()
