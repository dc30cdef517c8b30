"""What SQP and the interior method have in common, and all that the default method asks of either.
"""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ENDLESS, UNDERFLOW
from supnorm._core.vector cimport copy, larger, smaller
from supnorm._nlp.level_method cimport DESCENDING, DIVERGED, ON_TARGET, STUCK, has_diverged, horizon

# A weight is renewed when it is off by this factor.
cdef double STALE_WEIGHT = 10


cdef class Descent:
    def __init__(self, MinimumJudge judge not None, bint is_silent, Arena arena not None):
        self.judge, self.optimality, self.current = judge, judge.optimality, judge.at
        self.program, self.control, self.n = judge.program, judge.program.control, judge.program.n
        self.best = Iterate(self.program, False, arena)
        self.is_silent, self.last_iteration = is_silent, LLONG_MAX
        self.lift_bar()

    cdef void place(self, const double* x, const double* values) noexcept nogil:
        self.current.place(x, values)

    cdef void return_to(self, Iterate point) noexcept nogil:
        self.current.take(point)

    cdef int move_to(self, const double* x) except -1 nogil:
        copy(self.n, x, &self.judge.lower.x[0])
        if not self.judge.lower.evaluate():
            return 0
        self.current.take(self.judge.lower)
        return 1

    cdef int suits(self) except -1 nogil:
        return 1

    cdef int enter(self) except -1 nogil:
        return 1

    cdef int descend(self, double target, int patience) except -1 nogil:
        return STUCK

    cdef void pause_after(self, long long steps) noexcept nogil:
        self.last_iteration = self.control.nit + steps if steps else LLONG_MAX

    cdef int go_on(self) except -1 nogil:
        return STUCK

    cdef void bar_return(self) noexcept nogil:
        cdef double excess, worst = 0
        cdef Py_ssize_t i
        for i in range(self.program.first_nonlinear, self.program.rows):
            excess = self.program.excess(i, self.current.values[i])
            if excess * self.program.weights[i] > worst:
                worst = excess * self.program.weights[i]
                self.barred_row, self.barred_excess = i, excess / 2

    cdef void lift_bar(self) noexcept nogil:
        self.barred_row = -1

    cdef bint is_barred(self, Iterate point) noexcept nogil:
        return self.barred_row >= 0 and self.barred_excess < self.program.excess(
            self.barred_row, point.values[self.barred_row])

    cdef void begin(self, int patience) noexcept nogil:
        self.current.appraise()
        self.best.take(self.current)
        self.best_is_feasible = self.current.violation == 0
        self.farthest = horizon(self.n, &self.current.x[0], ENDLESS)
        self.judge.begin()

    cdef double find_weights(self, double* weights) except -1 nogil:
        cdef double* sizes = &self.judge.lower.x[0]
        cdef double least = INFINITY, most = 0, reach
        cdef Py_ssize_t i, j
        if not self.current.differentiate():
            return 0
        for j in range(self.n):
            sizes[j] = self.program.extent(j, self.current.x[j])
        for i in range(self.program.m):
            reach = fabs(self.current.values[i]) + self.current.reach(i, sizes)
            weights[i] = 1 / reach if UNDERFLOW < reach < INFINITY else 1
            least, most = smaller(weights[i], least), larger(weights[i], most)
        return most / least

    cdef void weigh_constraints(self, const double* sizes, bint are_new) noexcept nogil:
        """Put violations in units of the step needed to mend them. Weights change only when they
        are far off, since each change is a change of merit function."""
        cdef double reach, excess
        cdef Py_ssize_t i
        if self.program.rows == self.program.m:
            return
        for i in range(self.program.m, self.program.rows):
            reach = self.current.reach(i, sizes)
            excess = self.program.excess(i, self.current.values[i])
            reach = larger(reach, fabs(excess) / STALE_WEIGHT)
            if UNDERFLOW < reach < INFINITY and (
                are_new or not 1 / STALE_WEIGHT < reach * self.program.weights[i] < STALE_WEIGHT
            ):
                self.program.weights[i] = 1 / reach
        self.current.appraise()
        self.best.appraise()

    cdef bint is_feasible(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.program.m, self.program.rows):
            if not self.optimality.meets(i, self.current.values[i]):
                return False
        return True

    cdef void remember(self) noexcept nogil:
        if self.is_feasible():
            if not self.best_is_feasible or self.current.level < self.best.level:
                self.best.take(self.current)
            self.best_is_feasible = True
        elif not self.best_is_feasible and self.current.violation < self.best.violation:
            self.best.take(self.current)

    cdef int announce(self) except -1 nogil:
        if self.is_silent:
            self.control.count_iteration()
            return 0
        return self.control.advance(self.n, &self.current.x[0], self.program.m,
                                    &self.current.values[0],
                                    self.program.level(&self.current.values[0], False))

    cdef bint is_on_target(self, Iterate point) noexcept nogil:
        return point.level <= self.target and point.violation <= NO_VIOLATION

    cdef int outcome_of_move(self) noexcept nogil:
        if self.is_on_target(self.current):
            return ON_TARGET
        if has_diverged(self.current, self.farthest):
            return DIVERGED
        return DESCENDING
