"""Large sparse convex programs, built backwards from a solution and its multipliers."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import supnorm as sn
from hunt.cases import Needless, Wrong, decades, family, pick, require_success


def banded(rng, m, n, each=3):
    rows = np.repeat(np.arange(m), each)
    columns = (rows * n // m + rng.integers(-6, 7, m * each)) % n
    entries = rng.choice([-1, 1], m * each) * rng.uniform(0.3, 2, m * each)
    return sparse.csr_array((entries, (rows, columns)), (m, n))


class SparseProgram:
    """In y: minimise c'y + q'y^2 / 2 subject to low <= y <= high, lower <= A y <= upper, and
    B (y - centres)^2 <= radii. Each limit is equal, active with or without a multiplier, or
    idle."""

    def __init__(self, rng, is_linear, is_degenerate):
        n = self.n = int(decades(rng, 1.6, 2.8))
        self.answer = y = rng.normal(size=n)
        self.q = np.zeros(n) if is_linear else rng.uniform(0.1, 2, n) * (rng.random(n) < 0.8)
        m = int(n * (rng.uniform(0.5, 2) if is_degenerate else rng.uniform(0.1, 0.4)))
        self.A, strict = banded(rng, m, n), 0.6 if is_degenerate else 1
        kind = rng.choice(3, m, p=[0.15, 0.45, 0.4])
        if is_degenerate:  # sums of equalities
            equal = self.A[np.flatnonzero(kind == 0)]
            self.A = sparse.vstack([self.A, equal[1:] + equal[:-1]], "csr")
            kind = np.append(kind, np.zeros(self.A.shape[0] - m))
        values, m = self.A @ y, len(kind)
        self.lower = np.where(kind == 0, values, -np.inf)
        self.upper = values + (kind == 2) * rng.uniform(0.1, 1, m)
        u = np.where(kind == 0, rng.normal(size=m), (kind == 1) * rng.uniform(0.1, 1, m))
        is_held = rng.random(n) < 0.2
        self.low, self.high = y - ~is_held * rng.uniform(0.1, 3, n), y + rng.uniform(0.1, 3, n)
        self.high[(self.q > 0) & (rng.random(n) < 0.5)] = np.inf
        pull = (u * (rng.random(m) < strict)) @ self.A
        pull -= is_held * rng.uniform(0.1, 1, n) * (rng.random(n) < strict)
        self.B = None if is_linear or rng.random() < 0.5 else abs(banded(rng, n // 5, n))
        if self.B is not None:
            self.centres, is_active = y + rng.normal(size=n), rng.random(n // 5) < 0.5
            self.radii = self.B @ (y - self.centres) ** 2 + ~is_active
            pull += (is_active * rng.uniform(0.1, 1, n // 5)) @ self.B * 2 * (y - self.centres)
        self.c = -(self.q * y + pull)

    def cost(self, y):
        return y @ (self.c + self.q * y / 2)

    def violation(self, y):
        excess = [self.lower - self.A @ y, self.A @ y - self.upper, self.low - y, y - self.high]
        excess += [] if self.B is None else [self.B @ (y - self.centres) ** 2 - self.radii]
        return np.concatenate(excess).max()

    def solve(self, rng):
        """In amounts from 1e-6 to 1e6, with both derivatives or with the first."""
        unit = pick(rng, 1, 1e-6, 1e6) * decades(rng, -1, 1, self.n) ** rng.integers(2)
        rows, money = pick(rng, 1, unit[0]), pick(rng, 1, unit[0], 1e4)
        scale, has_hess = sparse.diags_array(1 / unit), rng.random() < 0.5
        constraints = [
            LinearConstraint(rows * self.A @ scale, rows * self.lower, rows * self.upper)
        ]
        if self.B is not None:
            constraints.append(
                NonlinearConstraint(
                    lambda x: self.B @ (x / unit - self.centres) ** 2,
                    -np.inf,
                    self.radii,
                    lambda x: self.B @ sparse.diags_array(2 * (x / unit - self.centres) / unit),
                    (lambda x, v: sparse.diags_array(2 * v @ self.B / unit**2))
                    if has_hess
                    else None,
                )
            )
        result = sn.minimize(
            lambda x: money * self.cost(x / unit),
            unit * pick(rng, np.zeros(self.n), rng.normal(size=self.n)),
            jac=lambda x: money * (self.c + self.q * x / unit) / unit,
            hess=sparse.diags_array(money * self.q / unit**2) if has_hess else None,
            bounds=Bounds(unit * self.low, unit * self.high),
            constraints=constraints,
            options={"timeout": 10},
        )
        note = f"n={self.n} unit={unit[0]:.0e} hess={has_hess} curved={self.B is not None}"
        return result, result.x / unit, f"{note} nit={result.nit}"

    def find_minimum(self, rng):
        result, y, note = self.solve(rng)
        terms = abs(self.c) @ abs(self.answer)
        excess, violation = (self.cost(y) - self.cost(self.answer)) / terms, self.violation(y)
        note = f"excess={excess:.1g} violation={violation:.1g} {note}"
        if result.success and not (excess < 1e-6 and violation < 1e-6):
            raise Wrong(f"SOLVED {note}")
        require_success(result, note)


@family(1)
def program_regular(rng):
    SparseProgram(rng, rng.random() < 0.3, False).find_minimum(rng)


@family(1)
def program_degenerate(rng):
    """Redundant equalities, more active rows than unknowns, and multipliers of zero."""
    SparseProgram(rng, rng.random() < 0.3, True).find_minimum(rng)


@family(1)
def program_infeasible(rng):
    """One more row asks for more than the sum of two others allows."""
    program = SparseProgram(rng, rng.random() < 0.5, rng.random() < 0.5)
    pair = rng.choice(len(program.upper), 2, replace=False)
    program.A = sparse.vstack([program.A, program.A[pair[:1]] + program.A[pair[1:]]], "csr")
    program.lower = np.append(program.lower, program.upper[pair].sum() + decades(rng, -3, 0))
    program.upper = np.append(program.upper, np.inf)
    result, _, note = program.solve(rng)
    if result.status.name != "INFEASIBLE":
        fault = Needless if result.status.name in ("STALLED", "BUDGET") else Wrong
        raise fault(f"{result.status.name} for INFEASIBLE {note}")
