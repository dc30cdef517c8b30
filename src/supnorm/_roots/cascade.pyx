"""The default method of `root`: methods that fail on different problems, in turn.

From each start it runs Newton's method, the minimax iteration on |h|, and Levenberg-Marquardt, with
Newton's method again from where either of those stops. All three work on rows scaled by their
gradients, so an equation's unit does not steer the search. Then it restarts from seeded points at
several distances. If there is still no root, it minimises the user's own max |h_i| from the best
point, to report a true stationary point.
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, STATIONARY
from supnorm._core.derivatives cimport Derivatives
from supnorm._core.gateway cimport Gateway
from supnorm._core.grouped_derivatives cimport GroupedDerivatives
from supnorm._core.method cimport Method
from supnorm._core.vector cimport copy, fill, larger, max_abs, scatter, smaller
from supnorm._engine.trust_region cimport TrustRegion
from supnorm._program.level_method cimport OPTIMAL
from supnorm._program.program cimport Program
from supnorm._roots.dense_newton cimport Newton
from supnorm._roots.judge cimport NEAR_ROUNDING, RootTest, root_message
from supnorm._roots.marquardt cimport Marquardt
from supnorm._roots.search cimport RootSearch

# The uphill steps that Newton's method may take: from a start, and after another stage.
cdef int PATIENCE = 8
cdef int FINISHING_PATIENCE = 3
# The other stages take n^2 memory and n^3 time a step, however few the equations are.
cdef Py_ssize_t MOST_FOR_FALLBACKS = 2000
# With fewer unknowns, differences in groups and their check save no calls.
cdef Py_ssize_t FEWEST_GROUPED = 4
# The distances of successive restarts, relative to the size of the start.
cdef double[5] DISTANCES = [0.1, 1, 1, 10, 1]


cdef class Fallbacks:
    """The stages after Newton's method. Each descends from search.x, with the search's weights."""

    cdef RootSearch search
    cdef Marquardt marquardt
    cdef TrustRegion engine

    def __init__(self, RootSearch search not None):
        arena = Arena()
        self.search = search
        self.marquardt = Marquardt(search, arena)
        self.engine = TrustRegion(Program(search.derivatives, True, None, arena), 1e-7, arena,
                                  is_impatient=True)

    cdef int lower_maximum(self, bint is_scouting) except -1 nogil:
        cdef int outcome
        self.engine.program.weigh(&self.search.weights[0])
        self.engine.place(&self.search.x[0], &self.search.f[0])
        outcome = self.engine.descend(1e-10 * self.engine.current.level if is_scouting else 0,
                                      is_scouting)
        self.search.place(&self.engine.current.x[0], &self.engine.current.values[0])
        return outcome == OPTIMAL

    cdef int lower_squares(self) except -1 nogil:
        return self.marquardt.run()

    cdef bint is_above_noise(self) noexcept nogil:
        return self.engine.current.level > larger(100 * self.engine.optimality.noise, 1e-6)

    cdef object multipliers(self):
        weighted = to_array(self.search.m, &self.engine.optimality.multipliers[0])
        return weighted / self.engine.program.weights[0]


cdef class RootCascade(Method):
    cdef RootSearch search
    cdef RootTest test
    cdef Newton newton
    cdef Fallbacks fallbacks  # made when Newton's method first fails
    cdef int restarts, restart
    cdef bint is_scout  # one start of many, whose failure needs no explanation
    cdef bint is_below_rounding  # a root was located, but the tolerance asks for more
    cdef double[::1] start_x, start_f

    def __init__(self, Gateway gateway not None, int scheme, tolerances, int restarts,
                 bint is_scout, Arena arena not None):
        cdef bint is_grouped = gateway.n >= FEWEST_GROUPED and not gateway.function.has_jacobian
        derivatives = (GroupedDerivatives if is_grouped else Derivatives)(gateway, scheme, arena)
        Method.__init__(self, gateway, arena)
        self.test = RootTest(gateway, tolerances, arena)
        self.search = RootSearch(derivatives, self.test, arena)
        self.newton = Newton(self.search, arena)
        self.restarts = restarts
        self.is_scout = is_scout
        self.start_x = arena.vector(self.n)
        self.start_f = arena.vector(self.m)

    cdef int allocate_fallbacks(self) except -1 with gil:
        self.fallbacks = Fallbacks(self.search)
        return 0

    def allocate_all(self):
        if self.n <= MOST_FOR_FALLBACKS:
            self.allocate_fallbacks()

    def describe(self, dict fields):
        if self.control.status == STATIONARY:
            fields["multipliers"] = self.fallbacks.multipliers()
            fields["active"] = fields["multipliers"].nonzero()[0]
        elif self.control.status == SOLVED and self.restart > 0:
            fields["message"] += (f" It was found by restart {self.restart}, and may be far from "
                                  "x0; options={'restarts': 0} forbids that.")

    cdef int run(self) except -1 nogil:
        cdef bint is_root = False
        self.show_start()
        self.search.begin(&self.x[0], &self.f[0])
        self.restart = 0
        self.is_below_rounding = False
        if max_abs(self.m, &self.f[0]) == 0:  # this needs no Jacobian
            is_root = self.test.has_tolerance or self.test.confirm(&self.x[0], &self.f[0])
        is_root = is_root or self.search_from_here()
        while not (is_root or self.control.halted or self.is_below_rounding):
            if self.restart == self.restarts:
                break
            self.restart += 1
            is_root = self.scatter_start() and self.search_from_here()
        if not is_root and (self.is_scout or self.n > MOST_FOR_FALLBACKS):
            self.control.finish(STALLED, b"No root was found. Try another start.")
        if not is_root and not self.control.halted:
            is_root = self.settle()
        if is_root:
            self.control.finish(SOLVED, root_message(self.test.has_tolerance))
        elif self.control.status != STATIONARY:
            self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        copy(self.n, &self.search.x[0], &self.x[0])
        copy(self.m, &self.search.f[0], &self.f[0])
        return 0

    cdef int search_from_here(self) except -1 nogil:
        cdef int stage
        copy(self.n, &self.search.x[0], &self.start_x[0])
        copy(self.m, &self.search.f[0], &self.start_f[0])
        if self.run_newton(PATIENCE):
            return 1
        if self.n > MOST_FOR_FALLBACKS:
            return 0
        if self.fallbacks is None:
            self.allocate_fallbacks()
        for stage in range(2):
            self.search.place(&self.start_x[0], &self.start_f[0])
            if self.is_below_rounding or not self.weigh_rows():
                break
            if stage == 0:
                self.fallbacks.lower_maximum(True)
            else:
                self.fallbacks.lower_squares()
            if self.run_newton(FINISHING_PATIENCE):
                return 1
        return 0

    cdef int run_newton(self, int patience) except -1 nogil:
        if self.newton.run(patience):
            return 1
        if (self.test.has_tolerance and self.newton.is_usable
                and self.test.backward_error(&self.search.f[0], 1) <= NEAR_ROUNDING
                and self.test.confirm(&self.search.x[0], &self.search.f[0])):
            self.is_below_rounding = True
        return 0

    cdef int weigh_rows(self) except -1 nogil:
        cdef Py_ssize_t i
        if not self.search.differentiate():
            return 0
        self.search.rescale()
        for i in range(self.m):  # a flat or nearly flat row must not outweigh all others
            self.search.weights[i] = smaller(self.search.weights[i], 10 / fabs(self.search.f[i]))
            if self.search.weights[i] == 0:
                self.search.weights[i] = 1
        return 1

    cdef int lower_plain_maximum(self) except -1 nogil:
        """Minimise the user's own max |h_i| from the best point, in units of its level there."""
        self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        fill(self.m, 1 / larger(self.search.best_level, 1e-290), &self.search.weights[0])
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
        """Minimise max |h_i| from the best point. True at a root; else say why it is none."""
        cdef bint is_stationary
        self.search.place(&self.search.best_x[0], &self.search.best_f[0])
        if not self.search.differentiate():
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x. Check jac, "
                                            b"or start elsewhere.")
            return 0
        is_stationary = self.lower_plain_maximum() and self.is_clear_of_zero()
        if self.test.meets_tolerance(&self.search.f[0]):
            return 1
        if self.meets_unequal_tolerances() or (not is_stationary and self.run_newton(0)):
            return 1
        if self.is_below_rounding:
            self.control.finish(STALLED, b"x is a root to rounding level, but tol asks for more "
                                         b"than double precision allows. Raise tol, or omit it.")
        elif is_stationary and not self.test.saw_fading:
            self.control.finish(STATIONARY, b"x is a local minimum of max |h_i|, not a root. There "
                                            b"may be none: check the equations and any bounds, "
                                            b"or try other starts.")
        else:
            self.control.finish(STALLED, b"No root was found. The residual may only fade as x "
                                         b"grows, or fun may jump or be noisy, or jac be wrong. "
                                         b"Try another start, bounds, or an explicit tol.")
        return 0

    cdef bint is_clear_of_zero(self) noexcept nogil:
        """A level that rounding, underflow or fading could explain is not a stationary point's."""
        return (self.search.best_level > 1e-290 and self.test.growth(&self.search.x[0]) < 1e8
                and self.fallbacks.is_above_noise())

    cdef int meets_unequal_tolerances(self) except -1 nogil:
        """Look for a point within tolerances that differ, by minimising max |h_i| / tol_i."""
        cdef bint differ = False
        cdef Py_ssize_t i
        for i in range(self.m if self.test.has_tolerance else 0):
            differ |= self.test.tolerance[i] != self.test.tolerance[0]
            self.search.weights[i] = 1 / larger(self.test.tolerance[i], 1e-100)
        if not differ:
            return 0
        self.fallbacks.lower_maximum(False)
        if self.test.meets_tolerance(&self.search.f[0]):
            return 1
        self.lower_plain_maximum()
        return 0
