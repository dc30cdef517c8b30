"""The default method of `minimax`, `feasible` and `minimize`, over SQP or the interior method.

When that cannot lower the violation of the constraints, the restoration phase takes over. Either it
finds a feasible point, and the descent goes on from there, or its minimum is the answer.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport INFEASIBLE, STATIONARY
from supnorm._core.vector cimport larger
from supnorm._nlp.descent cimport IMPATIENT, THOROUGH, Descent
from supnorm._nlp.level_method cimport (
    BLOCKED, DESCENDING, DIVERGED, ON_TARGET, OPTIMAL, STUCK, LevelMethod,
)
from supnorm._nlp.program cimport Iterate
from supnorm._nlp.restoration cimport Restoration

cdef int MAX_RESTORATIONS = 4
# The first of them only lowers the violation to this fraction.
cdef double PARTLY = 1e-2
# Inequalities are weighted if their slopes differ by this factor.
cdef double UNEVEN = 100


cdef class DefaultMethod(LevelMethod):
    """A search for a feasible point has so many `attempts`. All but the first are from displaced
    starts, since the violation may be stationary without being least, as it is at the centre of a
    circle. A first descent pauses for a checkpoint after `first_steps`, unless that is 0."""

    cdef Descent descent
    cdef object hessians
    cdef int attempts, first_steps
    cdef Restoration restoration  # made when first needed, with `best`
    cdef Iterate best  # over the descents
    cdef bint best_is_feasible, is_suited
    cdef Iterate lowest  # of the stationary points above the ceiling, if there is one
    cdef Iterate first  # the start, during a pause
    cdef double[::1] start  # a displaced one
    cdef double[::1] weights  # of the inequalities

    def __init__(self, Descent descent not None, goal, hessians, int attempts, int first_steps,
                 Arena arena not None):
        LevelMethod.__init__(self, descent.program, descent.judge, goal, arena)
        self.descent, self.hessians, self.attempts = descent, hessians, attempts
        self.first_steps, self.is_suited = first_steps, True
        if first_steps:
            self.first = Iterate(self.program, False, arena)
        self.start = arena.vector(self.n)
        if self.ceiling < INFINITY:
            self.lowest = Iterate(self.program, False, arena)
            self.weights = arena.vector(self.m)

    cdef int allocate_restoration(self) except -1 with gil:
        cdef Arena arena = Arena()
        self.restoration = Restoration(self.descent, self.hessians, arena)
        self.best = Iterate(self.program, False, arena)
        return 0

    @property
    def is_paused(self):
        return self.outcome == DESCENDING

    cdef int descend(self) except -1 nogil:
        self.descent.place(&self.x[0], &self.values[0])
        if self.first_steps:
            self.first.take(self.descent.current)
        self.is_suited = self.descent.suits()
        if not (self.is_suited and (self.is_first or self.descent.enter())):
            return STUCK
        if self.ceiling < INFINITY:
            return self.finish(self.seek_inequalities())
        self.descent.pause_after(self.first_steps)
        return self.finish(self.run_descent())

    cdef bint has_tried(self) noexcept nogil:
        return self.is_suited

    cdef int resume(self) except -1 nogil:
        if self.outcome == DESCENDING:
            self.settle_at(&self.first.x[0], &self.first.values[0])
            self.report(self.finish(self.descent.go_on()))
            self.measure_level()
        return 0

    cdef int finish(self, int outcome) except -1 nogil:
        """Go on from this outcome of the first descent to the answer."""
        self.descent.pause_after(0)
        if outcome == DESCENDING:
            self.settle_at(&self.descent.best.x[0], &self.descent.best.values[0])
            return outcome
        if outcome == DIVERGED and self.return_if_infeasible():
            outcome = self.descend_with_restoration(0)
        elif self.is_blocked(outcome):
            outcome = self.descend_with_restoration(PARTLY)
        elif outcome != OPTIMAL:
            self.descent.return_to(self.descent.best)
            outcome = STUCK if outcome == BLOCKED else outcome
        self.settle_at(&self.descent.current.x[0], &self.descent.current.values[0])
        return outcome

    cdef bint return_if_infeasible(self) noexcept nogil:
        """Far away, rounding hides any violation. So only a descent from a feasible point can show
        that the level has no bound. Returns whether the start is none, and goes back there."""
        cdef double excess = 0
        cdef Py_ssize_t i
        for i in range(self.program.first_nonlinear, self.program.rows):
            excess = larger(self.program.excess(i, self.values[i]), excess)
        if excess == 0:
            return False
        for i in range(self.program.first_nonlinear, self.program.rows):
            self.program.weights[i] = 1 / (fabs(self.program.excess(i, self.values[i])) or excess)
        self.descent.place(&self.x[0], &self.values[0])
        self.descent.begin(THOROUGH)
        return True

    cdef int run_descent(self) except -1 nogil:
        return self.descent.descend(self.target, THOROUGH)

    cdef int seek_inequalities(self) except -1 nogil:
        """Rows are first weighted by their slopes, so that their units do not steer the search. The
        level and multipliers that are reported come from a last descent on the user's own rows."""
        cdef int attempt, outcome
        cdef bint is_weighted = (self.descent.current.level > self.ceiling
                                 and self.descent.find_weights(&self.weights[0]) >= UNEVEN)
        if is_weighted:
            self.program.weigh(&self.weights[0])
        self.lowest.rate(INFINITY)
        for attempt in range(self.attempts):
            if attempt and not self.descent.move_to(self.displaced(attempt)):
                continue
            outcome = self.descent.descend(0 if is_weighted else self.target, THOROUGH)
            if (self.level_of(&self.descent.current.values[0]) <= self.ceiling
                    or self.control.halted):
                if not is_weighted:
                    return outcome
                self.lowest.take(self.descent.current)
                break
            if attempt == 0 and outcome != OPTIMAL and not is_weighted:
                return outcome
            if attempt == 0 or (outcome == OPTIMAL
                                and self.descent.current.level < self.lowest.level):
                self.lowest.take(self.descent.current)
        self.program.weigh(NULL)
        self.descent.return_to(self.lowest)
        if not (is_weighted and self.ceiling == 0 < self.lowest.level):
            return self.run_descent()
        outcome = self.descent.descend(self.target, IMPATIENT)
        if outcome == STUCK or (outcome == OPTIMAL
                                and not self.is_clear(self.descent.current.level)):
            return self.report_weighted_conflict()
        return outcome

    cdef int report_weighted_conflict(self) except -1 nogil:
        """Rows of very unlike units can defeat the last descent. The weighted one proved as
        much."""
        cdef double total = 0
        cdef Py_ssize_t i
        cdef int outcome
        self.program.weigh(&self.weights[0])
        self.descent.return_to(self.lowest)
        outcome = self.run_descent()
        if outcome == OPTIMAL and self.descent.current.level > 100 * self.optimality.worthwhile:
            for i in range(self.m):
                total += self.optimality.multipliers[i]
            self.optimality.divide_multipliers(total)
            self.control.finish(STATIONARY, b"No feasible point was found: x is a local minimum of "
                                            b"the largest violation, with each scaled by its "
                                            b"slope. If the functions are not convex, try another "
                                            b"start.")
        return outcome

    cdef const double* displaced(self, int attempt) noexcept nogil:
        self.displace(attempt, &self.start[0])
        return &self.start[0]

    cdef bint is_blocked(self, int outcome) noexcept nogil:
        if self.program.rows == self.program.first_nonlinear:
            return False
        return outcome == BLOCKED or (outcome == DIVERGED and not self.descent.is_feasible())

    cdef int descend_with_restoration(self, double fraction) except -1 nogil:
        cdef int outcome = BLOCKED
        if self.restoration is None:
            self.allocate_restoration()
        self.best_is_feasible = False
        self.keep_best()
        for _ in range(MAX_RESTORATIONS):
            if not self.restore(fraction):
                break
            outcome = self.run_descent()
            if outcome == DIVERGED and fraction and self.return_if_infeasible():
                outcome = BLOCKED
            self.keep_best()
            fraction = 0
            if not self.is_blocked(outcome):
                break
            self.descent.bar_return()
        self.descent.lift_bar()
        if outcome != OPTIMAL and self.control.status != INFEASIBLE:
            self.descent.return_to(self.best)
        return BLOCKED if self.is_blocked(outcome) else outcome

    cdef void keep_best(self) noexcept nogil:
        if not self.best_is_feasible or (
            self.descent.best_is_feasible and self.descent.best.level < self.best.level
        ):
            self.best.take(self.descent.best)
            self.best_is_feasible = self.descent.best_is_feasible

    cdef int restore(self, double fraction) except -1 nogil:
        """Move to a feasible point; if there is none, to one of least violation."""
        cdef int attempt, outcome
        self.restoration.begin()
        for attempt in range(self.attempts):
            if self.restoration.seek(self.displaced(attempt) if attempt
                                     else &self.descent.current.x[0], fraction):
                return self.restoration.hand_back()
        if self.best_is_feasible or self.restoration.nearest.level == INFINITY:
            return 0
        outcome = self.restoration.settle()
        if not self.restoration.hand_back() or outcome == ON_TARGET or self.descent.is_feasible():
            return not self.control.halted
        if outcome == OPTIMAL:
            self.report_infeasible(self.restoration.descent.optimality,
                                   self.restoration.translate_multipliers())
        return 0
