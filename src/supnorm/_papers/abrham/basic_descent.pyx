"""Descent along basic vectors, for a strictly convex function over A x = b, x >= 0.

J. Abrham, "An approximative method for nonlinear programming" (1958). It is cyclic coordinate
descent in the non-basic variables, with exact line searches over the whole feasible interval.

The paper is silent on degenerate points, where a basic variable is zero and may block every basic
vector although x is no minimum. There the basis is changed without moving, by Bland's rule.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ENDLESS
from supnorm._core.vector cimport EPS, axpy, copy, dot, dot_abs, larger, max_abs, scale, smaller
from supnorm._nlp.level_method cimport (
    DIVERGED, NO_JACOBIAN, OPTIMAL, STUCK, LevelMethod, horizon, is_beyond,
)
from supnorm._nlp.program cimport Iterate, Program
from supnorm._papers.abrham.basis cimport Basis

import numpy as np

from supnorm._nlp.verify.minimum_judge import make_judge

# A line search is exact once the slope has fallen to this fraction.
cdef double EXACT = 1e-8
# Sweeps in a row that may lower neither the function nor the optimality error.
cdef int PATIENCE = 10
# A line search ends too when its bracket is this narrow, as at a kink.
cdef double NARROW = 1e-10


cdef class BasicDescent(LevelMethod):
    """`hessian` is the constant Hessian of a quadratic function, or None."""

    cdef Iterate at, trial, kept
    cdef Basis basis
    cdef const double[:, ::1] hessian
    cdef double[::1] vector, product, multipliers
    cdef double[::1] curvatures  # along each variable's last basic vector, for a first guess
    cdef Py_ssize_t blocker  # the variable that ends the feasible interval, or -1
    cdef double room, farthest

    def __init__(self, Program program not None, double tolerance, hessian, Arena arena not None):
        judge = make_judge(program, tolerance, arena)
        LevelMethod.__init__(self, program, judge, (-INFINITY, INFINITY), arena)
        self.at = self.judge.at
        self.trial = Iterate(program, True, arena)
        self.kept = Iterate(program, True, arena)
        matrix = np.empty((0, self.n)) if program.linear is None else program.linear
        self.basis = Basis(matrix, arena)
        self.hessian = hessian
        self.vector = arena.vector(self.n)
        self.product = arena.vector(self.n)
        self.curvatures = arena.vector(self.n)
        self.multipliers = arena.vector(program.rows)

    cdef int descend(self) except -1 nogil:
        cdef int outcome
        self.judge.at.place(&self.x[0], &self.values[0])
        self.judge.begin()
        self.program.blocks.sharpen()
        self.farthest = horizon(self.n, &self.x[0], ENDLESS)
        outcome = self.sweep_until_optimal() if self.at.differentiate() else NO_JACOBIAN
        self.settle_at(&self.at.x[0], &self.at.values[0])
        return outcome

    cdef int sweep_until_optimal(self) except -1 nogil:
        cdef double lowest = INFINITY
        cdef double min_error = INFINITY
        cdef int idle_sweeps = 0
        self.basis.choose(&self.at.x[0], self.control)
        while not self.is_optimal():
            idle_sweeps += 1
            if self.at.level < lowest - self.optimality.noise or self.error() < 0.9 * min_error:
                idle_sweeps = 0
            if idle_sweeps > PATIENCE or not self.control.may_iterate():
                if not self.judge.accepts(&self.at.x[0], &self.at.values[0], True):
                    return STUCK
                break
            lowest = smaller(self.at.level, lowest)
            min_error = smaller(self.error(), min_error)
            self.basis.choose(&self.at.x[0], self.control)
            self.sweep()
            if is_beyond(self.gateway, &self.at.x[0], self.farthest):
                return DIVERGED
            if self.hessian is not None and not self.at.differentiate():
                return STUCK
        return OPTIMAL

    cdef int is_optimal(self) except -1 nogil:
        self.multipliers[0] = 1
        self.basis.multipliers(&self.at.jacobian[0, 0], &self.multipliers[0] + 1)
        self.optimality.measure(&self.multipliers[0])
        return self.optimality.holds(1) and self.judge.confirms(&self.multipliers[0], False)

    cdef double error(self) noexcept nogil:
        return self.optimality.slope + self.optimality.gap

    cdef int sweep(self) except -1 nogil:
        cdef Py_ssize_t i, j = 0, exchanges = 0
        cdef double slope
        while j < self.n and exchanges < 10 * self.n and self.control.may_iterate():
            self.control.poll()
            slope = 0 if self.basis.is_basic[j] else self.aim(j)
            if slope < 0 and self.room > 0:
                self.search_line(j, slope)
            if slope < 0 and self.blocker >= 0 and self.at.x[self.blocker] == 0:
                for i in range(self.basis.rank):
                    if self.basis.basic[i] == self.blocker:
                        self.basis.exchange(i, j)
                        exchanges += 1
                        j = -1  # a new basis starts again from its first vector
                        break
            j += 1
        return 0

    cdef double aim(self, Py_ssize_t j) noexcept nogil:
        """Point basic vector j downhill, find how far it may go, and return the slope along it."""
        cdef const double* gradient = &self.at.jacobian[0, 0]
        cdef double slope
        cdef Py_ssize_t k
        self.basis.basic_vector(j, &self.vector[0])
        slope = dot(self.n, gradient, &self.vector[0])
        if fabs(slope) <= self.slope_noise(gradient) or (slope > 0 and self.at.x[j] == 0):
            return 0
        if slope > 0:
            scale(self.n, -1, &self.vector[0])
        self.room = INFINITY
        self.blocker = -1
        for k in range(self.n):
            if self.vector[k] < 0 and self.at.x[k] / -self.vector[k] < self.room:
                self.room = self.at.x[k] / -self.vector[k]
                self.blocker = k
        return -fabs(slope)

    cdef double slope_noise(self, const double* gradient) noexcept nogil:
        cdef double noise = 16 * EPS * dot_abs(self.n, gradient, &self.vector[0])
        cdef Py_ssize_t k
        for k in range(self.n):
            noise += (EPS * fabs(self.at.level * self.vector[k])
                      / self.program.blocks.shortest_step(k))
        return noise

    cdef int reach(self, double length) except -1 nogil:
        """Evaluate at a point of the line. A variable that reaches its bound is exactly zero."""
        cdef Py_ssize_t k
        for k in range(self.n):
            self.trial.x[k] = self.at.x[k] + length * self.vector[k]
            if self.trial.x[k] < 8 * EPS * self.at.x[k]:
                self.trial.x[k] = 0
        return self.trial.evaluate()

    cdef int search_line(self, Py_ssize_t j, double slope) except -1 nogil:
        if self.hessian is not None and self.step_quadratic(slope):
            self.at.take(self.trial)
        elif self.find_zero_slope(j, slope):
            self.at.take(self.kept)
            copy(self.n, &self.kept.jacobian[0, 0], &self.at.jacobian[0, 0])
        else:
            return 0
        return self.advance(&self.at.x[0], &self.at.values[0])

    cdef int step_quadratic(self, double slope) except -1 nogil:
        """The closed form of the paper's section 4, which needs no new gradient either."""
        cdef double length
        cdef Py_ssize_t k
        for k in range(self.n):
            self.product[k] = dot(self.n, &self.hessian[k, 0], &self.vector[0])
        length = -slope / larger(dot(self.n, &self.product[0], &self.vector[0]), 0)
        length = smaller(length, self.room)
        if not (self.reach(length) and self.trial.level <= self.at.level + self.optimality.noise):
            return 0
        axpy(self.n, length, &self.product[0], &self.at.jacobian[0, 0])
        return 1

    cdef int find_zero_slope(self, Py_ssize_t j, double first_slope) except -1 nogil:
        """By secants inside a bracket (the Illinois rule). Leaves the point in `kept`."""
        cdef double low = 0, low_slope = first_slope
        cdef double high = INFINITY, high_slope = INFINITY
        cdef double size = larger(max_abs(self.n, &self.at.x[0]), 1)
        cdef double length = size / max_abs(self.n, &self.vector[0])
        cdef const double* gradient = &self.trial.jacobian[0, 0]
        cdef double slope, previous = 0
        cdef bint is_kept = False
        if self.control.nit > 0 and self.curvatures[j] > 0:
            length = -first_slope / self.curvatures[j]
        elif self.control.nit == 0:
            scale(self.n, 0, &self.curvatures[0])
        for _ in range(100):
            length = smaller(length, self.room)
            slope = INFINITY
            if self.reach(length) and self.trial.differentiate():
                slope = dot(self.n, gradient, &self.vector[0])
                if self.trial.level <= self.at.level + self.optimality.noise:
                    is_kept = True
                    self.kept.take(self.trial)
                    copy(self.n, gradient, &self.kept.jacobian[0, 0])
                    self.curvatures[j] = (slope - first_slope) / length
                if fabs(slope) <= -EXACT * first_slope + self.slope_noise(gradient):
                    break
            if slope < 0:
                high_slope /= 2 if previous < 0 else 1
                low, low_slope = length, slope
            else:
                low_slope /= 2 if previous > 0 else 1
                high, high_slope = length, slope
            previous = slope
            if (low == self.room or low > self.farthest or self.control.halted
                    or (high < INFINITY and high - low <= NARROW * high)):
                break
            if high == INFINITY:
                length *= 4 if slope <= 0.75 * first_slope else first_slope / (first_slope - slope)
            else:
                length = low + (high - low) * (
                    low_slope / (low_slope - high_slope) if high_slope < INFINITY else 0.5
                )
        return is_kept
