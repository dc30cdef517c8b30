"""The filter line search of Wächter and Biegler (2006).

A step must lower the violation of the sides or the barrier function. Close to feasibility, a step
that promises a decrease must deliver it. A whole step that curved sides spoil is corrected to
second order.

A step that raises the violation must also lower the exact penalty function (Nocedal and Wright,
section 15.4). The filter alone lets the level buy its way far from the constraints.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO
from supnorm._core.vector cimport EPS, clip, copy, larger, smaller
from supnorm._nlp.interior.primal_dual cimport LONGEST

# Violations, relative to the first or 1: the most allowed, and one that is close to feasibility.
cdef double MAX_VIOLATION = 10
cdef double SLIGHT_VIOLATION = 1e-4
cdef double ENVELOPE = 1e-5
cdef double SLOPE_POWER = 2.3
cdef double VIOLATION_POWER = 1.1
cdef int CORRECTIONS = 4
cdef int MAX_HALVINGS = 30
# A step takes no slack or multiplier more than this fraction of the way to zero, until mu is small.
cdef double BOUNDARY = 0.99
cdef double CLOSEST = 1e-6
# A multiplier stays within this factor of mu / s.
cdef double SPREAD = 1e10
# A slack is reset to the room that its side leaves, unless that is under this fraction of it.
cdef double RESET = 0.1
# The weight of the residuals in the exact penalty function, relative to the multipliers.
cdef double PENALTY = 2
# So often, the filter is cleared for a step that lowers the violation and that only it forbids.
cdef int MAX_RESETS = 5


@cython.final
cdef class FilterSearch:
    def __init__(self, PrimalDualStep step not None, Arena arena not None):
        cdef Py_ssize_t sides = step.barrier.sides
        self.step, self.barrier = step, step.barrier
        self.trial = SparseIterate(self.barrier.program, True, arena)
        self.trial_s, self.trial_y = arena.vector(sides), arena.vector(sides)
        self.trial_residuals, self.corrected = arena.vector(sides), arena.vector(sides)

    cdef void begin(self) noexcept:
        self.entries = []
        self.length = 0
        self.first_violation = larger(self.barrier.violation(&self.barrier.residuals[0]), 1)
        self.resets = 0

    cdef void clear_filter(self) noexcept:
        self.entries = []

    cdef double to_boundary(self, const double* values, const double* changes) noexcept:
        """The longest step, up to 1, that leaves the inequalities' values enough of themselves."""
        cdef Barrier b = self.barrier
        cdef double length = 1, fraction = larger(BOUNDARY, 1 - larger(b.mu / b.unit, CLOSEST))
        cdef Py_ssize_t k
        for k in range(b.equalities, b.sides):
            if length * changes[k] < -fraction * values[k]:
                length = -fraction * values[k] / changes[k]
        return length

    cdef double longest(self) noexcept:
        return smaller(self.to_boundary(&self.barrier.s[0], &self.step.ds[0]),
                       LONGEST / self.step.length())

    cdef int search(self, double noise) except -1:
        cdef Barrier b = self.barrier
        cdef double length = self.longest()
        cdef int halvings
        self.violation = b.violation(&b.residuals[0])
        self.merit, self.slope = b.merit(b.at, b.t, &b.s[0]), self.step.slope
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
        cdef double side
        cdef Py_ssize_t k
        self.trial_violation = INFINITY
        b.program.gateway.move(&b.at.x[0], length, &self.step.dv[0], &self.trial.x[0])
        if not self.trial.evaluate():
            return 0
        self.trial_t = b.t + length * self.step.dv[b.n] if b.has_level else 0
        for k in range(b.sides):
            side = b.side(k, self.trial, self.trial_t)
            self.trial_s[k] = b.s[k] + length * self.step.ds[k]
            if b.equalities <= k < b.row_sides:
                if RESET * self.trial_s[k] < -side < self.trial_s[k] - b.roundings[k]:
                    self.trial_s[k] = -side
                self.trial_s[k] = larger(-side - b.roundings[k], self.trial_s[k])
            self.trial_residuals[k] = side + self.trial_s[k]
        self.trial_violation = b.violation(&self.trial_residuals[0])
        return self.is_acceptable(nominal)

    cdef int is_acceptable(self, double nominal) except -1:
        cdef Barrier b = self.barrier
        cdef double violation = self.trial_violation, old_violation, old_merit
        cdef double merit = b.merit(self.trial, self.trial_t, &self.trial_s[0]) - self.noise
        cdef bint must_descend = (
            self.violation <= SLIGHT_VIOLATION * self.first_violation and self.slope < 0
            and nominal * (-self.slope / b.unit) ** SLOPE_POWER > self.violation ** VIOLATION_POWER
        )
        cdef double entry_violation = (1 - ENVELOPE) * self.violation
        cdef double entry_merit = self.merit - ENVELOPE * b.unit * self.violation
        if not (violation < MAX_VIOLATION * self.first_violation and (
            merit <= self.merit + ARMIJO * nominal * self.slope if must_descend
            else violation < entry_violation or merit <= entry_merit
        )):
            return 0
        if violation > self.violation and merit + PENALTY * self.added_cost() > self.merit:
            return 0
        for old_violation, old_merit in self.entries:
            if violation >= old_violation and merit >= old_merit:
                if not (violation < entry_violation and self.resets < MAX_RESETS):
                    return 0
                self.resets += 1
                self.clear_filter()
                break
        if not self.trial.differentiate():
            return 0
        if self.violation > 0 and not must_descend:
            self.entries.append((entry_violation, entry_merit))
        return 1

    cdef double added_cost(self) noexcept:
        """Of the trial point's residuals, at the larger of the old and the new multipliers."""
        cdef Barrier b = self.barrier
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(b.row_sides):
            total += (larger(fabs(b.y[k]), fabs(b.y[k] + self.step.dy[k]))
                      * (fabs(self.trial_residuals[k]) - fabs(b.residuals[k])))
        return total

    cdef int correct(self, double nominal) except -1:
        """If that fails, the step is again what it was."""
        cdef Barrier b = self.barrier
        cdef double length = nominal, last
        cdef Py_ssize_t k
        if self.trial_violation < self.violation:
            return 0
        copy(b.row_sides, &b.residuals[0], &self.corrected[0])
        for _ in range(CORRECTIONS):
            last = self.trial_violation
            for k in range(b.row_sides):
                self.corrected[k] = length * self.corrected[k] + self.trial_residuals[k]
            if not self.step.find(&b.y[0], b.mu, &self.corrected[0]):
                break
            length = self.longest()
            if self.try_length(length, nominal):
                return self.accept(length)
            if not self.trial_violation < BOUNDARY * last:
                break
        self.step.find(&b.y[0], b.mu, &b.residuals[0])
        return 0

    cdef int accept(self, double length) except -1:
        cdef Barrier b = self.barrier
        cdef double dual_length = self.to_boundary(&b.y[0], &self.step.dy[0]), centre
        cdef Py_ssize_t k
        for k in range(b.equalities, b.sides):
            centre = b.mu / self.trial_s[k]
            self.trial_y[k] = clip(b.y[k] + dual_length * self.step.dy[k], centre / SPREAD,
                                   centre * SPREAD)
        for k in range(b.equalities):
            self.trial_y[k] = b.y[k] + length * self.step.dy[k]
        self.length = length
        self.step.note_fraction(length)
        b.move(self.trial, self.trial_t, &self.trial_s[0], &self.trial_y[0])
        return 1
