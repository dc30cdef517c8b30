"""The stages of `root` over one Jacobian: methods that fail on different problems, in turn.

_api/select.py says which run from the user's start, and which from each restart. Every stage begins
at that start, and Newton's method finishes for the others. What is done for one start does not
depend on how many may follow, so more restarts never lose a root.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport ROUNDINGS, UNDERFLOW
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, STATIONARY
from supnorm._core.method cimport Method
from supnorm._core.vector cimport EPS, clip, copy, fill, larger, max_abs, scatter, smaller
from supnorm._roots.given_jacobian cimport find_wrong_rows
from supnorm._roots.jacobian cimport Jacobian
from supnorm._roots.levenberg_marquardt cimport LevenbergMarquardt
from supnorm._roots.maximum cimport MaximumDescent
from supnorm._roots.newton cimport Newton
from supnorm._roots.pseudo_transient cimport PseudoTransient
from supnorm._roots.search cimport LIMITED, LOGARITHMIC, STRAIGHT, RootSearch
from supnorm._roots.verify.root_judge cimport RootJudge

cdef extern from "newton.h":
    const double FAR "SN_FAR"

cpdef enum Stage:  # in the order in which they run; a plan is a sum of them
    NEWTON = 1
    NEARER = 2  # if Newton's method climbed to a far root: look for a nearer one by descent
    BRACKETS = 4  # with one unknown, after each stage: narrow every change of sign that was seen
    REFIT = 8  # check the derivatives, and repeat Newton's method if they change
    LOGARITHMS = 16
    MAXIMUM = 32
    SQUARES = 64
    LIMITS = 128
    TRANSIENT = 256
    SETTLE = 512  # minimise the user's own max |h_i|, to have a stationary point to report

# The steps that Newton's method may take without a gain: from a start, and after another stage.
cdef int PATIENCE = 8
cdef int FINISHING_PATIENCE = 3
# Its steps: enough to walk down an exponential from the edge of overflow, and once a residual has
# been seen to fade, only enough for a root that is in reach.
cdef int MAX_STEPS = 1200
cdef int FEW_STEPS = 20
# A run that lowers the level to this fraction without reaching a root has followed a fading
# residual.
cdef double FADED = 1e-100
# After that, a restart whose few steps lower it to this fraction is following it again.
cdef double FADING = 1e-4
# Levels within this factor are the same.
cdef double BETTER = 0.99
FAR_REMARK = " It is far from x0, so there may be nearer ones."
# Restarts that move all unknowns alike differ by this fraction from one unknown to the next.
cdef double JITTER = 0.01
# The distances of successive restarts, relative to the radius of the start. A stage that finds the
# same minimum from a whole round of them is left out from then on.
cdef int ROUND = 5
cdef double[5] DISTANCES = [0.1, 1, 1, 10, 1]


cdef class RootStages(Method):
    """`plan` is for the user's start, and `restart_plan` for the others."""

    cdef RootSearch search
    cdef Jacobian jacobian
    cdef RootJudge judge
    cdef Newton newton
    # These three are made when Newton's method first fails.
    cdef LevenbergMarquardt marquardt
    cdef MaximumDescent maximum
    cdef PseudoTransient transient
    cdef int plan, restart_plan, restarts, restart
    cdef bint moves_alike  # restarts move all unknowns in the same way
    cdef bint is_below_rounding  # a root was located, but the tolerance asks for more
    cdef bint has_faded, is_stationary, is_far
    cdef object wrong_rows  # of a given Jacobian
    cdef double[::1] start_x, start_f  # of the present restart
    # Where the last descent on max |h_i| ended, or the root to beat by a nearer one.
    cdef double[::1] kept_x, kept_f, multipliers
    cdef double settled_level
    # The level at which each stage last ended, and how many times in a row it had done so before.
    cdef double[16] last_levels
    cdef int[16] repeats

    def __init__(self, Jacobian jacobian not None, RootJudge judge not None, Arena arena not None,
                 int max_updates, int plan, int restart_plan, int restarts, bint moves_alike):
        Method.__init__(self, jacobian.gateway, arena)
        judge.use_inverse(jacobian)
        self.jacobian, self.judge = jacobian, judge
        self.search = RootSearch(jacobian, judge, arena)
        self.newton = Newton(self.search, max_updates, arena)
        self.plan, self.restart_plan = plan, restart_plan
        self.restarts, self.moves_alike = restarts, moves_alike
        self.kept_x = None

    def allocate_all(self):
        cdef Arena arena = Arena()
        if self.kept_x is not None:
            return
        if self.plan & SQUARES:
            self.jacobian.allocate_all()
            self.marquardt = LevenbergMarquardt(self.search, arena)
        if self.plan & MAXIMUM:
            self.maximum = MaximumDescent(self.search, arena)
        if self.plan & TRANSIENT and self.m == self.n:
            self.transient = PseudoTransient(self.search, arena)
        self.start_x, self.kept_x = arena.vector(self.n), arena.vector(self.n)
        self.start_f, self.kept_f = arena.vector(self.m), arena.vector(self.m)
        self.multipliers = arena.vector(self.m)

    cdef int allocate(self) except -1 nogil:
        if self.kept_x is None:
            with gil:
                self.allocate_all()
        return 0

    def describe(self, dict fields):
        self.jacobian.describe(fields)
        if self.wrong_rows is not None and self.control.status != NOT_FINITE:
            fields["wrong_rows"] = self.wrong_rows
        if self.control.status == STATIONARY and self.is_stationary:
            fields["multipliers"] = to_array(self.m, &self.multipliers[0])
            fields["active"] = fields["multipliers"].nonzero()[0]
            if self.search.brackets is not None and self.search.brackets.saw_break:
                fields["message"] += " The residual changes sign, but at a pole or a jump."
        elif self.control.status == SOLVED and self.restart > 0:
            fields["message"] += (f" It was found by restart {self.restart}, and may be far from "
                                  "x0; options={'restarts': 0} forbids that.")
        elif self.control.status == SOLVED and self.is_far:
            fields["message"] += FAR_REMARK

    cdef int note_start(self) except -1 nogil:
        self.is_stationary = False
        return 0

    cdef int run(self) except -1 nogil:
        cdef bint is_root = False
        cdef int k
        self.show_start()
        if self.wrong_rows is not None:
            with gil:
                self.wrong_rows = None
        self.search.begin(self.x0, &self.x[0], &self.f[0])
        self.restart = 0
        self.is_below_rounding = self.has_faded = self.is_stationary = False
        self.settled_level = INFINITY
        for k in range(16):
            self.last_levels[k] = self.repeats[k] = 0
        if max_abs(self.m, &self.f[0]) == 0:  # this needs no Jacobian
            is_root = self.judge.accepts(&self.search.x[0], &self.search.f[0], NULL, False)
        is_root = is_root or self.follow(self.plan, &self.x[0], &self.f[0])
        while self.restart < self.restarts and not (is_root or self.is_over()):
            self.restart += 1
            self.judge.note_other_search()
            is_root = self.scatter_start() and self.follow(self.restart_plan, &self.start_x[0],
                                                           &self.start_f[0])
        self.is_far = is_root and self.distance(&self.search.x[0]) > FAR
        self.is_stationary &= not (is_root or self.has_faded or self.is_over())
        if is_root:
            self.control.finish(SOLVED, self.judge.success())
        elif self.is_stationary:
            self.search.place(&self.kept_x[0], &self.kept_f[0])
        else:
            self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        if self.is_below_rounding:
            self.control.finish(STALLED, b"x is a root to rounding level, but tol asks for more "
                                         b"than double precision allows. Raise tol, or omit it.")
        copy(self.n, &self.search.x[0], &self.x[0])
        copy(self.m, &self.search.f[0], &self.f[0])
        return 0

    cdef int conclude(self) except -1 nogil:
        if self.control.halted:
            return 0
        if self.is_stationary:
            self.control.finish(STATIONARY, b"x is a local minimum of max |h_i|, not a root. There "
                                            b"may be none: check the equations and any bounds, "
                                            b"or try other starts.")
        elif self.plan & NEARER and not self.search.differentiate():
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

    cdef bint is_over(self) noexcept nogil:
        return self.control.halted or self.is_below_rounding

    cdef double distance(self, const double* x) noexcept nogil:
        cdef double largest = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            largest = larger(fabs(x[j] - self.x[j]) / larger(fabs(self.x[j]), 1), largest)
        return largest

    cdef int follow(self, int plan, const double* x, const double* f) except -1 nogil:
        """Run the stages of a plan from x, until one finds a root."""
        cdef int k = 0
        if plan & NEWTON and self.run_newton(STRAIGHT, PATIENCE):
            return not plan & NEARER or self.prefer_near_root()
        if self.has_faded and self.restart > 0 and (max_abs(self.m, &self.search.f[0])
                                                    < FADING * max_abs(self.m, f)):
            plan &= BRACKETS
        self.allocate()
        while plan >> k and not self.is_over():
            if plan & 1 << k and self.repeats[k] < ROUND and self.run_stage(k, x, f):
                return 1
            if plan & 1 << k and plan & BRACKETS and self.narrow_brackets():
                return 1
            k += 1
        return 0

    cdef int run_stage(self, int k, const double* x, const double* f) except -1 nogil:
        cdef int stage = 1 << k
        if stage <= BRACKETS:
            return 0
        if stage == REFIT:
            return self.refit()
        if stage == SETTLE:
            return self.settle()
        self.judge.note_other_search()
        self.search.place(x, f)
        if stage == LOGARITHMS or stage == LIMITS:
            if self.run_newton(LOGARITHMIC if stage == LOGARITHMS else LIMITED, PATIENCE):
                return 1
            self.is_repeat(k)
            return 0
        if stage == TRANSIENT:
            if self.transient is None:
                return 0
            self.transient.run()
        elif self.search.differentiate():
            self.jacobian.equilibrate(x, f, False)
            self.jacobian.temper(f)
            if stage == MAXIMUM:
                self.maximum.run(&self.jacobian.weights[0], True)
            else:
                self.marquardt.run()
        return not self.is_repeat(k) and self.run_newton(STRAIGHT, FINISHING_PATIENCE)

    cdef int run_newton(self, int shape, int patience) except -1 nogil:
        cdef double* f = &self.search.f[0]
        cdef double level = max_abs(self.m, f)
        if self.newton.run(shape, True, patience, FEW_STEPS if self.has_faded else MAX_STEPS):
            return 1
        self.has_faded |= max_abs(self.m, f) < FADED * level or self.judge.saw_fading
        if self.judge.has_tolerance and not self.control.halted and self.newton.is_near_rounding():
            self.is_below_rounding = self.judge.locates(&self.search.x[0], f, NULL, False)
        return self.search.meets_tolerance()

    cdef bint is_repeat(self, int k) noexcept nogil:
        """Note where a stage has ended. Returns whether that is the same minimum as last time."""
        cdef double level = max_abs(self.m, &self.search.f[0]), last = self.last_levels[k]
        cdef bint is_same = BETTER * last < level < last / BETTER
        self.repeats[k] = self.repeats[k] + 1 if is_same else 0
        self.last_levels[k] = level
        return is_same

    cdef int prefer_near_root(self) except -1 nogil:
        """Uphill steps that end far away may have passed a root to which a descent leads."""
        if not (self.newton.has_climbed and self.distance(&self.search.x[0]) > FAR):
            return 1
        self.allocate()
        self.keep()
        self.search.place(&self.x[0], &self.f[0])
        if not (self.newton.run(STRAIGHT, False, PATIENCE, MAX_STEPS)
                and self.distance(&self.search.x[0]) < self.distance(&self.kept_x[0])):
            self.search.place(&self.kept_x[0], &self.kept_f[0])
        return 1

    cdef void keep(self) noexcept nogil:
        copy(self.n, &self.search.x[0], &self.kept_x[0])
        copy(self.m, &self.search.f[0], &self.kept_f[0])

    cdef int narrow_brackets(self) except -1 nogil:
        cdef double* x = &self.search.trial_x[0]
        cdef double* f = &self.search.trial_f[0]
        if self.search.brackets is None or self.is_over():
            return 0
        if not self.search.brackets.has_bounds:
            self.search.brackets.visit_bounds(x, f)
        while self.search.brackets.narrow_next(x, f):
            self.search.accept_trial()
            if self.run_newton(STRAIGHT, 0):
                return 1
        return 0

    cdef int refit(self) except -1 nogil:
        """First where Newton's method stopped. Steps that were fitted there say nothing of the
        start, so they are then fitted to that."""
        if self.fit_derivatives():
            self.search.place(&self.x[0], &self.f[0])
            if self.run_newton(STRAIGHT, PATIENCE):
                return 1
        if not (self.is_over() or self.wrong_rows is not None):
            self.jacobian.begin(&self.x[0])
            self.search.place(&self.x[0], &self.f[0])
            self.fit_derivatives()
        return 0

    cdef int fit_derivatives(self) except -1 nogil:
        if not self.jacobian.is_given():
            return self.jacobian.fit_differences(&self.search.x[0], &self.search.f[0])
        with gil:
            self.wrong_rows = find_wrong_rows(self.search)
        return self.wrong_rows is not None and self.jacobian.distrust()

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
        self.allocate()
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
                centre = clip(centre, self.gateway.low(j), self.gateway.high(j))
                low = larger(centre - reach, self.gateway.low(j))
                high = smaller(centre + reach, self.gateway.high(j))
                draw = scatter(100 + 8 * pair + attempt, j)
                if self.moves_alike:
                    draw = (1 - JITTER) * scatter(100 + 8 * pair + attempt, 0) + JITTER * draw
                self.search.trial_x[j] = low + (high - low) * (0.5 + side * draw)
            self.gateway.confine(&self.search.trial_x[0])
            if self.search.evaluate_trial():
                self.search.place(&self.search.trial_x[0], &self.search.trial_f[0])
                copy(self.n, &self.search.x[0], &self.start_x[0])
                copy(self.m, &self.search.f[0], &self.start_f[0])
                return 1
            distance /= 2
        return 0

    cdef int settle(self) except -1 nogil:
        """Minimise max |h_i| from the best point, if that is new, in units of its level there."""
        cdef double level = self.search.best_level
        if self.has_faded or not level < BETTER * self.settled_level:
            return 0
        self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        fill(self.m, 1 / larger(level, UNDERFLOW), &self.maximum.weights[0])
        # A level that underflow or fading could explain is not a stationary point's.
        self.is_stationary = (self.maximum.run(NULL, False) and self.search.best_level > UNDERFLOW
                              and self.distance(&self.search.x[0]) < 1 / sqrt(EPS)
                              and self.is_above_rounding())
        self.settled_level = self.search.best_level
        self.keep()
        self.maximum.copy_multipliers(&self.multipliers[0])
        return (self.search.meets_tolerance() or self.meets_unequal_tolerances()
                or (not self.is_stationary and self.run_newton(STRAIGHT, 0)))

    cdef int is_above_rounding(self) except -1 nogil:
        """A formula may round as if the unknowns were of size 1, as exp(x) - 1 does near zero. The
        minima of that staircase say nothing of a root."""
        cdef double* terms = &self.search.trial_f[0]
        cdef Py_ssize_t i, j
        if not self.search.differentiate():
            return not self.control.halted
        for j in range(self.n):
            self.search.trial_x[j] = larger(fabs(self.search.x[j]), 1)
        self.jacobian.measure_rows(&self.search.trial_x[0], terms)
        for i in range(self.m):
            if fabs(self.search.f[i]) > ROUNDINGS * EPS * terms[i]:
                return 1
        return 0

    cdef int meets_unequal_tolerances(self) except -1 nogil:
        """Look for a point within tolerances that differ, by minimising max |h_i| / tol_i. One of
        zero weighs as one whose reciprocal can still be squared."""
        cdef bint differ = False
        cdef Py_ssize_t i
        for i in range(self.m if self.judge.has_tolerance else 0):
            differ |= self.judge.tolerance[i] != self.judge.tolerance[0]
            self.maximum.weights[i] = 1 / larger(self.judge.tolerance[i], FADED)
        if not differ:
            return 0
        self.maximum.run(NULL, False)
        if self.search.meets_tolerance():
            return 1
        self.search.place(&self.kept_x[0], &self.kept_f[0])
        return 0
