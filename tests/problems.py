"""Problems that several tests share, and checks that trust no solver."""

import numpy as np
from scipy.optimize import lsq_linear


def example_1(x):
    """Hrouda's Example I; the next four are his II to V, of which III is a reconstruction."""
    return np.array(
        [x[0] ** 2 * x[1] ** 2 - 2 * x[0] ** 3 - 5 * x[1] ** 3 + 10, x[0] ** 4 - 8 * x[1] + 1]
    )


def example_2(x):
    a, b, c = x
    return np.array(
        [
            2 * a**2 - b**2 + c**2 + 3 * a * c + a + 1,
            b**2 - 2 * c**2 + a * b - a + b - c + 2,
            a**2 + c**2 - 3 * a * b + b * c + a + b - 1,
        ]
    )


def example_3(x):
    upper = np.array([[0, 0.42, 0.54, 0.66], [0, 0, 0.32, 0.44], [0, 0, 0, 0.22], [0, 0, 0, 0]])
    return (np.eye(4) + upper + upper.T) @ x - [0.3, 0.5, 0.7, 0.9]


def example_4(x):
    a, b, c, d = x
    return np.array(
        [
            c**4 + d**3 - 2 * a * c + 3 * b - 11,
            b**3 - 3 * a * d + c * d - 2 * a + 4 * b - d - 8,
            a**2 - 2 * c**2 + b * d + 3 * a - d + 6,
            3 * a**2 + b**2 - 2 * d**2 + a * b - 4 * b * c + 5,
        ]
    )


def example_5(x):
    a, b, c, d, e, f, g = x
    return np.array(
        [
            b**2 + c * g + e - 3,
            c**2 + b * f + a + d - 4,
            a**2 + d**2 + a * e + b + c + g - 6,
            b**2 + e**2 + d * g + b + c + f - 6,
            c**2 + f**2 + c * f + a + d + e - 6,
            d**2 + g**2 + b * e + d + e - 5,
            e**2 + a * d + c + f - 4,
        ]
    )


def charalambous_bandler(x):
    """Two of three functions are active at the minimum, 1.9522244939."""
    return np.array(
        [x[0] ** 2 + x[1] ** 4, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * np.exp(x[1] - x[0])]
    )


def rosen_suzuki(x):
    """The objective, then three constraints that are to be <= 0. Minimum -44 at (0, 1, 2, -1)."""
    a, b, c, d = x
    return np.array(
        [
            a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
            a**2 + b**2 + c**2 + d**2 + a - b + c - d - 8,
            a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d - 10,
            2 * a**2 + b**2 + c**2 + 2 * a - b - d - 5,
        ]
    )


def rosen_suzuki_minimax(x):
    values = rosen_suzuki(x)
    return values[0] + 10 * np.append(0, values[1:])


def exact_jacobian(fun):
    """By complex steps, so exact to rounding for analytic functions."""

    def jac(x, *args):
        steps = x + 1e-100j * np.eye(len(x))
        return np.column_stack([np.imag(fun(step, *args)) for step in steps]) * 1e100

    return jac


class Recorder:
    """A function that keeps the points at which it was called."""

    def __init__(self, fun):
        self.fun = fun
        self.points = []

    def __call__(self, x, *args):
        self.points.append(np.array(x))
        return self.fun(x, *args)


def stationarity(fun, x, absolute=False, lower=-np.inf, upper=np.inf, tie=1e-6):
    """The length of the shortest convex combination of active gradients, less what bounds bear."""
    values, gradients = np.atleast_1d(fun(x)), np.atleast_2d(exact_jacobian(fun)(x))
    mirrored = np.broadcast_to(absolute, values.shape)
    values = np.append(values, -values[mirrored])
    gradients = np.vstack([gradients, -gradients[mirrored]])
    active = gradients[values >= values.max() - tie * max(1, abs(values.max()))]
    identity = np.eye(len(x))
    normals = np.vstack([-identity[x <= np.add(lower, tie)], identity[x >= np.add(upper, -tie)]])
    total = np.append(np.ones(len(active)), np.zeros(len(normals)))
    matrix = np.vstack([np.vstack([active, normals]).T, total])
    target = np.append(np.zeros(len(x)), 1)
    fit = lsq_linear(matrix, target, (0, np.inf), method="bvls", tol=1e-14)
    return np.linalg.norm(matrix @ fit.x - target)
