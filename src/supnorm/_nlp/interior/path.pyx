"""A primal-dual interior method: Newton steps on barrier problems, as mu falls to zero.

mu is lowered when the decrease that the Newton step promises, and the cost of the residuals, are
within the duality gap, count * mu, which is a test free of units. Once the gap is under the least
decrease that counts, one more step puts the sides that look active exactly at their limits and
drops the others, and the judge of minima is asked.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, clip, larger, max_abs, scale, smaller
from supnorm._linalg.sparse_rows cimport SparseRows
from supnorm._nlp.descent cimport SCOUTING
from supnorm._nlp.interior.barrier cimport FIRST_MU
from supnorm._nlp.interior.hessian cimport SparseHessian
from supnorm._nlp.interior.sparse_active_set cimport SparseActiveSet
from supnorm._nlp.level_method cimport (
    BLOCKED, DESCENDING, HALTED, NO_JACOBIAN, ON_TARGET, OPTIMAL, STUCK,
)
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport GAP_FRACTION
from supnorm._nlp.verify.minimum_judge cimport DESCENT, MINIMUM, MISLED, MinimumJudge

import numpy as np

# mu falls to this fraction or faster. It changes by no more than the next factor at a time.
cdef double MU_CUT = 0.2
cdef double MAX_CHANGE = 100
# It is lowered only after a step this long, and raised after one that is under the next length.
cdef double LONG_STEP = 0.3
cdef double JAMMED = 0.1
# The step's promise is beyond the gap if this many times as large.
cdef double CLEARLY = 3
# The gap may be raised to this many times the decrease since the start, or that fraction of a rise.
cdef double AMPLE = 10
# A gap of this fraction of a worthwhile decrease is as low as is of any use.
cdef double MIN_GAP = 1e-6
# So many steps in a row that are this short, or that promise nothing, end a descent.
cdef double SHORT_STEP = 1e-3
cdef int MAX_SHORT_STEPS = 15
cdef int MAX_IDLE_STEPS = 4
# The fraction of a cold start's margins with which a descent begins after restoration, and that
# with which it begins again by itself, at most so often.
cdef double RESTORED = 1e-2
cdef double WARM = 1e-4
cdef int MAX_RESTARTS = 30
# What polishing leaves of the slacks of active sides, and of the multipliers of the others.
cdef double POLISHED = 1e-8

cdef enum:
    LOWER_POINT = 100  # an outcome: the judge found one


cdef class CentralPath(Descent):
    def __init__(self, Program program not None, double tolerance, Arena arena not None,
                 hessians=None, bint is_silent=False):
        cdef SparseHessian hessian = SparseHessian(program, hessians, arena)
        self.at = SparseIterate(program, True, arena)
        Descent.__init__(self, MinimumJudge(self.at, None, tolerance, arena,
                                            lambda *rest: SparseActiveSet(*rest, hessian)),
                         is_silent, arena)
        self.barrier = Barrier(self.at, arena)
        self.step = PrimalDualStep(self.barrier, hessian, arena)
        self.search = FilterSearch(self.step, arena)
        self.multipliers = arena.vector(program.rows)

    def count_entries(self, const double[::1] x not None):
        """Those of the Jacobian at x that are not zero, and its rows."""
        return self.at.matrix.starts[self.program.rows] if self.look_at(x) else 0, self.program.rows

    def has_sparse_hessian(self, const double[::1] x not None):
        return self.look_at(x) and self.step.hessian.is_sparse(self.at)

    cdef int look_at(self, const double[::1] x) except -1:
        self.program.begin(&x[0])
        return self.move_to(&x[0]) and self.at.differentiate()

    cdef void place(self, const double* x, const double* values) noexcept nogil:
        Descent.place(self, x, values)
        self.is_first = True

    cdef int descend(self, double target, int patience) except -1 nogil:
        self.target, self.is_scout = target, patience == SCOUTING
        self.begin(patience)
        if self.is_on_target(self.at):
            return ON_TARGET
        if not self.at.differentiate():
            return HALTED if self.control.halted else NO_JACOBIAN
        self.judge.fit_units()
        with gil:
            return self.follow_with_restarts(1 if self.is_first or self.barrier.has_level
                                             else RESTORED)

    cdef int follow_with_restarts(self, double fraction) except -1:
        """`fraction` is 1 for a cold start."""
        cdef double level = INFINITY
        cdef int outcome, restarts
        self.is_first = False
        self.step.hessian.begin()
        self.barrier.begin()
        self.weigh_constraints(&self.barrier.sizes[0], True)
        for restarts in range(MAX_RESTARTS):
            if not self.start(fraction):
                return HALTED if self.control.halted else STUCK if restarts else NO_JACOBIAN
            outcome, fraction = self.follow(), WARM
            if outcome == LOWER_POINT:
                self.at.take(self.judge.lower)
                self.remember()
                if not self.at.differentiate():
                    return STUCK
            elif outcome == STUCK and self.at.level < level - self.optimality.worthwhile:
                level = self.at.level
            else:
                return outcome
        return STUCK

    cdef int start(self, double fraction) except -1:
        """From `at`, with its Jacobian."""
        cdef Iterate first = self.search.trial
        first.take(self.at)
        while not self.barrier.leave_bounds(fraction):
            self.at.take(first)
            fraction *= WARM
            if fraction < EPS or self.control.halted:
                return 0
        self.barrier.centre(fraction)
        self.step.begin()
        self.search.begin()
        self.short_steps = self.idle_steps = 0
        self.is_cold = fraction == 1
        self.asked_gap = INFINITY
        return 1

    cdef int follow(self) except -1:
        cdef int outcome = DESCENDING
        while outcome == DESCENDING:
            if self.control.nit >= self.last_iteration:
                return DESCENDING
            outcome = self.iterate()
        if self.control.halted and outcome != OPTIMAL:
            return HALTED
        if outcome == STUCK and self.sharpen():
            return self.follow()
        if outcome == STUCK and not self.is_scout:
            outcome = self.ask_judge(True)
            if outcome == DESCENDING:
                return STUCK if self.optimality.is_feasible else BLOCKED
        return outcome

    cdef int iterate(self) except -1:
        cdef Barrier b = self.barrier
        cdef double gap
        cdef int outcome
        self.measure()
        self.remember()
        if (outcome := self.outcome_of_move()) != DESCENDING:
            return outcome
        if not self.control.may_iterate():
            return HALTED
        self.step.hessian.update(self.at, &self.multipliers[0])
        if not self.find_step():
            return STUCK
        if self.is_cold and self.search.longest() < JAMMED and b.enlarge_sizes(
            max_abs(self.n, &self.step.dv[0])
        ):
            return DESCENDING if self.start(1) else STUCK
        self.is_cold = False
        self.lower_mu()
        self.raise_mu()
        gap = larger(b.count * b.mu, fabs(self.step.decrement))
        if gap <= self.asked_gap / 10 and self.is_worth_asking(gap):
            # If the gap is all that the judge asks for, more steps would hardly help.
            outcome = OPTIMAL if self.is_scout else self.ask_judge(
                self.asked_gap < INFINITY
                and b.count * b.mu <= GAP_FRACTION * self.optimality.worthwhile
            )
            self.asked_gap = gap
            if outcome != DESCENDING:
                return outcome
            self.sharpen()
            if not self.find_step():
                return STUCK
        if gap <= larger(self.optimality.worthwhile * (1 if self.asked_gap < INFINITY else MIN_GAP),
                         self.optimality.noise):
            self.idle_steps += 1
        return DESCENDING if self.take_step() else STUCK

    cdef bint is_worth_asking(self, double gap) noexcept:
        return (larger(gap, self.step.wrong_pull()) <= self.optimality.worthwhile
                and self.barrier.worst_violation() <= self.optimality.tolerance)

    cdef int take_step(self) except -1:
        """False if that failed, or was the last of many that did nothing."""
        cdef Barrier b = self.barrier
        if (self.step.decrement < -self.optimality.worthwhile and b.worst_violation() == 0
                or not self.search.search(self.optimality.noise)):
            return 0
        self.announce()
        self.short_steps = self.short_steps + 1 if self.search.length < SHORT_STEP else 0
        if self.search.trial_violation < self.search.violation / 2:
            self.idle_steps = 0
        return self.short_steps <= MAX_SHORT_STEPS and self.idle_steps <= MAX_IDLE_STEPS

    cdef int sharpen(self) except -1:
        """Go over to central differences. False if there was nothing to gain."""
        if not (self.program.blocks.sharpen() and self.at.differentiate()):
            return 0
        self.barrier.linearise()
        self.idle_steps = self.short_steps = 0
        return 1

    cdef int find_step(self) except -1:
        return self.step.factor(&self.barrier.y[0]) and self.aim(&self.barrier.y[0],
                                                                 self.barrier.mu)

    cdef int aim(self, const double* y, double mu) except -1:
        return self.step.find(y, mu, &self.barrier.residuals[0])

    cdef bint is_centred(self) noexcept:
        cdef double gap = self.barrier.count * self.barrier.mu
        return (fabs(self.step.decrement) <= CLEARLY * gap + self.optimality.noise
                and self.step.cost <= gap + self.optimality.noise)

    cdef int lower_mu(self) except -1:
        cdef Barrier b = self.barrier
        if (b.count * b.mu > MIN_GAP * self.optimality.worthwhile / 2
                and self.search.length >= LONG_STEP and self.is_centred()):
            b.set_mu(b.mu * clip(sqrt(b.mu / b.unit), 1 / MAX_CHANGE, MU_CUT))
            self.search.clear_filter()
            self.idle_steps = 0
            self.aim(&b.y[0], b.mu)
        return 0

    cdef int raise_mu(self) except -1:
        """Far from the path, each step ends at the next limit. Then the gap is raised towards what
        the step promises; but beyond that of a cold start only as far as the level has changed."""
        cdef Barrier b = self.barrier
        cdef double decrease = self.optimality.first_level - self.at.level
        cdef double most = larger(FIRST_MU * b.unit,
                                  larger(AMPLE * decrease, -decrease / AMPLE) / b.count)
        cdef double mu = smaller(smaller(self.step.decrement / b.count, MAX_CHANGE * b.mu), most)
        if b.count and mu > CLEARLY * b.mu and (
            0 < self.search.length < JAMMED
            or self.step.decrement > MAX_CHANGE * MAX_CHANGE * b.count * b.mu
        ):
            b.raise_mu(mu)
            self.search.clear_filter()
            self.aim(&b.y[0], b.mu)
        return 0

    cdef void measure(self) noexcept:
        self.barrier.multipliers(&self.barrier.y[0], &self.multipliers[0])
        self.optimality.measure(&self.multipliers[0])

    cdef int ask_judge(self, bint is_stuck) except -1:
        """Of the polished point, and of the point itself without the multipliers of idle sides.
        `at` stays where it was, unless the answer is OPTIMAL."""
        cdef int outcome = DESCENDING
        here = self.snapshot()
        cases = [(case, False) for case in self.polish(here)]
        if is_stuck:
            cases += [(case, True) for case in [*[pair[0] for pair in cases[:1]],
                                                (here, np.array(self.barrier.y))]]
        for (point, y), is_final in cases:
            self.recall(point)
            outcome = self.rule(y, is_final)
            if outcome != DESCENDING:
                return outcome
        self.recall(here)
        if here[3] != self.corrections:
            self.barrier.linearise()
        self.measure()
        return DESCENDING

    cdef tuple snapshot(self):
        return np.array(self.at.x), np.array(self.at.values), self.at.matrix, self.corrections

    cdef int recall(self, tuple point) except -1:
        cdef double[::1] x = point[0], values = point[1]
        self.at.place(&x[0], &values[0])
        self.at.hold(<SparseRows> point[2])
        return point[3] == self.corrections or self.at.differentiate()

    cdef int rule(self, double[::1] y, bint is_stuck) except -1:
        cdef Barrier b = self.barrier
        if b.has_level:
            scale(b.sides, 1 / (-np.dot(b.in_level, y) or 1), &y[0])
        b.multipliers(&y[0], &self.multipliers[0])
        while self.judge.rule(&self.multipliers[0], is_stuck) == MISLED:
            self.corrections += 1
        if self.judge.ruling == MINIMUM:
            return OPTIMAL
        return LOWER_POINT if self.judge.ruling == DESCENT else DESCENDING

    cdef list polish(self, tuple here):
        """Points and their multipliers. A side is active if the step towards mu = 0 takes a larger
        fraction of its slack than of its multiplier."""
        cdef Barrier b = self.barrier
        cdef double[::1] y = np.array(b.y), kept = np.array(b.y)
        cdef bint has_idle = False
        cdef Py_ssize_t k
        if not (self.step.factor(&y[0]) and self.aim(&y[0], 0)):
            return []
        for k in range(b.equalities, b.sides):
            if self.step.ds[k] * b.y[k] > self.step.dy[k] * b.s[k]:
                y[k], kept[k], has_idle = POLISHED * y[k], 0, True
        cases = [(here, kept)]
        if has_idle and not (self.step.factor(&y[0]) and self.aim(&y[0], 0)):
            return cases
        self.program.gateway.move(&self.at.x[0], 1, &self.step.dv[0], &self.at.x[0])
        for k in range(b.sides):
            y[k] += self.step.dy[k]
            if k >= b.equalities and (kept[k] == 0 or y[k] < 0):
                y[k] = 0
            if k >= b.row_sides and kept[k]:
                self.at.x[b.sources[k]] = b.limits[k]
        if self.at.evaluate() and self.at.differentiate():
            cases.insert(0, (self.snapshot(), y))
        return cases
