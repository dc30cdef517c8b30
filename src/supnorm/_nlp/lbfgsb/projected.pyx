"""One smooth function within bounds, by limited-memory BFGS steps that are projected onto the box.

Unknowns that the gradient pushes against a bound stay there, and the model serves for the others
(Bertsekas 1982). A step costs a few vector operations, where the interior method needs a
factorisation.
"""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO, ENDLESS
from supnorm._core.vector cimport clip, copy, dot, max_abs
from supnorm._nlp.lbfgsb.limited_memory cimport LimitedMemory
from supnorm._nlp.level_method cimport (
    DESCENDING, DIVERGED, HALTED, NO_JACOBIAN, OPTIMAL, STUCK, LevelMethod, has_diverged, horizon,
)
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.minimum_judge cimport DESCENT, MINIMUM, MISLED, MinimumJudge

# Wolfe's curvature condition: the fraction of the first slope that a step may leave.
cdef double FLATTENED = 0.9
cdef double STRETCH = 4
cdef int MAX_TRIES = 40
# Without a model, the first move is this fraction of the mean size.
cdef double FIRST_MOVE = 0.1
# The first-order conditions are measured once in so many steps, and the gain over so many.
cdef int STRIDE = 4
cdef int WINDOW = 40


cdef class ProjectedDescent(LevelMethod):
    """A run stops at a checkpoint after `first_steps`."""

    cdef Iterate here, trial
    cdef LimitedMemory memory
    cdef double[::1] direction, is_free, step, change
    cdef double size  # the mean one of the unknowns
    cdef double asked_slope  # where the judge was last asked
    cdef double recent_level  # some steps ago
    cdef double farthest
    cdef long long steps, first_steps

    def __init__(self, Program program not None, double tolerance, goal, long long first_steps,
                 Arena arena not None):
        self.here = Iterate(program, True, arena)
        LevelMethod.__init__(self, program, MinimumJudge(self.here, None, tolerance, arena), goal,
                             arena)
        self.first_steps = first_steps
        self.trial = Iterate(program, True, arena)
        self.memory = LimitedMemory(self.n, arena)
        self.judge.second_order.active_set.use_metric(&self.memory.metric[0])
        self.direction = arena.vector(self.n)
        self.is_free = arena.vector(self.n)
        self.step = arena.vector(self.n)
        self.change = arena.vector(self.n)

    cdef int descend(self) except -1 nogil:
        cdef Py_ssize_t j
        self.here.place(&self.x[0], &self.values[0])
        self.judge.begin()
        if not self.here.differentiate():
            return NO_JACOBIAN
        self.judge.fit_units()
        self.size = 0
        for j in range(self.n):
            self.size += self.program.extent(j, self.x[j]) / self.n
        self.farthest = horizon(self.n, &self.x[0], ENDLESS)
        self.memory.forget()
        self.steps = 0
        self.asked_slope = self.recent_level = INFINITY
        return self.iterate(self.first_steps)

    cdef int resume(self) except -1 nogil:
        if self.outcome == DESCENDING:
            self.report(self.iterate(LLONG_MAX))
            self.measure_level()
        return 0

    cdef int iterate(self, long long max_steps) except -1 nogil:
        cdef int outcome = DESCENDING
        cdef bint is_stuck
        while outcome == DESCENDING and self.steps < max_steps:
            if self.steps % STRIDE == 0 and self.is_worth_asking():
                outcome = self.ask_judge(False)
                continue
            if not self.control.may_iterate():
                outcome = HALTED
                break
            is_stuck = not self.take_step()
            if self.steps % WINDOW == 0:
                is_stuck |= self.recent_level - self.here.level <= self.optimality.noise
                self.recent_level = self.here.level
            if has_diverged(self.here, self.farthest):
                outcome = DIVERGED
            elif is_stuck:
                self.is_worth_asking()
                outcome = self.ask_judge(True)
        if outcome != OPTIMAL:
            self.is_worth_asking()
        self.settle_at(&self.here.x[0], &self.here.values[0])
        return outcome

    cdef bint is_worth_asking(self) noexcept nogil:
        cdef double one = 1
        self.optimality.measure(&one)
        return self.optimality.holds_nearly() and self.optimality.slope < self.asked_slope / 10

    cdef int ask_judge(self, bint is_stuck) except -1 nogil:
        cdef double one = 1
        cdef int ruling = MISLED
        self.asked_slope = self.optimality.slope
        if not self.program.blocks.sharpen():
            ruling = self.judge.rule(&one, is_stuck)
        if ruling == MINIMUM:
            return OPTIMAL
        if ruling == DESCENT:
            self.here.take(self.judge.lower)
            self.advance(&self.here.x[0], &self.here.values[0])
        if ruling == DESCENT or ruling == MISLED:
            self.asked_slope = self.recent_level = INFINITY
            self.steps += 1
            return DESCENDING if self.here.differentiate() else STUCK
        return STUCK if is_stuck else DESCENDING

    cdef int take_step(self) except -1 nogil:
        cdef Py_ssize_t j
        self.steps += 1
        while not self.search_line(self.find_direction()):
            if self.memory.count == 0:
                return 0
            self.memory.forget()
        for j in range(self.n):
            self.change[j] = self.trial.jacobian[0, j] - self.here.jacobian[0, j]
        self.memory.learn(&self.step[0], &self.change[0])
        self.here.take(self.trial)
        copy(self.n, &self.trial.jacobian[0, 0], &self.here.jacobian[0, 0])
        self.advance(&self.here.x[0], &self.here.values[0])
        return 1

    cdef double find_direction(self) noexcept nogil:
        """Returns the first length to try."""
        cdef double x, slope, steepest
        cdef Py_ssize_t j
        for j in range(self.n):
            x, slope = self.here.x[j], self.here.jacobian[0, j]
            self.is_free[j] = not ((slope >= 0 and x <= self.gateway.low(j))
                                   or (slope <= 0 and x >= self.gateway.high(j)))
            self.direction[j] = -slope * self.is_free[j]
        if self.memory.count:
            self.memory.apply_inverse(&self.is_free[0], &self.direction[0])
            return 1
        steepest = max_abs(self.n, &self.direction[0])
        return FIRST_MOVE * self.size / steepest if steepest > 0 else 0

    cdef int search_line(self, double length) except -1 nogil:
        """A gain that is lost in rounding is read from the slopes (Hager and Zhang 2005)."""
        cdef double first, last, rise = INFINITY, noise = self.optimality.noise
        cdef bint may_stretch = True
        cdef Py_ssize_t j
        for _ in range(MAX_TRIES):
            if self.control.halted or not self.gateway.move(
                &self.here.x[0], length, &self.direction[0], &self.trial.x[0]
            ):
                break
            for j in range(self.n):
                self.step[j] = self.trial.x[j] - self.here.x[j]
            first = dot(self.n, &self.here.jacobian[0, 0], &self.step[0])
            rise = INFINITY
            if first < 0 and self.trial.evaluate():
                rise = self.trial.level - self.here.level
            if rise <= ARMIJO * first + noise and self.trial.differentiate():
                last = dot(self.n, &self.trial.jacobian[0, 0], &self.step[0])
                if may_stretch and last < FLATTENED * first and self.is_uncut(length):
                    length *= STRETCH
                    continue
                if rise <= ARMIJO * first or last < -FLATTENED * first:
                    return 1
            may_stretch = False
            length *= clip(first / (2 * (first - rise)), 0.1, 0.5) if rise < INFINITY else 0.25
        return may_stretch and rise < 0 and not self.control.halted

    cdef bint is_uncut(self, double length) noexcept nogil:
        """Whether the bounds leave the step most of its slope."""
        return dot(self.n, &self.here.jacobian[0, 0], &self.step[0]) < FLATTENED * length * dot(
            self.n, &self.here.jacobian[0, 0], &self.direction[0]
        )
