"""A primal-dual interior method: Newton steps on barrier problems, as mu falls to zero.

mu is lowered when the decrease that the Newton step promises is under the duality gap, count * mu,
which is a test free of units. Once both are under the least fall that counts, one more step puts
the sides that look active exactly at their limits and drops the others, and the judge of minima is
asked.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ENDLESS
from supnorm._core.vector cimport EPS, irregular, larger, smaller
from supnorm._nlp.interior.sparse_active_set cimport SparseActiveSet
from supnorm._nlp.level_method cimport (
    BLOCKED, DESCENDING, DIVERGED, HALTED, NO_JACOBIAN, ON_TARGET, OPTIMAL, STUCK, has_diverged,
    horizon,
)
from supnorm._nlp.verify.minimum_judge cimport DESCENT, MINIMUM, MISLED

import numpy as np

# mu falls to this fraction or faster, but the gap goes little below a worthwhile decrease at one
# go.
cdef double MU_CUT = 0.2
cdef double FASTEST_CUT = 1e-2
# It is lowered only after a step this long, and with scaled residuals under so many mu.
cdef double LONG_STEP = 0.3
cdef double RESIDUAL_FRACTION = 10
# It is raised when the level has fallen by CLEARLY times the gap, to a gap of AMPLE such falls.
cdef double CLEARLY = 3
cdef double AMPLE = 10
# A gap of this fraction of a worthwhile decrease is as low as is of any use.
cdef double MIN_GAP = 1e-6
# So many steps in a row that are this short, or that promise nothing, end a descent.
cdef double SHORT_STEP = 1e-3
cdef int MAX_SHORT_STEPS = 15
cdef int MAX_IDLE_STEPS = 4
# A descent begins again, with this fraction of a cold start's margins, at most so often.
cdef double WARM = 1e-4
cdef int MAX_RESTARTS = 30
# A minimum is sought again if noise has widened a worthwhile decrease by this factor.
cdef double SWAMPED = 10
# What polishing leaves of the slacks of active sides, and of the multipliers of the others.
cdef double POLISHED = 1e-8
cdef int INVERSE_ITERATIONS = 20

cdef enum:
    LOWER_POINT = 100  # an outcome: the judge found one


cdef class CentralPath:
    def __init__(self, Program program not None, double tolerance, hessians, Arena arena not None,
                 bint is_silent=False):
        self.program = program
        self.control = program.control
        self.at = SparseIterate(program, True, arena)
        self.best = Iterate(program, False, arena)
        self.judge = MinimumJudge(self.at, None, tolerance, arena, SparseActiveSet)
        self.optimality = self.judge.optimality
        self.barrier = Barrier(self.at, hessians, arena)
        self.search = FilterSearch(self.barrier, arena)
        self.is_silent = is_silent

    cdef int begin(self, const double* x, const double* values) except -1:
        self.at.place(x, values)
        self.best.take(self.at)
        self.best_is_feasible = self.at.violation == 0
        self.farthest = horizon(self.program.n, x, ENDLESS)
        self.judge.begin()
        if self.at.differentiate():
            self.judge.fit_units()
        self.offer_hessian(None)
        return self.barrier.begin()

    cdef int descend(self, double target, double fraction) except -1:
        cdef double level = INFINITY
        cdef int outcome, restarts
        self.target = target
        if self.at.level <= target:
            return ON_TARGET
        for restarts in range(MAX_RESTARTS):
            if not self.start(fraction):
                return HALTED if self.control.halted else STUCK if restarts else NO_JACOBIAN
            outcome, fraction = self.follow(), WARM
            if outcome == LOWER_POINT:
                self.at.take(self.judge.lower)
                self.keep_best()
            elif outcome == STUCK and self.at.level < level - self.optimality.worthwhile:
                level = self.at.level
            else:
                return outcome
        return STUCK

    cdef int confirm(self) except -1:
        """Where the constraints leave no interior, some multipliers stay as large as they ever
        were, and their noise can hide a decrease. So the descent is made again with new ones."""
        cdef double level = self.at.level, margin = self.optimality.worthwhile
        cdef int outcome
        if margin <= SWAMPED * (margin - 2 * self.optimality.noise):
            return OPTIMAL
        minimum, multipliers = self.snapshot(), np.array(self.optimality.multipliers)
        self.best.take(self.at)
        self.best_is_feasible = True
        outcome = self.descend(self.target, WARM)
        if outcome == OPTIMAL and self.at.level <= level:
            return OPTIMAL
        if outcome != OPTIMAL and self.best.level < level - margin:
            return STUCK
        self.return_to(minimum)
        self.measure(multipliers)
        return OPTIMAL

    cdef int start(self, double fraction) except -1:
        cdef Iterate first = self.search.trial
        first.take(self.at)
        while not (self.barrier.leave_bounds(fraction) and self.at.differentiate()):
            self.at.take(first)
            fraction *= WARM
            if fraction < EPS or self.control.halted:
                return 0
        self.barrier.centre(fraction)
        self.search.begin()
        self.short_steps = self.idle_steps = 0
        self.is_cold = fraction == 1
        self.asked_gap = INFINITY
        self.centred_level = self.at.level
        return 1

    cdef int follow(self) except -1:
        cdef int outcome = DESCENDING
        while outcome == DESCENDING:
            outcome = self.iterate()
        if self.control.halted and outcome != OPTIMAL:
            return HALTED
        if outcome == STUCK and self.sharpen():
            return self.follow()
        if outcome == STUCK:
            outcome = self.ask_judge(True)
            if outcome == DESCENDING:
                return STUCK if self.optimality.is_feasible else BLOCKED
        return outcome

    cdef int iterate(self) except -1:
        cdef Barrier b = self.barrier
        cdef double gap
        cdef int outcome
        multipliers = b.multipliers(b.y)
        self.measure(multipliers)
        self.keep_best()
        if self.at.level <= self.target:
            return ON_TARGET
        if has_diverged(self.at, self.farthest):
            return DIVERGED
        if not self.control.may_iterate():
            return HALTED
        b.hessian.update(self.at, multipliers)
        if not self.find_step():
            return STUCK
        if self.is_cold and self.search.longest() < SHORT_STEP and b.enlarge_sizes():
            return DESCENDING if self.start(1) else STUCK
        self.is_cold = False
        self.lower_mu()
        self.raise_mu()
        gap = larger(b.count * b.mu, fabs(b.decrement))
        if (gap <= smaller(self.optimality.worthwhile, self.asked_gap / 10) and self.is_centred()
                and b.wrong_pull() <= self.optimality.worthwhile):
            self.asked_gap = gap
            outcome = self.ask_judge(False)
            if outcome != DESCENDING:
                return outcome
            self.sharpen()
            if not self.find_step():
                return STUCK
        if gap <= larger(MIN_GAP * self.optimality.worthwhile, self.optimality.noise):
            self.idle_steps += 1
        if not ((b.decrement >= -self.optimality.worthwhile or b.violation(b.residuals) > 0)
                and self.search.search(self.optimality.noise)):
            return STUCK
        if self.is_silent:
            self.control.count_iteration()
        else:
            self.control.advance(b.n, &self.at.x[0], self.program.m, &self.at.values[0],
                                 self.program.level(&self.at.values[0], False))
        self.short_steps = self.short_steps + 1 if self.search.length < SHORT_STEP else 0
        if self.search.trial_violation < self.search.violation / 2:
            self.idle_steps = 0
        if self.short_steps > MAX_SHORT_STEPS or self.idle_steps > MAX_IDLE_STEPS:
            return STUCK
        return DESCENDING

    cdef int sharpen(self) except -1:
        """Go over to central differences. False if there was nothing to gain."""
        if not (self.program.blocks.sharpen() and self.at.differentiate()):
            return 0
        self.barrier.linearise()
        self.idle_steps = self.short_steps = 0
        return 1

    cdef int find_step(self) except -1:
        cdef Barrier b = self.barrier
        return b.factor(b.s, b.y) and b.find_step(b.s, b.y, b.mu, b.residuals)

    cdef int is_centred(self) except -1:
        cdef Barrier b = self.barrier
        excess = (abs(b.residuals[:b.row_sides]) - b.roundings) * b.scales
        return excess.max(initial=0) <= larger(RESIDUAL_FRACTION * b.mu / b.unit * (b.count > 0),
                                               self.optimality.tolerance)

    cdef int lower_mu(self) except -1:
        cdef Barrier b = self.barrier
        cdef double least = MIN_GAP * self.optimality.worthwhile / 2 / b.count
        if (b.mu > least and self.search.length >= LONG_STEP and self.is_centred()
                and fabs(b.decrement) <= b.count * b.mu + self.optimality.noise):
            b.set_mu(b.mu * larger(smaller(MU_CUT, sqrt(b.mu / b.unit)), FASTEST_CUT))
            self.centred_level = smaller(self.centred_level, self.at.level)
            self.search.clear_filter()
            self.idle_steps = 0
            b.find_step(b.s, b.y, b.mu, b.residuals)
        return 0

    cdef int raise_mu(self) except -1:
        """From a point of the path, the level can fall by no more than the gap. If it has fallen
        further, x was far from the path, and each step would end at the next limit."""
        cdef Barrier b = self.barrier
        cdef double decrease = self.centred_level - self.at.level
        if (b.count and 0 < self.search.length < LONG_STEP and decrease > CLEARLY * b.count * b.mu
                and b.decrement > b.count * b.mu):
            b.raise_mu(AMPLE * decrease / b.count)
            self.centred_level = self.at.level
            self.search.clear_filter()
            self.short_steps = 0
            b.find_step(b.s, b.y, b.mu, b.residuals)
        return 0

    cdef int measure(self, multipliers) except -1:
        cdef double[::1] u = multipliers
        self.optimality.measure(&u[0])
        return 0

    cdef int keep_best(self) except -1:
        cdef bint is_feasible = self.optimality.is_feasible
        if (self.at.level < self.best.level or not self.best_is_feasible) if is_feasible else (
            not self.best_is_feasible and self.at.violation < self.best.violation
        ):
            self.best.take(self.at)
            self.best_is_feasible = is_feasible
        return 0

    cdef int ask_judge(self, bint is_stuck) except -1:
        """Of the polished point, and of the point itself without the multipliers of idle sides.
        `at` stays where it was, unless the answer is OPTIMAL."""
        cdef Barrier b = self.barrier
        cdef bint has_damping = b.damping > 0
        cdef int outcome = DESCENDING
        here = self.snapshot()
        cases = [(case, False) for case in self.polish(here)]
        if is_stuck:
            cases += [(case, True) for case in [*[pair[0] for pair in cases[:1]], (here, b.y)]]
        for (point, y), is_final in cases:
            self.return_to(point)
            outcome = self.rule(y, is_final, has_damping)
            if outcome != DESCENDING:
                return outcome
        self.return_to(here)
        if here[3] != self.corrections:
            b.linearise()
        self.measure(b.multipliers(b.y))
        return DESCENDING

    cdef tuple snapshot(self):
        return np.array(self.at.x), np.array(self.at.values), self.at.matrix, self.corrections

    cdef int return_to(self, tuple point) except -1:
        cdef double[::1] x = point[0], values = point[1]
        self.at.place(&x[0], &values[0])
        return self.at.hold(point[2]) if point[3] == self.corrections else self.at.differentiate()

    cdef int rule(self, y, bint is_stuck, bint has_damping) except -1:
        cdef Barrier b = self.barrier
        cdef double total = y[b.is_function].sum() if b.has_level else 1
        cdef double[::1] u = b.multipliers(y / (total or 1))
        self.offer_hessian(None if b.hessian.correction else b.hessian.matrix)
        while self.judge.rule(&u[0], is_stuck) == MISLED:
            self.corrections += 1
        if self.judge.ruling != MINIMUM:
            return LOWER_POINT if self.judge.ruling == DESCENT else DESCENDING
        return LOWER_POINT if has_damping and self.follows_negative_curvature() else OPTIMAL

    cdef int offer_hessian(self, matrix) except -1:
        (<SparseActiveSet> self.judge.second_order.active_set).hessian = (
            None if matrix is None else matrix.tocsr()
        )
        return 0

    cdef list polish(self, tuple here):
        """Points and their multipliers. A side is active if the step towards mu = 0 takes a larger
        fraction of its slack than of its multiplier."""
        cdef Barrier b = self.barrier
        cdef Py_ssize_t first = b.equalities, last = b.row_sides
        cdef double[::1] dv
        if not (b.factor(b.s, b.y) and b.find_step(b.s, b.y, 0, b.residuals)):
            return []
        is_idle = b.ds * b.y > b.dy * b.s
        is_idle[:first] = False
        cases = [(here, np.where(is_idle, 0, b.y))]
        if is_idle.any():
            y = np.where(is_idle, POLISHED * b.y, b.y)
            if not (b.factor(b.s, y) and b.find_step(b.s, y, 0, b.residuals)):
                return cases
        y = np.where(is_idle, 0, b.y + b.dy)
        y[first:] = np.maximum(y[first:], 0)
        dv = b.dv
        self.program.gateway.move(&self.at.x[0], 1, &dv[0], &self.at.x[0])
        np.asarray(self.at.x)[b.unknowns[~is_idle[last:]]] = b.limits[last:][~is_idle[last:]]
        if self.at.evaluate() and self.at.differentiate():
            cases.insert(0, (self.snapshot(), y))
        return cases

    cdef int follows_negative_curvature(self) except -1:
        """The factors know of some that the judge's few products may miss. Inverse iteration finds
        it, and the judge's search tries it."""
        cdef Barrier b = self.barrier
        cdef double[::1] move = b.sizes * [irregular(3, j) for j in range(b.n)]
        rest = np.zeros(b.has_level + b.row_sides)
        for _ in range(INVERSE_ITERATIONS):
            z = b.system.solve_roughly(np.append(move / b.sizes ** 2, rest))[:b.n]
            move = z * (WARM / abs(z / b.sizes).max())
        self.judge.second_order.active_set.hold_all()
        return np.isfinite(move).all() and self.judge.second_order.descends_either_way(&move[0], 0)
