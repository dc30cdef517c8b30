"""The direction and the rules for delta of the Chebyshev descent.

S. I. Zukhovitskii, R. A. Polyak and M. E. Primak, "An algorithm for solving the problem of convex
Chebyshev approximation", Doklady Akad. Nauk SSSR 151 (1963), 27-30, items 2, 3 and 7. Delta is
absolute and is compared with both values and slopes, so callers scale their data to order one.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport Control
from supnorm._core.vector cimport clip, copy, dot, fill, larger, max_abs, norm, scale, smaller
from supnorm._linalg.quadratic cimport QP_SOLVED

import numpy as np

# The three conditions on a new delta are strict inequalities.
cdef double STRICTLY = 0.99
# For gradients scaled to one: the least slope that is a decrease, and the LP's errors in a slope.
cdef double MIN_SLOPE = 1e-14
cdef double RELATIVE_ERROR = 1e-9
cdef double ABSOLUTE_ERROR = 1e-13


cdef class DescentDirection:
    """For m deviations of n variables. A subclass supplies their gradients."""

    def __init__(self, Py_ssize_t n, Py_ssize_t m, dict options, Control control not None,
                 Arena arena not None):
        self.n = n
        self.m = m
        self.first_delta = options["delta0"]
        self.weakening = options["weakening"]
        self.active = IndexSet(m, arena)
        self.qp = QuadraticProgram(n + 1, m, control, arena)
        self.lowest = arena.vector(n)
        self.highest = arena.vector(n)
        self.zeta = arena.vector(n)
        self.multipliers = arena.vector(m)

    cdef void begin(self) noexcept nogil:
        self.delta = self.first_delta
        self.qp.begin()
        fill(self.n, -1, &self.lowest[0])
        fill(self.n, 1, &self.highest[0])

    cdef void halve_delta(self) noexcept nogil:
        self.delta /= 2

    cdef int gradient(self, Py_ssize_t row, double* out) except -1 nogil:
        return 0

    cdef double curvature(self, Py_ssize_t row) except? -1 nogil:
        """Along zeta, where it is known. It settles ties between rows."""
        return 0

    cdef int find(self, const double* values, double level) except -1 nogil:
        cdef double delta = self.delta / 2
        cdef Py_ssize_t i
        self.solve(values, level - larger(self.delta, tie_width(level)))
        self.has_shrunk = self.xi >= -self.delta
        if self.has_shrunk:
            if self.xi < 0:
                delta = smaller(-self.xi, delta)
            for i in range(self.m):
                if level - values[i] > tie_width(level):
                    delta = smaller(level - values[i], delta)
            self.delta = STRICTLY * delta
            self.solve(values, level - larger(self.delta, tie_width(level)))
        if not self.xi < 0:
            return 0
        if self.weakening and self.active.count > 1:
            self.weaken()
        self.choose_followed(values)
        return 1

    cdef int solve(self, const double* values, double threshold) except -1 nogil:
        """The antigradient (4) for one active row, and otherwise the LP (9) and (10)."""
        cdef double largest = 0
        cdef double* row
        cdef Py_ssize_t j, k
        self.active.clear()
        self.active.add_above(self.m, values, NULL, threshold)
        self.qp.clear_rows()
        for k in range(self.active.count):
            row = self.qp.add_row(-INFINITY, 0)
            self.gradient(self.active.rows[k], row)
            largest = larger(max_abs(self.n, row), largest)
        fill(self.active.count, 1.0 / self.active.count, &self.multipliers[0])
        fill(self.n, 0, &self.zeta[0])
        self.xi = 0
        if largest == 0:
            return 0
        for k in range(self.active.count):
            scale(self.n, 1 / largest, &self.qp.matrix[k, 0])
            self.qp.matrix[k, self.n] = -1
        copy(self.n, &self.lowest[0], &self.qp.lower[0])
        copy(self.n, &self.highest[0], &self.qp.upper[0])
        self.qp.lower[self.n] = -INFINITY
        self.qp.upper[self.n] = INFINITY
        self.qp.cost[self.n] = 1
        if self.active.count == 1:
            for j in range(self.n):
                self.zeta[j] = clip(-self.qp.matrix[0, j], self.lowest[j], self.highest[j])
            scale(self.n, 1 / larger(norm(self.n, &self.zeta[0]), UNDERFLOW), &self.zeta[0])
        elif self.qp.solve_linear() == QP_SOLVED:
            copy(self.n, &self.qp.z[0], &self.zeta[0])
            copy(self.active.count, &self.qp.multipliers[self.n + 1], &self.multipliers[0])
        if self.least_steep(&self.zeta[0]) < -MIN_SLOPE:
            self.xi = largest * self.least_steep(&self.zeta[0])
        return 0

    cdef double least_steep(self, const double* zeta) noexcept nogil:
        cdef double slope = -INFINITY
        cdef Py_ssize_t k
        for k in range(self.active.count):
            slope = larger(dot(self.n, &self.qp.matrix[k, 0], zeta), slope)
        return slope

    cdef int weaken(self) except -1 with gil:
        """Item 7: the direction of equal slopes, if it is within epsilon of the steepest."""
        gradients = np.asarray(self.qp.matrix)[:self.active.count, :self.n]
        equal = np.linalg.lstsq(gradients, np.full(self.active.count, -1.0))[0]
        cdef double[::1] zeta = np.clip(equal / (abs(equal).max() or 1), self.lowest, self.highest)
        if self.least_steep(&zeta[0]) < self.weakening * self.least_steep(&self.zeta[0]):
            copy(self.n, &zeta[0], &self.zeta[0])
        return 0

    cdef int choose_followed(self, const double* values) except -1 nogil:
        """The row that decreases most slowly; among several the highest, and then the most
        curved."""
        cdef double slowest = self.least_steep(&self.zeta[0])
        cdef double lead
        cdef Py_ssize_t i, k
        self.followed = -1
        for k in range(self.active.count):
            i = self.active.rows[k]
            if (dot(self.n, &self.qp.matrix[k, 0], &self.zeta[0])
                    < slowest * (1 + RELATIVE_ERROR) - ABSOLUTE_ERROR):
                continue
            lead = INFINITY if self.followed < 0 else values[i] - values[self.followed]
            if fabs(lead) <= tie_width(values[i]):
                lead = self.curvature(i) - self.curvature(self.followed)
            if lead > 0:
                self.followed = i
        return 0
