"""The filter line search of Wächter and Biegler (2006).

A step must lower the violation of the sides or the barrier function. Close to feasibility, a step
that promises a decrease must deliver it. A whole step that curved sides spoil is corrected to
second order.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO
from supnorm._core.vector cimport EPS, larger, smaller

import numpy as np

# Violations, relative to the first or 1: the most allowed, and one that is close to feasibility.
cdef double MAX_VIOLATION = 1e4
cdef double SLIGHT_VIOLATION = 1e-4
cdef double ENVELOPE = 1e-5
cdef double SLOPE_POWER = 2.3
cdef double VIOLATION_POWER = 1.1
cdef int CORRECTIONS = 4
cdef int MAX_HALVINGS = 30
# A step takes no slack or multiplier more than this fraction of the way to zero, until mu is small.
cdef double BOUNDARY = 0.99
cdef double CLOSEST = 1e-6
# No unknown moves by more than this many times its size.
cdef double LONGEST = 100
# A multiplier stays within this factor of mu / s.
cdef double SPREAD = 1e10


cdef double to_boundary(const double[::1] values, const double[::1] changes, Py_ssize_t first,
                        double fraction) noexcept:
    """The longest step, up to 1, that takes no value more than this fraction of the way to zero."""
    cdef double length = 1
    cdef Py_ssize_t k
    for k in range(first, values.shape[0]):
        if length * changes[k] < -fraction * values[k]:
            length = -fraction * values[k] / changes[k]
    return length


cdef class FilterSearch:
    def __init__(self, Barrier barrier not None, Arena arena not None):
        self.barrier = barrier
        self.trial = SparseIterate(barrier.program, True, arena)

    cdef int begin(self) except -1:
        self.entries = []
        self.length = 0
        self.first_violation = larger(self.barrier.violation(self.barrier.residuals), 1)
        return 0

    cdef void clear_filter(self) noexcept:
        self.entries = []

    cdef double boundary_fraction(self) noexcept:
        return larger(BOUNDARY, 1 - larger(self.barrier.mu / self.barrier.unit, CLOSEST))

    cdef double longest(self) except? -1:
        cdef Barrier b = self.barrier
        return smaller(to_boundary(b.s, b.ds, b.equalities, self.boundary_fraction()),
                       LONGEST / <double> (abs(b.dv[:b.n]) / b.sizes).max())

    cdef int search(self, double noise) except -1:
        cdef Barrier b = self.barrier
        cdef double length = self.longest()
        cdef int halvings
        self.violation = b.violation(b.residuals)
        self.merit, self.slope = b.merit(b.at, b.t, b.s), b.slope
        self.noise = noise + 10 * EPS * fabs(self.merit)
        for halvings in range(MAX_HALVINGS):
            if self.try_length(length, length):
                return self.accept(length)
            if halvings == 0 and 0 < self.trial_violation < INFINITY and self.correct(length):
                return 1
            if b.program.control.halted:
                break
            length /= 2
        return 0

    cdef int try_length(self, double length, double nominal) except -1:
        """`nominal` is the length along the step before any correction."""
        cdef Barrier b = self.barrier
        cdef double[::1] dv = b.dv
        cdef double merit, violation
        self.trial_violation = INFINITY
        b.program.gateway.move(&b.at.x[0], length, &dv[0], &self.trial.x[0])
        if not self.trial.evaluate():
            return 0
        self.trial_t = b.t + length * dv[b.n] if b.has_level else 0
        sides = b.sides(self.trial, self.trial_t)
        self.trial_s = b.s + length * b.ds
        rows = slice(b.equalities, b.row_sides)  # a slack that falls short of its side is raised
        self.trial_s[rows] = np.maximum(self.trial_s[rows], -sides[rows] - b.roundings[rows])
        self.trial_residuals = sides + self.trial_s
        violation = self.trial_violation = b.violation(self.trial_residuals)
        merit = b.merit(self.trial, self.trial_t, self.trial_s) - self.noise
        if not violation < MAX_VIOLATION * self.first_violation or any(
            [violation >= entry[0] and merit >= entry[1] for entry in self.entries]
        ):
            return 0
        if self.violation <= SLIGHT_VIOLATION * self.first_violation and self.slope < 0 and (
            nominal * (-self.slope / b.unit) ** SLOPE_POWER > self.violation ** VIOLATION_POWER
        ):
            return (merit <= self.merit + ARMIJO * nominal * self.slope
                    and self.trial.differentiate())
        entry = (1 - ENVELOPE) * self.violation, self.merit - ENVELOPE * b.unit * self.violation
        if not ((violation < entry[0] or merit <= entry[1]) and self.trial.differentiate()):
            return 0
        if self.violation > 0:
            self.entries.append(entry)
        return 1

    cdef int correct(self, double nominal) except -1:
        cdef Barrier b = self.barrier
        cdef double length = nominal, last = INFINITY
        step, residuals = (b.dv, b.ds, b.dy), b.residuals
        for _ in range(CORRECTIONS if self.trial_violation >= self.violation else 0):
            last, residuals = self.trial_violation, length * residuals + self.trial_residuals
            if not b.find_step(b.s, b.y, b.mu, residuals):
                break
            length = self.longest()
            if self.try_length(length, nominal):
                return self.accept(length)
            if not self.trial_violation < BOUNDARY * last:
                break
        b.dv, b.ds, b.dy = step
        return 0

    cdef int accept(self, double length) except -1:
        cdef Barrier b = self.barrier
        cdef Py_ssize_t first = b.equalities
        b.at.take(self.trial)
        b.at.hold(self.trial.matrix)
        b.t, b.s, self.length = self.trial_t, self.trial_s, length
        b.y[:first] += length * b.dy[:first]
        b.y[first:] += to_boundary(b.y, b.dy, first, self.boundary_fraction()) * b.dy[first:]
        centre = b.mu / b.s[first:]
        b.y[first:] = np.clip(b.y[first:], centre / SPREAD, centre * SPREAD)
        b.linearise()
        return 1
