"""The methods of A- and B-directions.

J. Hrouda, "Two minimax-type methods for solving systems of nonlinear equations", Aplikace
matematiky 14 (1969), 29-53. B-directions lower beta = max |h_i|. A-directions lower alpha = max h_i
inside the set where every h_i >= 0, after each equation has been given the sign that it has at the
start (4.14). Both move along the direction that best leaves the nearly active rows, where "nearly"
is a fraction delta of the level that is halved whenever that direction is poor.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ROUNDINGS
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, STATIONARY
from supnorm._core.index_sets cimport IndexSet
from supnorm._core.line_search cimport Ray
from supnorm._core.method cimport Method
from supnorm._core.vector cimport EPS, copy, fill, max_abs, norm, scale
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._nlp.level_method cimport minimum_found
from supnorm._nlp.verify.minimum_judge cimport MinimumJudge
from supnorm._papers.hrouda.directions cimport BOX, DirectionProblem
from supnorm._papers.hrouda.rounding cimport CLEAR_MISS, backward_error
from supnorm._roots.verify.dense_inverse cimport DenseInverse
from supnorm._roots.verify.root_judge cimport RootJudge

from supnorm._papers.hrouda.directions import NORMALIZATIONS

# In floating point a stationary point is only approached. One is recognised when, for the rows
# within TIED of being active, no direction lowers the level by LEVEL_SLOPE of itself over a move
# of x's own size.
cdef double TIED = 1e-5
cdef double LEVEL_SLOPE = 1e-3
# Steps between optimality tests, which cost a few LPs.
cdef int REVIEW = 10
# The precision of an exact line search, far beyond what the next direction can use.
cdef double EXACT = 1e-10
# An unknown at zero is resolved as one of this fraction of its typical size is.
cdef double MIN_SIZE = 1e-4


cdef class LevelLine(Ray):
    """alpha or beta along a ray."""

    cdef bint keeps_signs
    cdef double[::1] signs

    def __init__(self, Method method, bint keeps_signs, Arena arena):
        Ray.__init__(self, method.gateway, method.x, arena)
        self.keeps_signs = keeps_signs
        self.signs = arena.vector(method.m)

    cdef double value(self, double distance) except? -1 nogil:
        cdef Py_ssize_t i
        if not self.reach(distance):
            return INFINITY
        for i in range(self.gateway.m if self.keeps_signs else 0):
            if self.signs[i] * self.f[i] < 0:
                return INFINITY
        return max_abs(self.gateway.m, &self.f[0])


cdef class Hrouda(Method):
    """Seeks a root if `goal` is a RootJudge, and a minimum of beta if it is a MinimumJudge."""

    cdef Derivatives derivatives
    cdef RootJudge judge
    cdef MinimumJudge minimum_judge
    cdef IndexSet active
    cdef DirectionProblem problem
    cdef LevelLine line
    cdef bint is_a_method
    cdef int normalization, max_doublings, max_halvings, max_restarts
    cdef double first_delta, first_step, epsilon, margin, kappa, restart_step
    cdef const double[::1] weights  # of sigma in each row; negative for the gradient's norm
    cdef const double[::1] is_linear

    cdef double delta, basic_step, last_step
    cdef double steepness  # sigma / |s| of the last direction
    cdef Py_ssize_t upper_count  # the size of I_+, which comes first in `active`
    cdef int restarts
    cdef double best_level
    cdef double[:, ::1] jacobian
    cdef double[::1] direction, gradient, best_x, best_f

    def __init__(self, Derivatives derivatives not None, goal, bint is_a_method, dict options,
                 Arena arena not None):
        Method.__init__(self, derivatives.gateway, arena)
        self.derivatives = derivatives
        if isinstance(goal, RootJudge):
            self.judge = goal
        else:
            self.minimum_judge = goal
        self.is_a_method = is_a_method
        self.normalization = NORMALIZATIONS.index(options["normalization"])
        self.first_delta = options["delta0"]
        self.first_step = options["t0"]
        self.max_doublings = options["max_doublings"]
        self.max_halvings = options["max_halvings"]
        self.epsilon = options["epsilon"]
        self.margin = options["eta"]
        self.kappa = options["kappa"]
        self.weights = options["weights"]
        self.is_linear = options["linear"]
        self.max_restarts = options["restarts"]
        self.restart_step = options["tau"]
        self.active = IndexSet(self.m, arena)
        self.problem = DirectionProblem(self.n, 2 * self.m, self.control, arena)
        self.jacobian = arena.matrix(self.m, self.n)
        if self.judge is not None:
            self.judge.use_inverse(DenseInverse(self.jacobian, None, arena))
        self.gradient = arena.vector(self.n)
        self.best_x = arena.vector(self.n)
        self.best_f = arena.vector(self.m)
        self.line = LevelLine(self, is_a_method, arena)
        self.direction = self.line.direction

    def describe(self, dict fields):
        if self.minimum_judge is not None and self.control.status != NOT_FINITE:
            fields.update(self.minimum_judge.optimality.report())

    cdef int run(self) except -1 nogil:
        self.derivatives.begin(&self.x[0])
        self.problem.qp.begin()
        if self.judge is not None:
            self.judge.begin(self.x0, &self.f[0])
        else:
            self.minimum_judge.at.place(&self.x[0], &self.f[0])
            self.minimum_judge.begin()
        self.restarts = 0
        fill(self.n, self.n ** -0.5, &self.direction[0])  # for a restart before any direction
        self.best_level = INFINITY
        self.begin_descent()
        self.record(False)
        self.show_start()
        while not self.control.halted:
            self.iterate()
        if self.control.status != SOLVED and self.best_level < self.level:
            copy(self.n, &self.best_x[0], &self.x[0])
            copy(self.m, &self.best_f[0], &self.f[0])
        return 0

    cdef void begin_descent(self) noexcept nogil:
        cdef Py_ssize_t i
        self.delta = self.first_delta
        self.basic_step = self.last_step = self.first_step
        self.level = self.level_of(&self.f[0])
        for i in range(self.m):
            self.line.signs[i] = -1 if self.is_a_method and self.f[i] < 0 else 1

    cdef int iterate(self) except -1 nogil:
        if self.judge is not None and self.judge.meets_tolerance(&self.f[0]):
            self.control.finish(SOLVED, self.judge.success())
        elif not self.derivatives.jacobian(&self.x[0], &self.f[0], &self.jacobian[0, 0]):
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x. Start elsewhere.")
        elif not self.has_arrived(False) and self.control.may_iterate():
            if not self.find_direction():
                self.give_up()
            elif self.search_line():
                self.record(True)
                self.advance(&self.x[0], &self.f[0])
            else:
                self.recover()
        return 0

    cdef int has_arrived(self, bint is_stuck) except -1 nogil:
        if self.judge is not None:
            if (is_stuck or self.is_at_rounding(ROUNDINGS)) and self.judge.accepts(
                &self.x[0], &self.f[0], &self.jacobian[0, 0], is_stuck
            ):
                self.control.finish(SOLVED, self.judge.success())
        elif is_stuck or self.control.nit % REVIEW == 0:
            if self.minimum_judge.accepts(&self.x[0], &self.f[0], is_stuck):
                self.control.finish(SOLVED, minimum_found())
        return self.control.halted

    cdef bint is_at_rounding(self, double roundings) noexcept nogil:
        return backward_error(self.derivatives, &self.jacobian[0, 0], &self.x[0], &self.f[0],
                              True) <= roundings

    cdef void select_active(self, double delta) noexcept nogil:
        """The sets (2.8) or (3.4)."""
        cdef double low = delta * self.level if self.is_a_method else -(1 - delta) * self.level
        self.active.clear()
        self.active.add_above(self.m, &self.f[0], &self.line.signs[0], (1 - delta) * self.level)
        self.upper_count = self.active.count
        self.active.add_below(self.m, &self.f[0], &self.line.signs[0], low)

    cdef bint pose(self, double delta, bint for_stationarity) noexcept nogil:
        """Set up the auxiliary problem. False if a zero gradient already makes sigma zero."""
        cdef Py_ssize_t i, j, k
        cdef double weight, margin
        self.select_active(delta)
        self.problem.clear()
        for j in range(self.n):
            self.problem.lowest[j] *= self.x[j] > self.gateway.low(j)
            self.problem.highest[j] *= self.x[j] < self.gateway.high(j)
        for k in range(self.active.count):
            i = self.active.rows[k]
            copy(self.n, &self.jacobian[i, 0], &self.gradient[0])
            weight = self.weights[i]
            margin = 0
            if for_stationarity:
                weight = self.level
                for j in range(self.n):
                    self.gradient[j] *= self.derivatives.scales.size(j, self.x[j])
            if self.is_a_method and k >= self.upper_count and self.is_linear[i]:
                weight = 0
                margin = self.margin
            if not self.problem.add(self.active.signs[k], &self.gradient[0], weight, margin):
                return False
        return True

    cdef int find_direction(self) except -1 nogil:
        """Section 2.2, with the rule (2.11) and (2.13) for delta. False at a stationary point."""
        cdef bint is_poor = not (self.pose(self.delta, False)
                                 and self.problem.solve(self.normalization))
        cdef double length
        if is_poor and not (self.pose(0, False) and self.problem.solve(self.normalization)):
            return 0
        length = norm(self.n, &self.problem.s[0])
        self.steepness = self.problem.sigma / length
        if is_poor or self.problem.sigma / (self.kappa if self.kappa else length) <= self.delta:
            self.delta /= 2
        copy(self.n, &self.problem.s[0], &self.direction[0])
        scale(self.n, 1 / length, &self.direction[0])
        return 1

    cdef int search_line(self) except -1 nogil:
        """Section 4.2, then (2.16) or (3.7) if that gained less than epsilon."""
        self.line.begin(self.level)
        self.line.double_or_halve(self.basic_step, self.max_doublings, self.max_halvings)
        if self.level - self.line.lowest < self.epsilon:
            self.line.minimise(self.basic_step, EXACT)
        if self.line.distance == 0:
            return 0
        self.basic_step = self.last_step = self.line.distance  # (4.12)
        self.level = self.line.lowest
        copy(self.n, &self.line.lowest_x[0], &self.x[0])
        copy(self.m, &self.line.lowest_f[0], &self.f[0])
        return 1

    cdef int recover(self) except -1 nogil:
        """The halvings ran out. Unless x is stationary a shorter step exists, so go on to it."""
        cdef double shortest = INFINITY
        cdef double size
        cdef Py_ssize_t j
        for j in range(self.n):
            if self.direction[j] != 0:
                size = fabs(self.x[j]) + MIN_SIZE * self.derivatives.scales.typical[j]
                shortest = min(shortest, EPS * size / fabs(self.direction[j]))
        self.basic_step *= 0.5 ** (self.max_halvings + 1)
        if self.basic_step < shortest and self.delta > EPS:  # delta ties rows that are not tied
            self.delta /= 2
            self.basic_step = self.last_step
        if (self.restarts < self.max_restarts or self.basic_step < shortest
                or (self.judge is not None and self.is_stationary(1))):
            self.give_up()
        return 0

    cdef int is_stationary(self, double leniency) except -1 nogil:
        if not (self.pose(leniency * TIED, True) and self.problem.solve(BOX)):
            return 1
        return self.problem.sigma <= leniency * LEVEL_SLOPE

    cdef int give_up(self) except -1 nogil:
        if self.has_arrived(True) or self.restart():
            return 0
        if (self.judge is not None and not self.judge.saw_fading
                and not self.is_at_rounding(CLEAR_MISS) and self.is_stationary(10)):
            self.control.finish(STATIONARY, b"x is a stationary point of non-zero level, not a "
                                            b"root. Try another start, or method='auto'.")
        self.control.finish(STALLED, b"No step lowers the level, yet x does not pass the test for "
                                     b"success. Check jac, raise tol, or use method='auto'.")
        return 0

    cdef int restart(self) except -1 nogil:
        """Footnote 28: begin anew a short way along the last direction."""
        if self.restarts == self.max_restarts:
            return 0
        self.restarts += 1
        if self.level < self.best_level:
            self.best_level = self.level
            copy(self.n, &self.x[0], &self.best_x[0])
            copy(self.m, &self.f[0], &self.best_f[0])
        self.gateway.move(&self.x[0], self.restart_step, &self.direction[0], &self.line.x[0])
        if not self.gateway.evaluate(&self.line.x[0], &self.line.f[0]):
            return 0
        copy(self.n, &self.line.x[0], &self.x[0])
        copy(self.m, &self.line.f[0], &self.f[0])
        self.begin_descent()
        return 1

    cdef int record(self, bint has_stepped) except -1 nogil:
        """The columns of Table 1: the sets at the new point, and the step that led to it."""
        if self.control.observed:
            self.select_active(self.delta)
            self.write_notes(has_stepped)
        return 0

    cdef int write_notes(self, bint has_stepped) except -1 with gil:
        self.control.note({
            "delta": self.delta,
            "upper": self.active.listed(0, self.upper_count),
            "lower": self.active.listed(self.upper_count, self.active.count),
            "steepness": self.steepness if has_stepped else None,
            "l": self.line.doublings if has_stepped else None,
            "m": self.line.halvings or None if has_stepped else None,
            "t": self.basic_step,
        })
        return 0
