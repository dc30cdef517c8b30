"""The default method of `root`: methods that fail on different problems, in turn.

From each start it runs Newton's method, Newton's method in logarithms, the minimax iteration on
|h|, and Levenberg-Marquardt, with Newton's method again from where either of the last two stops.
All work on rows scaled by their gradients, so an equation's unit does not steer the search. If that
gave a new best point, it minimises the user's own max |h_i| from there, to have a true stationary
point to report. Then it restarts from seeded points at several distances. What is done for one
start does not depend on how many may follow, so more restarts never lose a root.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, STATIONARY
from supnorm._core.derivatives cimport Derivatives
from supnorm._core.gateway cimport Gateway
from supnorm._core.grouped_derivatives cimport GroupedDerivatives
from supnorm._core.method cimport Method
from supnorm._core.steps cimport NoiseGauge
from supnorm._core.vector cimport EPS, copy, larger, max_abs, scatter, smaller
from supnorm._engine.trust_region cimport TrustRegion
from supnorm._engine.watch cimport IMPATIENT, SCOUTING
from supnorm._program.level_method cimport OPTIMAL
from supnorm._program.program cimport Program
from supnorm._roots.dense_newton cimport Newton
from supnorm._roots.marquardt cimport Marquardt
from supnorm._roots.root_judge cimport RootJudge
from supnorm._roots.search cimport CLEAR_MISS, RootSearch

# The uphill steps that Newton's method may take: from a start, and after another stage.
cdef int PATIENCE = 8
cdef int FINISHING_PATIENCE = 3
cdef int LOGARITHMIC_PATIENCE = 20
# Its steps: enough to walk down an exponential from the edge of overflow, and once a residual has
# been seen to fade, only enough for a root that is in reach.
cdef int MOST_STEPS = 1200
cdef int FEW_STEPS = 20
# A run that lowers the level to this share without reaching a root has followed a fading residual.
cdef double FADED = 1e-100
# After that, a restart whose few steps lower it to this share is following it again.
cdef double FADING = 1e-4
# A scouting descent hands over to Newton's method at this share of its first level.
cdef double NEAR_ROOT = 1e-10
# The tolerance of the descents, and the share of the level that a new best point must gain.
cdef double TOLERANCE = 1e-7
cdef double BETTER = 0.99
# A root is far if some unknown has moved by this many times its start (or 1).
cdef double FAR = 2
# The other stages take n^2 memory and n^3 time a step, however few the equations are.
cdef Py_ssize_t MOST_FOR_FALLBACKS = 2000
# With fewer unknowns, differences in groups and their check save no calls.
cdef Py_ssize_t FEWEST_GROUPED = 4
# The distances of successive restarts, relative to the size of the start.
cdef double[5] DISTANCES = [0.1, 1, 1, 10, 1]


cdef class Fallbacks:
    """The stages after Newton's method. Each descends from search.x, with the search's weights."""

    cdef RootSearch search
    cdef NoiseGauge gauge
    cdef Marquardt marquardt
    cdef TrustRegion engine

    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.gauge = NoiseGauge(search.derivatives.rule, search.m, arena)
        self.marquardt = Marquardt(search, arena)
        self.engine = TrustRegion(Program(search.derivatives, True, None, arena), TOLERANCE, arena)

    cdef int lower_maximum(self, bint is_scouting) except -1 nogil:
        cdef int outcome
        self.engine.program.weigh(&self.search.weights[0])
        self.engine.place(&self.search.x[0], &self.search.f[0])
        outcome = self.engine.descend(NEAR_ROOT * self.engine.current.level if is_scouting else 0,
                                      SCOUTING if is_scouting else IMPATIENT)
        self.search.place(&self.engine.current.x[0], &self.engine.current.values[0])
        return outcome == OPTIMAL

    cdef int lower_squares(self) except -1 nogil:
        return self.marquardt.run()

    cdef bint is_above_noise(self) noexcept nogil:
        return self.engine.current.level > 10 * larger(10 * self.engine.optimality.noise, TOLERANCE)

    cdef void copy_multipliers(self, double* out) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.search.m):
            out[i] = self.engine.optimality.multipliers[i] / self.engine.program.weights[i]

    cdef int fit_differences(self) except -1 nogil:
        """Check the steps against the function at search.x. Returns whether they changed."""
        cdef const double* x = &self.search.x[0]
        cdef const double* f = &self.search.f[0]
        if self.search.derivatives.is_exact():
            return 0
        return self.search.derivatives.shorten_steps(x, f) or self.gauge.measure(x, f)


cdef class RootCascade(Method):
    cdef RootSearch search
    cdef RootJudge judge
    cdef Newton newton
    cdef Fallbacks fallbacks  # made when Newton's method first fails
    cdef int restarts, restart
    cdef bint is_scout  # one start of many, whose failure needs no explanation
    cdef bint is_below_rounding  # a root was located, but the tolerance asks for more
    cdef bint has_faded
    cdef bint is_far  # the root that was found
    cdef double[::1] start_x, start_f  # of the present restart
    # Where the last descent on max |h_i| ended, or the root to beat by a nearer one.
    cdef double[::1] kept_x, kept_f, multipliers
    cdef double settled_level
    cdef bint is_stationary

    def __init__(self, Gateway gateway not None, int scheme, tolerances, int restarts,
                 bint is_scout, Arena arena not None):
        cdef bint is_grouped = gateway.n >= FEWEST_GROUPED and not gateway.function.has_jacobian
        derivatives = (GroupedDerivatives if is_grouped else Derivatives)(gateway, scheme, arena)
        Method.__init__(self, gateway, arena)
        self.judge = RootJudge(gateway, tolerances, arena)
        self.search = RootSearch(derivatives, self.judge, arena)
        self.newton = Newton(self.search, arena)
        self.restarts = restarts
        self.is_scout = is_scout
        self.start_x = arena.vector(self.n)
        self.start_f = arena.vector(self.m)

    cdef int allocate_fallbacks(self) except -1 with gil:
        cdef Arena arena = Arena()
        self.fallbacks = Fallbacks(self.search, arena)
        self.kept_x = arena.vector(self.n)
        self.kept_f = arena.vector(self.m)
        self.multipliers = arena.vector(self.m)
        return 0

    def allocate_all(self):
        if self.n <= MOST_FOR_FALLBACKS:
            self.allocate_fallbacks()

    def describe(self, dict fields):
        if self.control.status == STATIONARY:
            fields["multipliers"] = to_array(self.m, &self.multipliers[0])
            fields["active"] = fields["multipliers"].nonzero()[0]
        elif self.control.status == SOLVED and self.restart > 0:
            fields["message"] += (f" It was found by restart {self.restart}, and may be far from "
                                  "x0; options={'restarts': 0} forbids that.")
        elif self.control.status == SOLVED and self.is_far:
            fields["message"] += " It is far from x0, so there may be nearer ones."

    cdef int run(self) except -1 nogil:
        cdef bint is_root = False
        self.show_start()
        self.search.begin(self.x0, &self.x[0], &self.f[0])
        self.restart = 0
        self.is_below_rounding = self.has_faded = self.is_stationary = False
        self.settled_level = INFINITY
        if max_abs(self.m, &self.f[0]) == 0:  # this needs no Jacobian
            is_root = self.judge.accepts(&self.search.x[0], &self.search.f[0], NULL, False)
        is_root = is_root or self.search_from_here() or self.settle()
        while not (is_root or self.control.halted or self.is_below_rounding):
            if self.restart == self.restarts:
                break
            self.restart += 1
            is_root = self.scatter_start() and (self.search_from_here() or self.settle())
        if is_root:
            self.control.finish(SOLVED, self.judge.success())
        else:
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
        if self.run_newton(PATIENCE, False):
            return self.restart > 0 or self.prefer_near_root()
        if not self.has_fallbacks() or (self.has_faded and self.restart > 0 and max_abs(
            self.m, &self.search.f[0]
        ) < FADING * max_abs(self.m, &self.start_f[0])):
            return 0
        if self.restart == 0 and self.fallbacks.fit_differences():
            self.search.place(&self.start_x[0], &self.start_f[0])
            if self.run_newton(PATIENCE, False):
                return 1
        for stage in range(3):
            self.search.place(&self.start_x[0], &self.start_f[0])
            if self.is_below_rounding:
                break
            if stage == 0:
                if self.run_newton(LOGARITHMIC_PATIENCE, True):
                    return 1
                continue
            if not self.weigh_rows():
                break
            if stage == 1:
                self.fallbacks.lower_maximum(True)
            else:
                self.fallbacks.lower_squares()
            if self.run_newton(FINISHING_PATIENCE, False):
                return 1
        return 0

    cdef int has_fallbacks(self) except -1 nogil:
        if self.fallbacks is None and self.n <= MOST_FOR_FALLBACKS:
            self.allocate_fallbacks()
        return self.fallbacks is not None

    cdef int prefer_near_root(self) except -1 nogil:
        """Uphill steps that end far away may have passed a root to which a descent leads."""
        if not (self.newton.has_wandered and self.distance(&self.search.x[0]) > FAR
                and not self.is_scout and self.has_fallbacks()):
            return 1
        self.keep()
        self.search.place(&self.x[0], &self.f[0])
        if not (self.weigh_rows() and self.fallbacks.lower_squares()
                and self.run_newton(0, False)
                and self.distance(&self.search.x[0]) < self.distance(&self.kept_x[0])):
            self.search.place(&self.kept_x[0], &self.kept_f[0])
        return 1

    cdef void keep(self) noexcept nogil:
        copy(self.n, &self.search.x[0], &self.kept_x[0])
        copy(self.m, &self.search.f[0], &self.kept_f[0])

    cdef int run_newton(self, int patience, bint is_logarithmic) except -1 nogil:
        cdef double level = max_abs(self.m, &self.search.f[0])
        if self.newton.run(patience, FEW_STEPS if self.has_faded else MOST_STEPS, is_logarithmic):
            return 1
        self.has_faded |= max_abs(self.m, &self.search.f[0]) < FADED * level
        self.has_faded |= self.judge.saw_fading
        if self.judge.has_tolerance and self.newton.is_usable and not self.control.halted:
            if self.newton.error(True) < CLEAR_MISS:
                self.is_below_rounding = self.judge.locates(&self.search.x[0], &self.search.f[0],
                                                            NULL, False)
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
        cdef int kind = (self.restart - 1) % 5
        # Each round of five is followed by its mirror image, which covers more than chance would.
        cdef long long pair = (self.restart - 1) // 10 * 5 + kind + 1
        cdef double side = -0.5 if (self.restart - 1) // 5 % 2 else 0.5
        cdef double distance = DISTANCES[kind]
        cdef double low, high, centre, reach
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
                self.search.trial_x[j] = low + (high - low) * (
                    0.5 + side * scatter(100 + 8 * pair + attempt, j)
                )
            self.gateway.confine(&self.search.trial_x[0])
            if self.gateway.evaluate(&self.search.trial_x[0], &self.search.trial_f[0]):
                self.search.place(&self.search.trial_x[0], &self.search.trial_f[0])
                return 1
            distance /= 2
        return 0

    cdef int settle(self) except -1 nogil:
        """Minimise max |h_i| from the best point, if that is new. True at a root."""
        if (self.is_scout or self.fallbacks is None or self.control.halted or self.has_faded
                or not self.search.best_level < BETTER * self.settled_level):
            return 0
        self.is_stationary = self.lower_plain_maximum() and self.is_clear_of_zero()
        self.settled_level = self.search.best_level
        self.keep()
        self.fallbacks.copy_multipliers(&self.multipliers[0])
        return (self.judge.meets_tolerance(&self.search.f[0]) or self.meets_unequal_tolerances()
                or (not self.is_stationary and self.run_newton(0, False)))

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
        self.control.finish(STALLED, self.judge.failure(
            b"No root was found. The residual may only fade as x grows, or fun may jump or be "
            b"noisy, or jac be wrong. Try another start, bounds, or an explicit tol."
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
            self.search.weights[i] = 1 / larger(self.judge.tolerance[i], 1e-100)
        if not differ:
            return 0
        self.fallbacks.lower_maximum(False)
        if self.judge.meets_tolerance(&self.search.f[0]):
            return 1
        self.search.place(&self.kept_x[0], &self.kept_f[0])
        return 0
