"""The default method of `minimax`, `feasible` and `minimize`: the SQP method.

When SQP cannot lower the violation of the constraints, a second one minimises that alone.
Either it finds a feasible point, and the first goes on from there, or its minimum is the answer.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport INFEASIBLE, STATIONARY
from supnorm._core.vector cimport larger, smaller
from supnorm._nlp.level_method cimport (
    BLOCKED, DEFAULT_TOLERANCE, DIVERGED, ON_TARGET, OPTIMAL, STUCK, UNEVEN, LevelMethod,
)
from supnorm._nlp.program cimport Iterate, Program, ViolationProgram
from supnorm._nlp.sqp.progress cimport IMPATIENT, SCOUTING, THOROUGH
from supnorm._nlp.sqp.trust_region cimport TrustRegionSqp

cdef int MAX_RESTORATIONS = 4
# Starts of the search for a feasible point. All but the first are displaced, since the violation
# may be stationary without being least, as it is at the centre of a circle.
cdef int ATTEMPTS = 4
# The weighted violation at which the first SQP takes over again.
cdef double RESTORED = 1e-10


cdef class SqpMethod(LevelMethod):
    cdef TrustRegionSqp sqp
    cdef TrustRegionSqp restorer  # made when first needed, with the next two
    cdef ViolationProgram violations
    cdef Iterate nearest  # of least violation, over the restorer's runs
    cdef Iterate best  # over SQP's runs
    cdef bint best_is_feasible
    cdef Iterate lowest  # of the stationary points above the ceiling, if there is one
    cdef double[::1] start  # a displaced one
    cdef double[::1] weights  # of the restorer's functions, or of the inequalities
    cdef double[::1] multipliers  # for a verdict that does not come from SQP's last run

    def __init__(self, Program program not None, double tolerance, goal, hessians,
                 Arena arena not None):
        self.sqp = TrustRegionSqp(program, tolerance, arena, hessians)
        LevelMethod.__init__(self, program, self.sqp.judge, goal, arena)
        self.start = arena.vector(self.n)
        if self.ceiling < INFINITY:
            self.lowest = Iterate(program, False, arena)
            self.weights = arena.vector(self.m)

    cdef int allocate_restorer(self) except -1 with gil:
        cdef Arena arena = Arena()
        self.violations = ViolationProgram(self.program, arena)
        self.restorer = TrustRegionSqp(self.violations, DEFAULT_TOLERANCE, arena, is_silent=True)
        self.weights = arena.vector(self.violations.m)
        self.multipliers = arena.vector(self.program.rows)
        self.nearest = Iterate(self.violations, False, arena)
        self.best = Iterate(self.program, False, arena)
        return 0

    cdef int descend(self) except -1 nogil:
        cdef int outcome
        self.sqp.place(&self.x[0], &self.values[0])
        outcome = self.run_sqp() if self.ceiling == INFINITY else self.seek_inequalities()
        if outcome == DIVERGED and self.return_if_infeasible():
            outcome = BLOCKED
        if self.is_blocked(outcome):
            outcome = self.descend_with_restoration()
        elif outcome != OPTIMAL:
            self.sqp.return_to(self.sqp.best)
            outcome = STUCK if outcome == BLOCKED else outcome
        self.settle_at(&self.sqp.current.x[0], &self.sqp.current.values[0])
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
        self.sqp.place(&self.x[0], &self.values[0])
        self.sqp.begin(THOROUGH)
        return True

    cdef int run_sqp(self) except -1 nogil:
        return self.sqp.descend(self.target, THOROUGH)

    cdef int seek_inequalities(self) except -1 nogil:
        """Rows are first weighted by their slopes, so that their units do not steer the search. The
        level and multipliers that are reported come from a last descent on the user's own rows."""
        cdef int attempt, outcome
        cdef bint is_weighted = self.sqp.current.level > self.ceiling and self.weigh_rows()
        self.lowest.rate(INFINITY)
        for attempt in range(ATTEMPTS):
            if attempt and not self.sqp.move_to(self.displaced(attempt)):
                continue
            outcome = self.sqp.descend(0 if is_weighted else self.target, THOROUGH)
            if self.level_of(&self.sqp.current.values[0]) <= self.ceiling or self.control.halted:
                if not is_weighted:
                    return outcome
                self.lowest.take(self.sqp.current)
                break
            if attempt == 0 and outcome != OPTIMAL and not is_weighted:
                return outcome
            if attempt == 0 or (outcome == OPTIMAL
                                and self.sqp.current.level < self.lowest.level):
                self.lowest.take(self.sqp.current)
        self.program.weigh(NULL)
        self.sqp.return_to(self.lowest)
        if not (is_weighted and self.ceiling == 0 < self.lowest.level):
            return self.run_sqp()
        outcome = self.sqp.descend(self.target, IMPATIENT)
        if outcome == STUCK or (outcome == OPTIMAL
                                and not self.is_clear(self.sqp.current.level)):
            return self.report_weighted_conflict()
        return outcome

    cdef int report_weighted_conflict(self) except -1 nogil:
        """Rows of very unlike units can defeat the last descent. The weighted one proved as
        much."""
        cdef double total = 0
        cdef Py_ssize_t i
        cdef int outcome
        self.program.weigh(&self.weights[0])
        self.sqp.return_to(self.lowest)
        outcome = self.run_sqp()
        if outcome == OPTIMAL and self.sqp.current.level > 100 * self.optimality.worthwhile:
            for i in range(self.m):
                total += self.optimality.multipliers[i]
            self.optimality.divide_multipliers(total)
            self.control.finish(STATIONARY, b"No feasible point was found: x is a local minimum of "
                                            b"the largest violation, with each scaled by its "
                                            b"slope. If the functions are not convex, try another "
                                            b"start.")
        return outcome

    cdef int weigh_rows(self) except -1 nogil:
        """Returns whether the rows' slopes differ enough for weights."""
        cdef double least = INFINITY, most = 0, reach
        cdef Py_ssize_t i, j
        if not self.sqp.current.differentiate():
            return 0
        for i in range(self.m):
            reach = fabs(self.f[i])
            for j in range(self.n):
                reach += (fabs(self.sqp.current.jacobian[i, j])
                          * self.program.extent(j, self.x[j]))
            self.weights[i] = 1 / reach if reach > UNDERFLOW else 1
            least, most = smaller(self.weights[i], least), larger(self.weights[i], most)
        if most < UNEVEN * least:
            return 0
        self.program.weigh(&self.weights[0])
        return 1

    cdef const double* displaced(self, int attempt) noexcept nogil:
        self.displace(attempt, &self.start[0])
        return &self.start[0]

    cdef bint is_blocked(self, int outcome) noexcept nogil:
        if self.program.rows == self.program.first_nonlinear:
            return False
        return outcome == BLOCKED or (outcome == DIVERGED and not self.sqp.is_feasible())

    cdef int descend_with_restoration(self) except -1 nogil:
        cdef int outcome = BLOCKED
        if self.restorer is None:
            self.allocate_restorer()
        self.best_is_feasible = False
        self.keep_best()
        for _ in range(MAX_RESTORATIONS):
            if not self.restore():
                break
            outcome = self.run_sqp()
            self.keep_best()
            if not self.is_blocked(outcome):
                break
        if outcome != OPTIMAL and self.control.status != INFEASIBLE:
            self.sqp.return_to(self.best)
        return BLOCKED if self.is_blocked(outcome) else outcome

    cdef void keep_best(self) noexcept nogil:
        if not self.best_is_feasible or (
            self.sqp.best_is_feasible and self.sqp.best.level < self.best.level
        ):
            self.best.take(self.sqp.best)
            self.best_is_feasible = self.sqp.best_is_feasible

    cdef int restore(self) except -1 nogil:
        """Move SQP to a feasible point; if there is none, to one of least violation."""
        cdef int attempt, outcome = BLOCKED
        self.nearest.rate(INFINITY)
        for attempt in range(ATTEMPTS):
            if self.place_restorer(attempt):
                outcome = self.run_restorer(True)
            if outcome == ON_TARGET:
                return self.hand_back()
        if self.best_is_feasible or self.nearest.level == INFINITY:
            return 0
        self.restorer.return_to(self.nearest)
        outcome = self.run_restorer(False)
        if not self.hand_back() or outcome == ON_TARGET or self.sqp.is_feasible():
            return not self.control.halted
        if outcome == OPTIMAL:
            self.report_infeasible(self.restorer.optimality, &self.multipliers[0])
        return 0

    cdef int place_restorer(self, int attempt) except -1 nogil:
        cdef const double* x = self.displaced(attempt) if attempt else &self.sqp.current.x[0]
        return self.restorer.move_to(x) and self.restorer.enter_linear_constraints()

    cdef int run_restorer(self, bint is_weighted) except -1 nogil:
        """Weighted violations lead to a feasible point better; the user's own are what is
        reported."""
        cdef double level
        cdef Py_ssize_t k
        cdef int outcome
        for k in range(self.violations.m):
            self.weights[k] = self.program.weights[self.violations.sources[k]] if is_weighted else 1
        self.violations.weigh(&self.weights[0])
        outcome = self.restorer.descend(RESTORED if is_weighted else 0,
                                        SCOUTING if is_weighted else THOROUGH)
        level = self.violations.level(&self.restorer.current.values[0], False)
        if level < self.nearest.level:
            self.nearest.take(self.restorer.current)
            self.nearest.rate(level)
        return outcome

    cdef int hand_back(self) except -1 nogil:
        return self.sqp.move_to(&self.restorer.current.x[0])
