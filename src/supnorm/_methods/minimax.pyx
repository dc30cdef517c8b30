"""The default method of `minimax`: the trust-region engine, and its verdict in words."""

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, UNBOUNDED
from supnorm._core.method cimport Method
from supnorm._core.program cimport Program
from supnorm._core.vector cimport copy
from supnorm._methods.trust_region cimport DIVERGED, NO_JACOBIAN, OPTIMAL, TrustRegion


cdef class Minimax(Method):
    cdef Program program
    cdef TrustRegion engine

    def __init__(self, Program program not None, double tolerance, Arena arena not None):
        Method.__init__(self, program.gateway, arena)
        self.program = program
        self.engine = TrustRegion(program, tolerance, arena)

    def describe(self, dict fields):
        if self.control.status != NOT_FINITE:
            fields.update(self.engine.optimality.report())

    cdef double level_of(self, const double* f) noexcept nogil:
        return self.program.level(f, False)

    cdef int run(self) except -1 nogil:
        cdef int outcome
        self.show_start()
        self.program.begin(&self.x[0])
        copy(self.n, &self.x[0], &self.engine.current.x[0])
        copy(self.m, &self.f[0], &self.engine.current.values[0])
        outcome = self.engine.descend()
        if outcome == OPTIMAL:
            self.control.finish(SOLVED, b"The first-order conditions for a minimum hold at x.")
        elif outcome == DIVERGED:
            self.control.finish(UNBOUNDED, b"The level falls without end as x grows. "
                                           b"Add bounds or constraints, or check the signs.")
        elif outcome == NO_JACOBIAN:
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x0. Start elsewhere.")
        else:
            self.control.finish(STALLED, b"No step lowers the level, yet x does not pass the "
                                         b"optimality test. Check jac, look for noise or kinks "
                                         b"in fun, or raise tol.")
        if outcome != OPTIMAL:
            self.engine.current.take(self.engine.best)
        copy(self.n, &self.engine.current.x[0], &self.x[0])
        copy(self.m, &self.engine.current.values[0], &self.f[0])
        return 0
