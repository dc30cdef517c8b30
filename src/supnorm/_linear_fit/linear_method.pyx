"""The judge of linear fits, which both methods of `chebyshev` extend. See docs/success.md.

It keeps the best point and the best lower bound. For any y with sum |y_i| = 1, and any x and o,

    level(x) >= y'W(A o - b) - |y'WA (x - o)|.

The first term is computed from the user's own rows, less its rounding. For the second, o is a
frame's origin, in whose coordinates every x of lower level than the best is known to lie in a small
ball. With constraints, or a frame that is only scaled, see dual_error.py.
"""

from libc.math cimport INFINITY

from supnorm._core.constants cimport HARMLESS
from supnorm._core.control cimport BUDGET, SOLVED, STALLED
from supnorm._core.vector cimport EPS

import numpy as np

from supnorm._linear_fit.frame import Frame, column_sizes

# A point whose rounding is this many times that of the best must gain more than its rounding.
cdef double COARSER = 4
# What the bound lost to rounding is excused, up to this many times the rounding of the level.
cdef double MAX_DEDUCTED = 10
# Rounding may cover this fraction of the data.
cdef double HALF_THE_DIGITS = 1.5e-8
# With dependent columns, x is excused up to this many times the rounding of least squares.
cdef double MAX_LARGER = 100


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
        if (self.is_certified() and not self.is_constrained
                and self.level > (1 + self.tolerance) * self.lower_bound):
            self.limit_rounding()
        self.give_verdict(b"Rounding keeps the level and its lower bound apart. Raise tol, or "
                          b"choose a better conditioned basis.")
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

    def limit_rounding(self):
        """The rounding of a huge x is the fit's own fault, unless constraints ask for that x.

        So it may cover only a harmless part of the level or of the data. Nor does a part of x that
        A cannot see excuse anything: the x of least squares has no such part.
        """
        cdef double size = self.system.maxima(self.system.rhs.astype(self.residual.dtype), 1)[0][0]
        cdef double most = max(HARMLESS * self.level, HALF_THE_DIGITS * size)
        if self.rank < self.system.n:
            z = Frame(self.system, None, np.zeros(self.system.n), self.dual_rows).origin
            worst = self.system.maxima(self.residual, 1)[1]
            most = min(most, MAX_LARGER * self.system.rounding(self.dual_rows, z, worst))
        self.rounding, self.deducted = min(self.rounding, most / 2), min(self.deducted, most / 2)

    def active_rows(self, fractions):
        """The dual point's rows that decide the level.

        A closed gap makes each product of multiplier and slack small, but does not say which factor
        is. A row whose multiplier is the smaller one could be left out at no cost to the bound.
        """
        rows = self.dual_rows
        sizes = abs(self.residual[rows]) + 4 * EPS * self.system.terms(rows, self.z)
        if self.system.weights is not None:
            sizes *= self.system.weights[rows]
        slacks = self.lower_bound - self.rounding - sizes if self.is_certified() else 0
        return np.sort(rows[(fractions > 0) & (fractions * self.level >= slacks)])

    def remark_on_rank(self):
        parts = 1 + self.system.has_complex_unknowns
        if self.rank >= min(self.system.n, self.system.m * self.system.parts):
            return ""
        return (f" A has numerical rank {self.rank // parts} of {self.system.n // parts}. If its "
                "columns are only nearly dependent, a better basis may reach a lower level.")

    cdef int run(self) except -1:
        raise NotImplementedError

    cdef bint offer(self, z, residual, double level, rows, worst) except -1:
        """Among fits that rounding cannot tell apart, the small x is kept."""
        cdef double rounding
        if not level < self.level:
            return False
        rounding = self.system.rounding(rows, z, worst)
        if self.level - level < rounding / COARSER:
            if rounding > COARSER * self.system.rounding(rows, self.z, worst):
                return False
        self.z = z
        self.residual = residual
        self.level = level
        self.rounding = rounding
        return True

    cdef int offer_least_squares(self) except -1:
        """A fit that could not be proved best is at least no worse than this one."""
        matrix, rhs = self.system.real_rows(np.arange(self.system.m))
        sizes = column_sizes(matrix)
        for scales in sizes, np.ones(len(sizes)):
            z = np.linalg.lstsq(matrix / scales, rhs)[0] / scales
            residual = self.system.residual(z)
            levels, worst = self.system.maxima(residual, 1)
            self.offer(z, residual, levels[0], self.dual_rows, worst)
        return 0

    cdef bint prove(self, frame, rows, duals) except -1:
        """For a dense frame with no constraints. The sample's rows are orthonormal, and its
        residuals at the origin at most 1 in each part, so |u| <= sqrt(2) + level."""
        matrix, rhs = self.system.real_rows(rows)
        value, rounding = frame.dual_value(matrix, rhs, duals)
        pull = duals @ matrix @ frame.basis
        worth = (pull @ pull) ** 0.5 * (1.5 * frame.unit + abs(value))
        return self.raise_bound(rows, duals, value, rounding + worth)

    cdef bint raise_bound(self, rows, duals, double value, double deducted) except -1:
        if not value - deducted > self.lower_bound:
            return False
        self.lower_bound = value - deducted
        self.deducted = deducted
        self.dual_rows, self.duals = rows, duals
        return True

    cdef void give_verdict(self, const char* failure) noexcept:
        if self.is_certified():
            self.control.finish(SOLVED, b"The level is within tol or rounding of its lower bound.")
        self.control.finish(STALLED, failure)

    cdef bint is_certified(self) noexcept:
        return self.level - self.lower_bound <= (
            self.tolerance * self.lower_bound + self.rounding
            + min(self.deducted, MAX_DEDUCTED * self.rounding)
        )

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
