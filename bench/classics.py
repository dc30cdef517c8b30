"""Classic problems from their formulas: systems from Moré, Garbow and Hillstrom (1981), and minimax
problems from the collection of Lukšan and Vlček (2000)."""

import numpy as np

from problems import (
    charalambous_bandler,
    example_1,
    example_2,
    example_4,
    example_5,
    rosen_suzuki_minimax,
)


def helical_valley(x):
    angle = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0].real < 0)
    return np.array([10 * (x[2] - 10 * angle), 10 * (np.sqrt(x[0] ** 2 + x[1] ** 2) - 1), x[2]])


def powell_badly_scaled(x):
    return np.array([1e4 * x[0] * x[1] - 1, np.exp(-x[0]) + np.exp(-x[1]) - 1.0001])


def broyden_tridiagonal(x):
    return (3 - 2 * x) * x - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0) + 1


def boundary_value(x):
    t = np.arange(1, len(x) + 1) / (len(x) + 1)
    return 2 * x - np.append(0, x[:-1]) - np.append(x[1:], 0) + t[0] ** 2 * (x + t + 1) ** 3 / 2


def madsen(x):
    return np.array([x[0] ** 2 + x[1] ** 2 + x[0] * x[1], np.sin(x[0]), np.cos(x[1])])


def rational_exponential(x):
    t = np.linspace(-1, 1, 21)
    return (x[0] + x[1] * t) / (1 + t * (x[2] + t * (x[3] + t * x[4]))) - np.exp(t)


def brown_dennis(x):
    t = np.arange(1, 21) / 5
    return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2


SYSTEMS = {
    "Hrouda I": (example_1, [-4, 4]),
    "Hrouda II": (example_2, [10, -10, 15]),
    "Hrouda IV": (example_4, [1, 1, -1, -2]),
    "Hrouda V": (example_5, [7] * 7),
    "helical valley": (helical_valley, [-1, 0, 0]),
    "Powell badly scaled": (powell_badly_scaled, [0, 1]),
    "Broyden tridiagonal": (broyden_tridiagonal, [-1] * 30),
    "boundary value problem": (boundary_value, [0] * 100),
}
# The function, its start, whether absolute values are meant, and the least level.
MINIMAX = {
    "Charalambous-Bandler": (charalambous_bandler, [2, 2], False, 1.9522244939),
    "Rosen-Suzuki": (rosen_suzuki_minimax, [0] * 4, False, -44),
    "Madsen": (madsen, [3, 1], True, 0.6164324356),
    "rational exponential": (rational_exponential, [0.5, 0, 0, 0, 0], True, 1.2237125e-4),
    "Brown-Dennis": (brown_dennis, [25, 5, -5, -1], False, 115.70643952),
}
