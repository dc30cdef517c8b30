"""What the methods of `minimax`, `feasible` and `minimize` share: their verdicts."""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport INFEASIBLE, NOT_FINITE, SOLVED, STALLED, STATIONARY, UNBOUNDED
from supnorm._core.vector cimport copy, larger, scatter


cdef class LevelMethod(Method):
    """`goal` is (target, ceiling): (-inf, inf) to minimise, (0, 0) for a feasible point, and
    (-inf, 0) for the deepest one."""

    def __init__(self, Program program not None, MinimumJudge judge not None, goal,
                 Arena arena not None):
        Method.__init__(self, program.gateway, arena)
        self.program = program
        self.judge = judge
        self.optimality = judge.optimality
        self.target, self.ceiling = goal
        self.values = arena.vector(program.rows)

    def describe(self, dict fields):
        if self.control.status != NOT_FINITE and not self.level <= self.target:
            fields.update(self.optimality.report())
        if self.program.linear is not None:
            fields["constraint_values"] = to_array(self.program.rows - self.m,
                                                   &self.values[0] + self.m)

    cdef double level_of(self, const double* f) noexcept nogil:
        return self.program.level(f, False)

    cdef bint is_feasible(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m, self.program.rows):
            if self.program.excess(i, self.values[i]) > 0 and not (
                self.optimality.has_measured and self.optimality.meets(i, self.values[i])
            ):
                return False
        return Method.is_feasible(self)

    cdef int run(self) except -1 nogil:
        self.show_start()
        self.program.begin(&self.x[0])
        copy(self.m, &self.f[0], &self.values[0])
        if self.note_start():
            self.report(self.descend())
        return 0

    cdef int note_start(self) except -1 nogil:
        """Returns whether a descent can begin. Where the constraints contradict each other, it does
        not matter if the functions are undefined."""
        cdef bint is_finite = self.program.start_constraints(&self.x[0], &self.values[0])
        if not self.program.is_contradictory():
            return is_finite
        self.optimality.begin()
        if self.control.status == NOT_FINITE:
            self.control.begin()
        self.control.finish(INFEASIBLE, b"The bounds and linear constraints contradict each other; "
                                        b"x violates them least.")
        return 0

    cdef void settle_at(self, const double* x, const double* values) noexcept nogil:
        copy(self.n, x, &self.x[0])
        copy(self.m, values, &self.f[0])
        copy(self.program.rows, values, &self.values[0])

    cdef void displace(self, int attempt, double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            x[j] = self.x[j] + (0.1 * 3.0 ** attempt * scatter(attempt, j)
                                * larger(fabs(self.x[j]), self.program.units[j]))
        self.gateway.confine(x)

    cdef void report_infeasible(self, FirstOrderTest least,
                                const double* multipliers) noexcept nogil:
        """Unless noise could explain the violation."""
        if least.at.level > 100 * least.noise:
            self.optimality.adopt(multipliers, &least.bound_multipliers[0])
            self.control.finish(INFEASIBLE, b"No feasible point was found: x is a local minimum of "
                                            b"the largest violation.")

    cdef int descend(self) except -1 nogil:
        return STUCK

    cdef bint is_clear(self, double level) noexcept nogil:
        return level > 100 * self.optimality.noise + self.optimality.worthwhile

    cdef void report(self, int outcome) noexcept nogil:
        cdef double level = self.level_of(&self.f[0])
        self.outcome = outcome
        if outcome == ON_TARGET:
            self.control.finish(SOLVED, b"Every inequality holds at x.")
        elif outcome == OPTIMAL and level <= self.ceiling:
            self.control.finish(SOLVED, minimum_found())
        elif outcome == OPTIMAL and self.is_clear(level):
            self.control.finish(STATIONARY, b"No feasible point was found: x is a local minimum "
                                            b"of the largest violation. If the functions are not "
                                            b"convex, try another start.")
        elif outcome == OPTIMAL:
            self.control.finish(STALLED, b"x misses the inequalities by very little; their set "
                                         b"may have no interior. Allow for that with tol.")
        elif outcome == DIVERGED and (level < self.ceiling or self.ceiling == INFINITY) and (
            self.is_clear(fabs(level))  # far along a ray of minima, it is all rounding
        ):
            self.control.finish(UNBOUNDED, b"The level falls without end as x grows. "
                                           b"Add bounds or constraints, or check the signs.")

    cdef int conclude(self) except -1 nogil:
        if self.outcome == BLOCKED:
            self.control.finish(STALLED,
                                b"The constraints could not be kept. Their gradients may be "
                                b"dependent or wrong here. Try another start.")
        elif self.outcome == NO_JACOBIAN:
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x0. Start elsewhere.")
        self.control.finish(STALLED, self.judge.failure(
            b"No step lowers the level, yet x does not pass the optimality test. Check jac, look "
            b"for noise or kinks in fun, or raise tol."
        ))
        return 0
