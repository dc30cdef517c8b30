"""The Chebyshev descent for smooth convex functions and inequalities (items 5 and 6)."""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport NOT_FINITE
from supnorm._core.line_search cimport Ray
from supnorm._core.vector cimport copy, dot_abs, larger
from supnorm._nlp.level_method cimport (
    DIVERGED, ON_TARGET, OPTIMAL, STUCK, LevelMethod, horizon, is_beyond,
)
from supnorm._nlp.program cimport Program
from supnorm._papers.zukhovitskii.direction cimport DescentDirection, tie_width

from supnorm._nlp.verify.minimum_judge import make_judge

# Line searches in a row that may fail, each with a smaller delta, before the descent ends.
cdef int PATIENCE = 60
# Nearer than the usual horizon, which this method would run out of iterations to reach.
cdef double HORIZON = 1e20
# A line search locates a kink to this fraction. Its first try and its reach are limited too.
cdef double PRECISION = 1e-14
cdef double SHORTEST_TRY = 1e-6
cdef double LONGEST = 1e30


cdef class ConvexDirection(DescentDirection):
    """Deviation m + i is -f_i where |f_i| is meant. Variables and values are in units of the
    start."""

    cdef double[:, ::1] jacobian
    cdef double[::1] sizes
    cdef double unit

    def __init__(self, Py_ssize_t n, Py_ssize_t m, dict options, control, Arena arena not None):
        DescentDirection.__init__(self, n, 2 * m, options, control, arena)
        self.jacobian = arena.matrix(m, n)
        self.sizes = arena.vector(n)

    cdef void begin(self) noexcept nogil:
        DescentDirection.begin(self)
        self.unit = 0

    cdef void choose_units(self, const double* x) noexcept nogil:
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.sizes[j] = larger(fabs(x[j]), 1)
        self.unit = UNDERFLOW
        for i in range(self.m // 2):
            self.unit = larger(self.unit, dot_abs(self.n, &self.jacobian[i, 0], &self.sizes[0]))

    cdef int gradient(self, Py_ssize_t row, double* out) except -1 nogil:
        cdef Py_ssize_t j, m = self.m // 2
        cdef double unit = self.unit if row < m else -self.unit
        for j in range(self.n):
            out[j] = self.jacobian[row % m, j] * self.sizes[j] / unit
        return 0


cdef class FollowedLine(Ray):
    """The followed deviation, up to where another meets it; so its minimum is min(t', t'')."""

    cdef Program program
    cdef ConvexDirection finder
    cdef double level  # the largest of `deviations`, which are those at the origin
    cdef double[::1] deviations, moved

    def __init__(self, LevelMethod method, ConvexDirection finder, Arena arena):
        Ray.__init__(self, method.gateway, method.x, arena)
        self.program = method.program
        self.finder = finder
        self.deviations = arena.vector(2 * method.m)
        self.moved = arena.vector(2 * method.m)

    cdef void set_origin(self, const double* values) noexcept nogil:
        self.level = self.deviate(values, &self.deviations[0])

    cdef double deviate(self, const double* f, double* out) noexcept nogil:
        cdef Py_ssize_t i, m = self.program.m
        for i in range(m):
            out[i] = f[i] / self.finder.unit
            out[m + i] = -out[i] if self.program.is_absolute[i] else -INFINITY
        return self.program.level(f, False) / self.finder.unit

    cdef double value(self, double distance) except? -1 nogil:
        cdef Py_ssize_t i, followed = self.finder.followed
        cdef double lead, value
        if not self.reach(distance):
            return INFINITY
        if self.deviate(&self.f[0], &self.moved[0]) > self.level or distance > LONGEST:
            return INFINITY
        value = self.moved[followed]
        for i in range(2 * self.program.m):
            lead = self.deviations[i] - self.deviations[followed]
            if fabs(lead) <= tie_width(larger(fabs(self.level), 1)):
                value = larger(self.moved[i], value)
            elif lead * (self.moved[i] - self.moved[followed]) < 0:
                return INFINITY
        return value


cdef class ConvexDescent(LevelMethod):
    cdef ConvexDirection direction
    cdef FollowedLine line
    cdef double last_length

    def __init__(self, Program program not None, double tolerance, goal, dict options,
                 Arena arena not None):
        judge = make_judge(program, tolerance, arena)
        LevelMethod.__init__(self, program, judge, goal, arena)
        self.direction = ConvexDirection(self.n, self.m, options, self.control, arena)
        self.line = FollowedLine(self, self.direction, arena)

    cdef int descend(self) except -1 nogil:
        cdef double farthest = horizon(self.n, &self.x[0], HORIZON)
        cdef int failures = 0
        self.judge.at.place(&self.x[0], &self.f[0])
        self.judge.begin()
        self.direction.begin()
        self.last_length = 1
        while self.level_of(&self.f[0]) > self.target:
            if is_beyond(self.gateway, &self.x[0], farthest):
                return DIVERGED
            if failures == PATIENCE or not self.find_direction():
                return OPTIMAL if self.judge.accepts(&self.x[0], &self.f[0], True) else STUCK
            if (self.direction.has_shrunk
                    and self.judge.accepts(&self.x[0], &self.f[0], False)):
                return OPTIMAL
            if not self.control.may_iterate():
                return STUCK
            failures = 0 if self.take_step() else failures + 1
        return ON_TARGET

    cdef int find_direction(self) except -1 nogil:
        cdef Py_ssize_t j
        if not self.program.jacobian(&self.x[0], &self.f[0], &self.direction.jacobian[0, 0]):
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x. Start elsewhere.")
            return 0
        if self.direction.unit == 0:
            self.direction.choose_units(&self.x[0])
        for j in range(self.n):
            self.direction.lowest[j] = -1.0 * (self.x[j] > self.gateway.low(j))
            self.direction.highest[j] = self.x[j] < self.gateway.high(j)
        self.line.set_origin(&self.f[0])
        return self.direction.find(&self.line.deviations[0], self.line.level)

    cdef int take_step(self) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.line.direction[j] = self.direction.zeta[j] * self.direction.sizes[j]
        self.line.begin(self.line.deviations[self.direction.followed])
        if not self.line.minimise(self.last_length, PRECISION):
            self.direction.halve_delta()  # rounding hides the gain of so cautious a direction
            self.program.blocks.sharpen()
            return 0
        self.last_length = larger(self.line.distance, SHORTEST_TRY)
        copy(self.n, &self.line.lowest_x[0], &self.x[0])
        copy(self.m, &self.line.lowest_f[0], &self.f[0])
        self.advance(&self.x[0], &self.f[0])
        return 1
