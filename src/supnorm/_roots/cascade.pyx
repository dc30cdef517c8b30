"""The default method of `root`: methods that fail on different problems, in turn.

From each start it runs Newton's method, Newton's method in logarithms, the minimax iteration on |h|
(if the Jacobian is dense) and Levenberg-Marquardt. From the user's start it also runs Newton's
method with limited steps, and pseudo-transient continuation. Newton's method finishes for the
others. All work on rows scaled by their gradients, so an equation's unit does not steer the search.
If that gave a new best point, it minimises the user's own max |h_i| from there, to have a true
stationary point to report. With one unknown, every change of sign that has been seen is narrowed to
its end. Then it restarts from seeded points at several distances. What is done for one start does
not depend on how many may follow, so more restarts never lose a root.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport BUDGET, NOT_FINITE, SOLVED, STALLED, STATIONARY
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport EPS, copy, larger, max_abs, scatter, smaller
from supnorm._derivatives.differences cimport CENTRAL, FORWARD, Derivatives
from supnorm._derivatives.learned_groups cimport GroupedDerivatives
from supnorm._derivatives.pattern cimport find_pattern
from supnorm._derivatives.sparse_differences cimport SparseDerivatives
from supnorm._roots.dense_newton cimport Newton
from supnorm._roots.dense_search cimport DenseSearch
from supnorm._roots.search cimport LIMITED, LOGARITHMIC, STRAIGHT
from supnorm._roots.sparse_newton cimport SparseNewton
from supnorm._roots.sparse_search cimport SparseSearch

import numpy as np

from supnorm._core.arrays import is_sparse

# The uphill steps that Newton's method may take: from a start, after another stage, and shaped.
cdef int PATIENCE = 8
cdef int FINISHING_PATIENCE = 3
cdef int SHAPED_PATIENCE = 20
# Its steps: enough to walk down an exponential from the edge of overflow, and once a residual has
# been seen to fade, only enough for a root that is in reach.
cdef int MOST_STEPS = 1200
cdef int FEW_STEPS = 20
# A run that lowers the level to this share without reaching a root has followed a fading residual.
cdef double FADED = 1e-100
# After that, a restart whose few steps lower it to this share is following it again.
cdef double FADING = 1e-4
# A new best point must have under this share of the last one's level.
cdef double BETTER = 0.99
# A root is far if some unknown has moved by this many times its start (or 1).
FAR_DISTANCE = 2
FAR_REMARK = " It is far from x0, so there may be nearer ones."
cdef double FAR = FAR_DISTANCE
# From this many unknowns, chance starts seldom help and each stage is dear. So restarts move all
# unknowns alike, but for this share, and run Newton's method alone.
cdef Py_ssize_t LARGE = 100
cdef double JITTER = 0.01
# Up to this many entries, a sparse Jacobian is better made dense: that method is faster and surer.
SMALL_JACOBIAN = 100 * 100
# Dense, the other stages take n^2 memory and n^3 time a step, however few the equations are.
cdef Py_ssize_t MOST_FOR_FALLBACKS = 2000
# With fewer unknowns, differences in groups and their check save no calls.
cdef Py_ssize_t FEWEST_GROUPED = 4
# The distances of successive restarts, relative to the size of the start. A stage that finds the
# same minimum from a whole round of them is left out from then on.
cdef int ROUND = 5
cdef double[5] DISTANCES = [0.1, 1, 1, 10, 1]
# A tolerance of zero weighs as this one does, whose reciprocal can still be squared.
cdef double LEAST_TOLERANCE = 1e-100


def dense_cascade(Gateway gateway not None, int scheme, tolerances, int restarts, bint is_scout,
                  Arena arena not None):
    cdef bint is_grouped = gateway.n >= FEWEST_GROUPED and not gateway.function.has_jacobian
    derivatives = (GroupedDerivatives if is_grouped else Derivatives)(gateway, scheme, arena)
    search = DenseSearch(derivatives, RootJudge(gateway, tolerances, arena), arena)
    return RootCascade(search, Newton(search, arena), restarts, is_scout, arena)


def sparse_cascade(Gateway gateway not None, pattern, bint is_central, tolerances, int restarts,
                   bint is_scout, Arena arena not None):
    """Without a `pattern`, the Jacobian is the function's own."""
    derivatives = SparseDerivatives(gateway, pattern, is_central)
    search = SparseSearch(derivatives, RootJudge(gateway, tolerances, arena), arena)
    return RootCascade(search, SparseNewton(search), restarts, is_scout, arena)


cdef class RootCascade(Method):
    def __init__(self, RootSearch search not None, NewtonStage newton not None, int restarts,
                 bint is_scout, Arena arena not None):
        Method.__init__(self, search.gateway, arena)
        self.search = search
        self.judge = search.judge
        self.newton = newton
        self.is_large = self.n >= LARGE
        if isinstance(search, DenseSearch):
            self.is_ill_suited = self.is_large
        else:
            self.is_ill_suited = not self.is_large and self.m * self.n <= SMALL_JACOBIAN
        self.restarts = restarts
        self.is_scout = is_scout
        self.start_x = arena.vector(self.n)
        self.start_f = arena.vector(self.m)

    cdef int allocate_fallbacks(self) except -1 with gil:
        cdef Arena arena = Arena()
        if self.n > MOST_FOR_FALLBACKS and isinstance(self.search, DenseSearch):
            return 0
        self.fallbacks = Fallbacks(self.search, arena)
        self.kept_x = arena.vector(self.n)
        self.kept_f = arena.vector(self.m)
        self.multipliers = arena.vector(self.m)
        return 0

    def allocate_all(self):
        self.has_fallbacks()

    def describe(self, dict fields):
        if self.fallbacks is not None and self.control.status != NOT_FINITE and any(
            self.fallbacks.is_wrong
        ):
            fields["wrong_rows"] = np.flatnonzero(self.fallbacks.is_wrong)
        if self.deputy is not None:
            self.deputy.describe(fields)
        elif self.control.status == STATIONARY:
            fields["multipliers"] = to_array(self.m, &self.multipliers[0])
            fields["active"] = fields["multipliers"].nonzero()[0]
            if self.search.brackets is not None and self.search.brackets.saw_break:
                fields["message"] += " The residual changes sign, but at a pole or a jump."
        elif self.control.status == SOLVED and self.restart > 0:
            fields["message"] += (f" It was found by restart {self.restart}, and may be far from "
                                  "x0; options={'restarts': 0} forbids that.")
        elif self.control.status == SOLVED and self.is_far:
            fields["message"] += FAR_REMARK

    cdef int run(self) except -1 nogil:
        self.show_start()
        return self.find_root()

    cdef int take_over(self, const double* x0, double* x, double* f) except -1 nogil:
        """Returns whether it could begin."""
        self.x0 = x0
        copy(self.n, x0, &self.x[0])
        self.gateway.confine(&self.x[0])
        if not self.gateway.evaluate(&self.x[0], &self.f[0]):
            return 0
        self.find_root()
        if self.control.status != BUDGET or max_abs(self.m, &self.f[0]) < max_abs(self.m, f):
            copy(self.n, &self.x[0], x)
            copy(self.m, &self.f[0], f)
        return 1

    cdef int hand_over(self) except -1 with gil:
        """The later stages take many Jacobians, and factor them. So it pays to see whether a large
        dense one is sparse, and to make a small sparse one dense. Returns whether a deputy did
        so."""
        if self.search.is_exact():
            return 0
        rest = (self.judge.tolerance if self.judge.has_tolerance else None, self.restarts,
                self.is_scout, Arena())
        if self.is_large:
            pattern = find_pattern(self.gateway, &self.x[0])
            if pattern is None or not is_sparse(pattern.nnz, self.m, self.n):
                return 0
            self.deputy = sparse_cascade(self.gateway, pattern, self.search.is_central(), *rest)
        else:
            scheme = CENTRAL if self.search.is_central() else FORWARD
            self.deputy = dense_cascade(self.gateway, scheme, *rest)
        self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        return self.deputy.take_over(self.x0, &self.search.x[0], &self.search.f[0])

    cdef int find_root(self) except -1 nogil:
        cdef bint is_root = False
        cdef int stage
        if self.fallbacks is not None:
            self.fallbacks.is_wrong[:] = False
        if self.deputy is not None:
            with gil:
                self.deputy = None
        self.search.begin(self.x0, &self.x[0], &self.f[0])
        self.restart = 0
        self.is_below_rounding = self.has_faded = self.is_stationary = False
        self.settled_level = INFINITY
        for stage in range(STAGES):
            self.last_levels[stage] = self.repeats[stage] = 0
        if max_abs(self.m, &self.f[0]) == 0:  # this needs no Jacobian
            is_root = self.judge.accepts(&self.search.x[0], &self.search.f[0], NULL, False)
        is_root = is_root or self.search_from_here() or self.settle()
        while not (is_root or self.control.halted or self.is_below_rounding):
            if self.restart == self.restarts:
                break
            self.restart += 1
            self.judge.probe.has_strayed = True
            is_root = self.scatter_start() and (self.search_from_here() or self.settle())
        if is_root:
            self.control.finish(SOLVED, self.judge.success())
        elif self.deputy is None:
            self.explain_failure()
        self.is_far = is_root and self.distance(&self.search.x[0]) > FAR
        copy(self.n, &self.search.x[0], &self.x[0])
        copy(self.m, &self.search.f[0], &self.f[0])
        return 0

    cdef double distance(self, const double* x) noexcept nogil:
        cdef double largest = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            largest = larger(fabs(x[j] - self.x[j]) / larger(fabs(self.x[j]), 1), largest)
        return largest

    cdef int search_from_here(self) except -1 nogil:
        cdef int stage
        copy(self.n, &self.search.x[0], &self.start_x[0])
        copy(self.m, &self.search.f[0], &self.start_f[0])
        if self.run_newton(PATIENCE, STRAIGHT):
            return self.restart > 0 or self.prefer_near_root()
        if self.narrow_brackets():
            return 1
        if self.is_large and self.restart > 0:
            return 0
        if self.is_ill_suited and self.hand_over():
            return 0
        if not self.has_fallbacks() or (self.has_faded and self.restart > 0 and max_abs(
            self.m, &self.search.f[0]
        ) < FADING * max_abs(self.m, &self.start_f[0])):
            return 0
        if self.restart == 0 and self.fallbacks.fit_differences():
            self.search.place(&self.start_x[0], &self.start_f[0])
            if self.run_newton(PATIENCE, STRAIGHT):
                return 1
        if self.restart == 0 and not self.is_below_rounding:
            # Steps that were fitted where Newton's method strayed say nothing of the start.
            self.search.begin_differences(&self.start_x[0])
            self.search.place(&self.start_x[0], &self.start_f[0])
            self.fallbacks.fit_differences()
        self.judge.probe.has_strayed = True
        for stage in range(STAGES):
            self.search.place(&self.start_x[0], &self.start_f[0])
            if self.is_below_rounding or self.control.halted:
                break
            if self.run_stage(stage) or self.narrow_brackets():
                return 1
        return 0

    cdef int narrow_brackets(self) except -1 nogil:
        """With one unknown, follow each change of sign that has been seen to its end."""
        cdef double* x = &self.search.trial_x[0]
        cdef double* f = &self.search.trial_f[0]
        if self.search.brackets is None or self.is_scout or self.is_below_rounding:
            return 0
        if not self.search.brackets.has_bounds:
            self.search.brackets.visit_bounds(x, f)
        while self.search.brackets.narrow_next(x, f):
            self.search.accept_trial()
            if self.run_newton(0, STRAIGHT):
                return 1
        return 0

    cdef int run_stage(self, int stage) except -1 nogil:
        if self.repeats[stage] >= ROUND:
            return 0
        if stage == LOGARITHMS:
            if self.run_newton(SHAPED_PATIENCE, LOGARITHMIC):
                return 1
            self.is_repeat(stage)
            return 0
        if stage >= LIMITS and (self.restart > 0 or self.is_scout):
            return 0
        if stage == LIMITS:
            return self.run_newton(SHAPED_PATIENCE, LIMITED)
        if stage == TRANSIENT:
            if self.fallbacks.transient is None:
                return 0
            self.fallbacks.transient.run()
        elif (stage == MAXIMUM and self.fallbacks.engine is None) or not self.weigh_rows():
            return 0
        elif stage == MAXIMUM:
            self.fallbacks.lower_maximum(True)
        else:
            self.fallbacks.marquardt.run()
        return not self.is_repeat(stage) and self.run_newton(FINISHING_PATIENCE, STRAIGHT)

    cdef bint is_repeat(self, int stage) noexcept nogil:
        """Note where a stage has ended. Returns whether that is the same minimum as last time."""
        cdef double level = max_abs(self.m, &self.search.f[0]), last = self.last_levels[stage]
        cdef bint is_same = BETTER * last < level < last / BETTER
        self.repeats[stage] = self.repeats[stage] + 1 if is_same else 0
        self.last_levels[stage] = level
        return is_same

    cdef int has_fallbacks(self) except -1 nogil:
        if self.fallbacks is None:
            self.allocate_fallbacks()
        return self.fallbacks is not None

    cdef int prefer_near_root(self) except -1 nogil:
        """Uphill steps that end far away may have passed a root to which a descent leads."""
        if not (self.newton.has_wandered and self.distance(&self.search.x[0]) > FAR
                and not self.is_scout and self.has_fallbacks()):
            return 1
        self.keep()
        self.search.place(&self.x[0], &self.f[0])
        if not (self.weigh_rows() and self.fallbacks.marquardt.run()
                and self.run_newton(0, STRAIGHT)
                and self.distance(&self.search.x[0]) < self.distance(&self.kept_x[0])):
            self.search.place(&self.kept_x[0], &self.kept_f[0])
        return 1

    cdef void keep(self) noexcept nogil:
        copy(self.n, &self.search.x[0], &self.kept_x[0])
        copy(self.m, &self.search.f[0], &self.kept_f[0])

    cdef int run_newton(self, int patience, int shape) except -1 nogil:
        cdef double level = max_abs(self.m, &self.search.f[0])
        if self.newton.run(patience, FEW_STEPS if self.has_faded else MOST_STEPS, shape):
            return 1
        self.has_faded |= max_abs(self.m, &self.search.f[0]) < FADED * level
        self.has_faded |= self.judge.saw_fading
        if self.judge.has_tolerance and not self.control.halted and self.newton.is_near_rounding():
            self.is_below_rounding = self.judge.locates(&self.search.x[0], &self.search.f[0], NULL,
                                                        False)
            return self.judge.meets_tolerance(&self.search.f[0])
        return 0

    cdef int weigh_rows(self) except -1 nogil:
        if not self.search.differentiate():
            return 0
        self.search.rescale(False)
        self.search.temper_weights()
        return 1

    cdef int lower_plain_maximum(self) except -1 nogil:
        """Minimise the user's own max |h_i| from the best point, in units of its level there."""
        self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        self.search.weigh_evenly(1 / larger(self.search.best_level, UNDERFLOW))
        return self.fallbacks.lower_maximum(False)

    cdef int scatter_start(self) except -1 nogil:
        """Place the search at the start of the next restart. False if fun is undefined there."""
        cdef int kind = (self.restart - 1) % ROUND
        # Each round of five is followed by its mirror image, which covers more than chance would.
        cdef long long pair = (self.restart - 1) // (2 * ROUND) * ROUND + kind + 1
        cdef double side = -0.5 if (self.restart - 1) // ROUND % 2 else 0.5
        cdef double distance = DISTANCES[kind]
        cdef double low, high, centre, reach, draw
        cdef Py_ssize_t j
        cdef int attempt
        for attempt in range(8):
            for j in range(self.n):
                centre = self.x[j]
                reach = distance * larger(fabs(centre), 1)
                if kind == 2:  # a far start may be no guide at all
                    centre = 0
                    reach = 1
                elif kind == 4:
                    centre = self.search.best_x[j]
                    reach = distance * larger(fabs(centre), 1)
                centre = smaller(larger(centre, self.gateway.low(j)), self.gateway.high(j))
                low = larger(centre - reach, self.gateway.low(j))
                high = smaller(centre + reach, self.gateway.high(j))
                draw = scatter(100 + 8 * pair + attempt, j)
                if self.is_large:
                    draw = (1 - JITTER) * scatter(100 + 8 * pair + attempt, 0) + JITTER * draw
                self.search.trial_x[j] = low + (high - low) * (0.5 + side * draw)
            self.gateway.confine(&self.search.trial_x[0])
            if self.search.evaluate_trial():
                self.search.place(&self.search.trial_x[0], &self.search.trial_f[0])
                return 1
            distance /= 2
        return 0

    cdef int settle(self) except -1 nogil:
        """Minimise max |h_i| from the best point, if that is new. True at a root."""
        if (self.is_scout or self.fallbacks is None or self.fallbacks.engine is None
                or self.control.halted or self.has_faded
                or not self.search.best_level < BETTER * self.settled_level):
            return 0
        self.is_stationary = self.lower_plain_maximum() and self.is_clear_of_zero()
        self.settled_level = self.search.best_level
        self.keep()
        self.fallbacks.copy_multipliers(&self.multipliers[0])
        return (self.judge.meets_tolerance(&self.search.f[0]) or self.meets_unequal_tolerances()
                or (not self.is_stationary and self.run_newton(0, STRAIGHT)))

    cdef int explain_failure(self) except -1 nogil:
        self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        if self.is_below_rounding:
            self.control.finish(STALLED, b"x is a root to rounding level, but tol asks for more "
                                         b"than double precision allows. Raise tol, or omit it.")
        elif self.is_stationary and not (self.has_faded or self.control.halted):
            self.search.place(&self.kept_x[0], &self.kept_f[0])
            self.control.finish(STATIONARY, b"x is a local minimum of max |h_i|, not a root. There "
                                            b"may be none: check the equations and any bounds, "
                                            b"or try other starts.")
        elif not self.is_scout and not self.search.differentiate():
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x. Check jac, "
                                            b"or start elsewhere.")
        elif self.search.brackets is not None and self.search.brackets.saw_break:
            self.control.finish(STALLED, b"No root was found. The residual changes sign, but at a "
                                         b"pole or a jump. Try another start, or bounds.")
        self.control.finish(STALLED, self.judge.failure(
            b"No root was found, and there may be none. The residual may only fade as x grows, or "
            b"fun may jump or be noisy, or jac or jac_sparsity be wrong. Try another start, "
            b"bounds, or an explicit tol."
        ))
        return 0

    cdef bint is_clear_of_zero(self) noexcept nogil:
        """A level that rounding, underflow or fading could explain is not a stationary point's."""
        return (self.search.best_level > UNDERFLOW and self.fallbacks.is_above_noise()
                and self.distance(&self.search.x[0]) < 1 / sqrt(EPS))

    cdef int meets_unequal_tolerances(self) except -1 nogil:
        """Look for a point within tolerances that differ, by minimising max |h_i| / tol_i."""
        cdef bint differ = False
        cdef Py_ssize_t i
        for i in range(self.m if self.judge.has_tolerance else 0):
            differ |= self.judge.tolerance[i] != self.judge.tolerance[0]
            self.search.weights[i] = 1 / larger(self.judge.tolerance[i], LEAST_TOLERANCE)
        if not differ:
            return 0
        self.fallbacks.lower_maximum(False)
        if self.judge.meets_tolerance(&self.search.f[0]):
            return 1
        self.search.place(&self.kept_x[0], &self.kept_f[0])
        return 0
