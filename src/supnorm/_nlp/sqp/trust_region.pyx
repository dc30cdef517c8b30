"""SQP: a box trust region on the linearised maximum, with a curvature model.

At x, with radius r and variable sizes s, the step d solves (Madsen 1975; Hald and Madsen 1981)

    minimise  max_i (f_i + g_i'd) + d'Bd/2  subject to  lower <= c + A d <= upper,  |d_j| <= r s_j,

where B models the Hessian of the Lagrangian, which gives superlinear convergence when fewer than
n + 1 functions are active. It is judged by

    ratio = (fall of the merit) / (fall predicted),   merit = level + penalty max_k w_k violation_k.

A step of low ratio is solved again with the values found at its end, which bends it along the
curved edge that it left (Fletcher's second-order correction).

The judge of minima has the last word. Where it finds a lower point, the descent goes on from there.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO, MAX_ESCAPES
from supnorm._core.vector cimport (
    EPS, axpy, clip, copy, dot, dot_abs, fill, larger, relative_distance, smaller,
)
from supnorm._nlp.descent cimport NO_VIOLATION, SCOUTING, THOROUGH
from supnorm._nlp.level_method cimport (
    BLOCKED, DESCENDING, HALTED, NO_JACOBIAN, ON_TARGET, OPTIMAL, STUCK,
)
from supnorm._nlp.program cimport Program
from supnorm._nlp.sqp.curvature cimport make_curvature
from supnorm._nlp.verify.minimum_judge cimport DOUBT, EARLY, MINIMUM, MISLED, MinimumJudge

# Radii are relative to the sizes of the variables. A first radius of 1 would land on zero, where
# products and even functions have no gradient.
cdef double FIRST_RADIUS = 0.99
cdef double LARGEST_RADIUS = 100
# The radius with which a descent that was stuck tries again.
cdef double CAUTIOUS_RADIUS = 1e-4
# Under the first, a box suggests that one size is wrong; under the second, steps are rounding.
cdef double TINY_RADIUS = 1e-6
cdef double MIN_RADIUS = 1e-12
# With no model, this curvature picks the shortest of the steps that are nearly as good.
cdef double PROXIMITY = 0.01
# Each good step that it kept inside the box multiplies it by itself, down to this.
cdef double MIN_PROXIMITY = 1e-10
# The ratios over which a step is good, and under which it is poor or worth correcting. In a
# thorough descent, one that the box holds back is corrected unless it is good, or the box would
# never grow.
cdef double GOOD = 0.6
cdef double POOR = 0.2
cdef double CORRECT = 0.3
# Corrections cost a call and no Jacobian, and repeating them follows a curved valley much further.
# Only a thorough descent takes them all: the others are meant to give up in such a valley.
cdef int CORRECTIONS = 8
cdef double GROW = 2
cdef double CUT = 0.25
# After so many failures in a row, a step off a bound is taken all the same.
cdef int MAX_REJECTIONS = 6
# The penalty stays this far above the multipliers, and closes this much of any excess each step.
cdef double MARGIN = 1.2
cdef double RELAX = 0.5
# Nor does it stay more than this many times too high, which would keep every step tiny.
cdef double EXCESS = 30
# The relative length of a step, in tolerances, that is not worth taking.
cdef double SETTLED = 10
# Measurements of the variables' sizes in one descent.
cdef int MAX_RESIZINGS = 5
# A correction is worth a call if its model promises this much more ratio.
cdef double PROMISING = 0.1
# A violated constraint has lost its gradient if a step leaves this fraction of it.
cdef double VANISHED = 1e-6


cdef class TrustRegionSqp(Descent):
    def __init__(self, Program program not None, double tolerance, Arena arena not None,
                 hessians=None, bint is_silent=False):
        cdef Iterate current = Iterate(program, True, arena)
        self.subproblem = Subproblem(current, arena)
        Descent.__init__(self, MinimumJudge(current, self.subproblem if program.rows > 1 else None,
                                            tolerance, arena), is_silent, arena)
        self.trial = Iterate(program, True, arena)
        self.corrected = Iterate(program, False, arena)
        self.curvature = make_curvature(self.n, hessians, arena)
        self.scaling = VariableSizes(self.current, arena)
        self.sizes = self.scaling.values
        self.step = arena.vector(self.n)
        self.change = arena.vector(self.n)
        self.multipliers = arena.vector(program.rows)
        self.shifted = arena.vector(program.rows)
        self.progress = ProgressMonitor()

    cdef int descend(self, double target, int patience) except -1 nogil:
        self.target = target
        self.begin(patience)
        if self.is_on_target(self.current):
            return ON_TARGET
        if not self.current.differentiate():
            return HALTED if self.control.halted else NO_JACOBIAN
        self.judge.fit_units()
        self.scaling.choose()
        self.curvature.arrive(self.current, &self.subproblem.multipliers[0], &self.sizes[0])
        return self.go_on()

    cdef int go_on(self) except -1 nogil:
        cdef int outcome = DESCENDING
        while outcome == DESCENDING and self.control.nit < self.last_iteration:
            outcome = self.iterate()
        return HALTED if self.control.halted else outcome

    cdef void begin(self, int patience) noexcept nogil:
        Descent.begin(self, patience)
        self.curvature.drop()
        self.subproblem.begin()
        fill(self.program.rows, 0, &self.multipliers[0])
        self.scaling.begin()
        self.radius = FIRST_RADIUS
        self.resizings = self.escapes = self.rejections = 0
        self.proximity = PROXIMITY
        self.penalty = -1
        self.progress.begin(patience, self.n, self.current.level)

    cdef int iterate(self) except -1 nogil:
        cdef int outcome
        self.control.poll()
        if self.control.halted:
            return HALTED
        self.scaling.choose()
        self.weigh_constraints(&self.sizes[0], self.penalty < 0)
        if not self.find_step():
            return self.recover()
        self.optimality.measure(&self.multipliers[0])
        self.remember()
        if self.has_converged():
            outcome = OPTIMAL if self.progress.patience == SCOUTING else self.ask_judge(False)
            if outcome != STUCK or self.judge.ruling != EARLY:
                return outcome
        if self.has_tiny_box() and self.resize():
            return DESCENDING
        if self.progress.is_blocked():
            return BLOCKED
        if self.progress.is_out_of_patience():
            return STUCK
        if self.is_stuck():
            return self.recover()
        if self.control.may_iterate() and self.take_step():
            return self.outcome_of_move()
        return DESCENDING

    cdef int ask_judge(self, bint is_stuck) except -1 nogil:
        """OPTIMAL, or the outcome of a move to the lower point that it found, or else STUCK."""
        cdef int ruling = self.judge.rule(&self.multipliers[0], is_stuck)
        cdef double length
        if ruling == MINIMUM:
            return OPTIMAL
        if ruling == DOUBT or ruling == EARLY:
            return STUCK if is_stuck or ruling == EARLY else self.recover()
        self.escapes += 1
        if self.escapes > MAX_ESCAPES or not self.control.may_iterate():
            return STUCK
        if ruling == MISLED:
            self.drop_model(FIRST_RADIUS)
            return DESCENDING
        length = relative_distance(self.n, &self.judge.lower.x[0], &self.current.x[0],
                                   &self.sizes[0])
        self.scaling.admit(&self.judge.lower.x[0])
        self.trial.take(self.judge.lower)
        if not self.accept():
            return STUCK
        self.drop_model(clip(length, CAUTIOUS_RADIUS, FIRST_RADIUS))
        self.program.blocks.sharpen()
        return self.outcome_of_move()

    cdef int recover(self) except -1 nogil:
        """Progress has stopped. The remedies, in turn: central differences; the judge; measured
        sizes."""
        cdef int outcome
        if self.progress.patience == SCOUTING:
            return STUCK
        self.progress.forgive()
        if self.program.blocks.sharpen():
            self.radius = larger(self.radius, CAUTIOUS_RADIUS)
            return DESCENDING if self.current.differentiate() else STUCK
        outcome = self.ask_judge(True)
        if outcome != STUCK or self.escapes > MAX_ESCAPES:
            return outcome
        if self.resize():
            return DESCENDING
        return STUCK if self.is_feasible() else BLOCKED

    cdef int resize(self) except -1 nogil:
        """Measure the sizes, and begin anew if any was far too large."""
        if self.resizings == MAX_RESIZINGS:
            return 0
        self.resizings += 1
        if not (self.scaling.shrink_to_curvature(self.optimality, self.trial)
                and self.current.differentiate()):
            return 0
        self.drop_model(FIRST_RADIUS)
        return 1

    cdef void drop_model(self, double radius) noexcept nogil:
        self.curvature.drop()
        self.proximity = PROXIMITY
        self.radius = radius
        self.progress.forgive()

    cdef int find_step(self) except -1 nogil:
        cdef double decrease, gain
        self.subproblem.set_box(&self.sizes[0], self.radius)
        if not self.solve_model(&self.current.values[0]):
            return 0
        copy(self.program.rows, &self.subproblem.multipliers[0], &self.multipliers[0])
        decrease = (self.current.level - self.subproblem.level
                    - self.curvature.along(&self.subproblem.step[0]) / 2)
        gain = self.current.violation - self.subproblem.violation
        self.update_penalty(decrease)
        self.predicted = decrease + self.penalty * gain
        self.progress.note_repair(self.current.violation, gain, self.subproblem.is_relaxed)
        return 1

    cdef int solve_model(self, const double* values) except -1 nogil:
        return self.subproblem.solve(
            values, &self.curvature.matrix[0, 0] if self.curvature.is_known else NULL,
            self.proximity, False,
        )

    cdef void update_penalty(self, double decrease) noexcept nogil:
        """Keep it above the multipliers, and high enough that the step lowers the merit."""
        cdef double gain = self.current.violation - self.subproblem.violation
        cdef double needed = 0
        cdef Py_ssize_t i
        if self.penalty < 0:
            self.penalty = self.subproblem.unit / self.radius
        for i in range(self.program.first_nonlinear, self.program.rows):
            needed += MARGIN * fabs(self.multipliers[i]) / self.program.weights[i]
        if gain > NO_VIOLATION / 100 and decrease < 0 and (self.program.rows
                                                           > self.program.first_nonlinear):
            needed = larger(needed, -2 * decrease / gain)
        self.penalty = larger(needed, needed + RELAX * (self.penalty - needed))
        if needed > 0 and not self.subproblem.is_relaxed:
            self.penalty = smaller(self.penalty, EXCESS * needed)

    cdef double merit(self, Iterate point) noexcept nogil:
        return point.level + self.penalty * point.violation

    cdef double noise(self) noexcept nogil:
        if self.program.rows == self.program.m:
            return self.optimality.noise
        return self.optimality.noise + 2 * EPS * self.penalty

    cdef bint has_converged(self) noexcept nogil:
        """Where the model puts its minimum at x, a larger gradient will do: the rest of it is
        steep curvature, or the error of differences, that further calls would only chase."""
        return self.optimality.holds(1) or (
            self.subproblem.length < 0.5 and self.curvature.is_known
            and self.radius * self.subproblem.length <= SETTLED * self.optimality.tolerance
            and self.optimality.holds_nearly()
        )

    cdef bint is_stuck(self) noexcept nogil:
        cdef bint is_quiet = self.predicted <= self.noise() or self.radius <= MIN_RADIUS
        cdef double gain = self.optimality.worthwhile
        if self.radius * self.subproblem.length < 4 * EPS and self.radius < 100 * MIN_RADIUS:
            return True
        if self.progress.is_quiet_too_long(is_quiet, self.optimality.gap + self.optimality.slope):
            return True
        if self.optimality.scale > fabs(self.current.level):  # the level is near its zero
            gain = larger(self.optimality.tolerance * self.optimality.scale, gain)
        return self.progress.is_crawling(self.current.level, gain) and (
            self.progress.patience == SCOUTING or self.is_feasible()
        )

    cdef int take_step(self) except -1 nogil:
        """Try the step and adjust the radius. True if the point moved."""
        cdef double length = self.radius * self.subproblem.length
        cdef double ratio = self.try_step(self.trial)
        cdef double first_ratio = ratio
        cdef bint is_thorough = self.progress.patience == THOROUGH
        cdef bint is_held = is_thorough and self.subproblem.length >= 1
        if self.program.rows > 1 and self.predicted > self.noise():
            for _ in range(CORRECTIONS if is_thorough else CORRECTIONS // 2):
                if not -INFINITY < ratio < (GOOD if is_held else CORRECT):
                    break
                first_ratio = ratio
                ratio = self.correct_step(ratio)
                if 1 - ratio > 0.5 * (1 - first_ratio):
                    break
        self.rejections = 0 if ratio > ARMIJO else self.rejections + 1
        if (self.rejections > MAX_REJECTIONS and ratio > -INFINITY
                and self.subproblem.avoid_bounds_left() and self.accept()):
            self.drop_model(FIRST_RADIUS)
            self.rejections = 0
            return 1
        if ratio > ARMIJO and self.accept():
            if ratio > GOOD:
                if self.subproblem.length < 1:
                    self.proximity = larger(PROXIMITY * self.proximity, MIN_PROXIMITY)
                self.radius = clip(GROW * length, self.radius, LARGEST_RADIUS)
            elif ratio < POOR:
                self.radius = length / 2
            return 1
        length = smaller(length, self.radius)  # a spoilt QP's step can leave the box
        self.radius = larger(length * clip(0.5 / (1 - smaller(ratio, 0)), CUT, 0.5), EPS / 16)
        return 0

    cdef double try_step(self, Iterate point) except? -1 nogil:
        """The decrease in merit at the end of the subproblem's step, over the decrease
        predicted."""
        cdef Py_ssize_t j
        cdef double decrease
        if not self.program.gateway.move(&self.current.x[0], 1, &self.subproblem.step[0],
                                         &point.x[0]):
            return -INFINITY
        for j in range(self.n if self.program.gateway.is_bounded else 0):
            # A step onto a bound must land on it exactly.
            if point.x[j] - self.program.gateway.low(j) < -4 * EPS * self.subproblem.step[j]:
                point.x[j] = self.program.gateway.low(j)
            if self.program.gateway.high(j) - point.x[j] < 4 * EPS * self.subproblem.step[j]:
                point.x[j] = self.program.gateway.high(j)
        if not point.evaluate():
            self.subproblem.avoid_bounds_at(&point.x[0])
            return -INFINITY
        if self.is_barred(point):
            return -INFINITY
        decrease = self.merit(self.current) - self.merit(point)
        if self.predicted > self.noise():
            return decrease / self.predicted
        return 0.5 if decrease >= -self.noise() else -1

    cdef double correct_step(self, double ratio) except? -1 nogil:
        """Solve again with the values at the trial point, and keep the better of the two."""
        cdef double corrected_ratio
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.step[j] = self.trial.x[j] - self.current.x[j]
        for i in range(self.program.rows):
            self.shifted[i] = (self.trial.values[i]
                               - dot(self.n, &self.current.jacobian[i, 0], &self.step[0]))
        if not self.solve_model(&self.shifted[0]):
            return ratio
        corrected_ratio = (self.merit(self.current) - self.subproblem.level
                           - self.penalty * self.subproblem.violation) / self.predicted
        if corrected_ratio < larger(ratio, 0) + PROMISING:
            return ratio
        corrected_ratio = self.try_step(self.corrected)
        if corrected_ratio <= ratio:
            return ratio
        self.trial.take(self.corrected)
        return corrected_ratio

    cdef int accept(self) except -1 nogil:
        """Move to the trial point, unless it has no Jacobian or no way back to the constraints."""
        cdef bint is_last = self.is_on_target(self.trial)
        cdef Py_ssize_t j
        if not is_last and self.trial.differentiate():
            if self.loses_gradient():
                return 0
            self.program.combine(&self.multipliers[0], &self.trial.jacobian[0, 0], &self.change[0])
            axpy(self.n, -1, &self.optimality.gradient[0], &self.change[0])
            for j in range(self.n):
                self.step[j] = self.trial.x[j] - self.current.x[j]
            self.curvature.learn(&self.step[0], &self.change[0], &self.sizes[0])
            copy(self.program.rows * self.n, &self.trial.jacobian[0, 0],
                 &self.current.jacobian[0, 0])
        elif not is_last and not self.control.halted:
            return 0
        self.current.take(self.trial)
        self.remember()
        self.announce()
        if not (is_last or self.control.halted):
            self.curvature.arrive(self.current, &self.multipliers[0], &self.sizes[0])
        return 1

    cdef bint loses_gradient(self) noexcept nogil:
        cdef double excess
        cdef Py_ssize_t i
        for i in range(self.program.first_nonlinear, self.program.rows):
            excess = self.program.excess(i, self.trial.values[i])
            if self.program.weights[i] * excess > NO_VIOLATION:
                if (dot_abs(self.n, &self.trial.jacobian[i, 0], &self.sizes[0])
                        < VANISHED * dot_abs(self.n, &self.current.jacobian[i, 0], &self.sizes[0])):
                    return True
        return False

    cdef int enter(self) except -1 nogil:
        """The steps keep to the linear constraints, so they must hold at the start."""
        cdef Py_ssize_t i, j
        if self.program.first_nonlinear == self.program.m:
            return 1
        if not self.current.differentiate():
            return 0
        for i in range(self.program.m, self.program.first_nonlinear):
            if not self.optimality.meets(i, self.current.values[i]):
                break
        else:
            return 1
        for j in range(self.n):
            self.sizes[j] = larger(fabs(self.current.x[j]), self.program.units[j])
        if not self.subproblem.project(&self.sizes[0]):
            return 0
        self.program.gateway.move(&self.current.x[0], 1, &self.subproblem.step[0],
                                  &self.current.x[0])
        return self.current.evaluate()

    cdef bint has_tiny_box(self) noexcept nogil:
        """Whether one wrong size may be what holds a slow or blocked descent to a tiny box."""
        if self.progress.patience == SCOUTING or self.radius > TINY_RADIUS:
            return False
        return self.progress.is_blocked() or (
            self.progress.was_just_slow() and self.predicted > TINY_RADIUS * self.optimality.scale
        )
