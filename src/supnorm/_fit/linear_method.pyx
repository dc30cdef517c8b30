"""What the methods of `chebyshev` share: the best point, the best dual point, and their gap."""

from libc.math cimport INFINITY

from supnorm._core.control cimport BUDGET, SOLVED, STALLED

import numpy as np


cdef class LinearMethod:
    def __init__(self, system, Control control not None, double tolerance):
        self.system = system
        self.control = control
        self.tolerance = tolerance
        self.level = INFINITY
        self.dual_rows = np.empty(0, np.intp)
        self.duals = np.empty(0)

    def solve(self):
        """Solve, and return the fields of the result."""
        self.run()
        if self.is_certified():
            self.control.finish(SOLVED, b"The level is within tol or rounding of its lower bound.")
        self.control.finish(STALLED, b"Rounding keeps the level and its lower bound apart. Raise "
                                     b"tol, or choose a better conditioned basis.")
        multipliers = np.zeros(self.system.m, self.residual.dtype)
        multipliers[self.dual_rows] = self.duals.view(self.residual.dtype)
        return {
            "x": self.system.unknowns(self.z),
            "fun": self.residual,
            "level": self.level,
            "lower_bound": min(self.lower_bound, self.level),
            "status": self.control.status,
            "message": self.control.reason.decode() + self.remark_on_rank(),
            "nit": self.control.nit,
            "nfev": self.system.passes,
            "njev": 0,
            "active": self.active_rows(abs(multipliers[self.dual_rows])),
            "multipliers": multipliers,
        }

    def active_rows(self, shares):
        """The dual point's rows that decide the level.

        A closed gap makes each product of multiplier and slack small, but does not say which factor
        is. A row whose multiplier is the smaller one could be left out at no cost to the bound.
        """
        rows = self.dual_rows
        sizes = abs(self.residual[rows])
        if self.system.weights is not None:
            sizes *= self.system.weights[rows]
        slacks = self.lower_bound - self.rounding - sizes if self.is_certified() else 0
        return np.sort(rows[(shares > 0) & (shares * self.level >= slacks)])

    def remark_on_rank(self):
        parts = 1 + self.system.has_complex_unknowns
        if self.rank >= min(self.system.n, self.system.m * self.system.parts):
            return ""
        return (f" A has numerical rank {self.rank // parts} of {self.system.n // parts}. If its "
                "columns are only nearly dependent, a better basis may reach a lower level.")

    cdef int run(self) except -1:
        raise NotImplementedError

    cdef bint offer(self, z, residual, double level) except -1:
        if not level < self.level:
            return False
        self.z = z
        self.residual = residual
        self.level = level
        return True

    cdef bint is_certified(self) noexcept:
        return self.level - self.lower_bound <= self.tolerance * self.lower_bound + self.rounding

    cdef bint may_continue(self, int passes) except -1:
        self.control.poll()
        if self.system.passes + passes > self.control.maxfev:
            self.control.finish(BUDGET, b"The limit on products with A was reached. "
                                        b"Raise options['maxfev'].")
        return self.control.may_iterate()

    cdef int show(self, z, residual, double level) except -1:
        if self.control.observed:
            self.control.show_arrays(self.system.unknowns(z).copy(), residual.copy(), level)
        return 0
