"""`chebyshev` on problems built round their dual certificate.

Some rows have residuals of the planted level, and with positive multipliers their gradients cancel
those of the active constraints. So no feasible point has a lower level.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import supnorm as sn
from hunt.cases import Needless, Wrong, decades, family, pick, require_success

EPS = np.finfo(float).eps


def normal(rng, shape, is_complex):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)


def laid_out(rng, matrix):
    spaced = np.repeat(matrix, 2, axis=1)[:, ::2]
    layouts = np.asarray, np.asfortranarray, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix
    return pick(rng, *layouts)(pick(rng, matrix, spaced))


class PlantedFit:
    """`pull` is what the active constraints' gradients sum to."""

    def __init__(self, rng, n, pull=0.0, is_complex=False, real=False):
        m = n + 1 + pick(rng, 0, rng.integers(1, 10), rng.integers(10, 200))
        m += 5000 * (rng.random() < 0.01)
        active = min(m, pick(rng, n + 1, n + 1, rng.integers(2, 2 * n + 3)))
        matrix = normal(rng, (m, n), is_complex) * (rng.random((m, n)) < pick(rng, 1, 1, 0.5))
        if rng.random() < 0.25:
            matrix = np.vander(rng.uniform(-1, 1, m), n) * np.sign(normal(rng, (m, 1), is_complex))
        errors = np.sign(normal(rng, m, is_complex))
        duals = errors[:active].conj() * decades(rng, pick(rng, -1, -4), 0, active)
        duals[0] /= abs(duals[0])
        matrix[0] = -(duals[1:] @ matrix[1:active] + pull) / duals[0]
        errors[active:] *= 1 - decades(rng, pick(rng, -1, -7), 0, m - active)
        if not np.any(pull) and rng.random() < 0.1:
            matrix[:, -1] = matrix[:, 0] * (n > 1) + matrix[:, -1] * (n == 1)
        self.level = pick(rng, 1, 1, 1, decades(rng, -9, 0), 0)
        self.x = normal(rng, n, is_complex and not real) * pick(rng, 1, 1, 0, 1e4)
        self.matrix, self.rhs, self.weights = matrix, matrix @ self.x - self.level * errors, None
        self.disguise(rng)

    def disguise(self, rng):
        m, n = self.matrix.shape
        self.units = decades(rng, -12, 12, n) ** pick(rng, 0, 1)
        unit = decades(rng, -12, 12) ** pick(rng, 0, 1)
        rows = rng.permutation(np.r_[:m, rng.integers(m, size=pick(rng, 0, 0, m))])
        self.x, self.level = self.x * self.units, self.level * unit
        self.matrix, self.rhs = self.matrix[rows] * unit / self.units, self.rhs[rows] * unit
        if rng.random() < 0.3:
            self.weights = decades(rng, -6, 6, len(rows))
            self.matrix, self.rhs = self.matrix / self.weights[:, None], self.rhs / self.weights

    def measure(self, x):
        """The level, and a bound on its rounding."""
        weights = 1 if self.weights is None else self.weights
        terms = weights * (abs(self.matrix) @ abs(x) + abs(self.rhs))
        return (weights * abs(self.matrix @ x - self.rhs)).max(), (len(x) + 4) * EPS * terms.max()

    def solve(self, rng, **keywords):
        result = sn.chebyshev(
            laid_out(rng, self.matrix), self.rhs, weights=self.weights, **keywords
        )
        best, rounding = self.measure(self.x)
        note = f"level {result.level:.12g} over {result.lower_bound:.12g}, for {best:.12g}"
        if result.lower_bound > best + rounding:
            raise Wrong(f"the bound is too high: {note}")
        level, own_rounding = self.measure(result.x)
        if abs(level - result.level) > 2 * own_rounding:
            raise Wrong(f"x reaches {level}: {note}")
        require_success(result, note)
        if level > best * (1 + 2e-9) + 20 * (rounding + own_rounding):
            raise Wrong(f"it is not the least: {note}")
        if level > best * (1 + 1e-3) + 1e4 * rounding:
            raise Wrong(f"it is excused by its own huge x: {note}")
        return result


def unknowns(rng):
    return 40 if rng.random() < 0.01 else int(rng.integers(1, 9))


@family(5)
def fit_real(rng):
    problem = PlantedFit(rng, unknowns(rng))
    descent = {"method": "chebyshev-descent", "options": {"maxiter": 1000, "timeout": 20}}
    problem.solve(rng, **pick(rng, {}, {}, {}, {}, descent))


@family(2)
def fit_complex(rng):
    real = pick(rng, False, True)
    PlantedFit(rng, int(rng.integers(1, 6)), is_complex=True, real=real).solve(rng, real=real)


def scaled_rows(rng, rows, low, high):
    factors = decades(rng, -12, 12, len(rows)) ** pick(rng, 0, 1)
    matrix = rows * factors[:, None]
    return LinearConstraint(pick(rng, np.asarray, sparse.csr_array)(matrix), *[low, high] * factors)


@family(4)
def fit_constrained(rng):
    n, count = unknowns(rng), rng.integers(1, 5)
    rows = rng.normal(size=(count, n))
    sides, row_sides = (rng.choice([-1, 0, 0, 1], size) for size in (n, count))
    pull = sides * rng.random(n) + (row_sides * rng.random(count)) @ rows
    problem = PlantedFit(rng, n, pull)
    rows = rows / problem.units

    def limits(values, sides, units):
        below, above = units * rng.choice([0, 0.1, 3, np.inf, np.inf], (2, len(sides)))
        return values - np.where(sides < 0, 0, below), values + np.where(sides > 0, 0, above)

    bounds = Bounds(*limits(problem.x, sides, problem.units))
    low, high = limits(rows @ problem.x, row_sides, 1)
    rounding = (n + 2) * EPS * abs(rows) @ abs(problem.x)  # so that the planted x is feasible
    constraint = scaled_rows(rng, rows, low - rounding, high + rounding)
    x = problem.solve(rng, bounds=bounds, constraints=constraint).x
    excess = np.maximum(low - rows @ x, rows @ x - high)
    if np.min(bounds.residual(x)) < 0 or (excess > 1e-8 * (abs(rows) @ abs(x) + 1)).any():
        raise Wrong(f"x breaks a constraint, by {excess.max()}")


@family(1)
def fit_infeasible(rng):
    """Positive multiples of the constraints add up to 0 <= -gap."""
    n, count = unknowns(rng), rng.integers(2, 6)
    problem, rows = PlantedFit(rng, n), rng.integers(-9, 10, (count, n)).astype(float)
    rows[0] = -rng.integers(1, 4, count - 1) @ rows[1:]
    high = rows @ rng.normal(size=n) - decades(rng, -5, 0)
    constraint = scaled_rows(rng, rows / problem.units, np.full(count, -np.inf), high)
    result = sn.chebyshev(problem.matrix, problem.rhs, constraints=constraint)
    if result.status.name != "INFEASIBLE":
        raise (Wrong if result.success else Needless)(result.status.name)
