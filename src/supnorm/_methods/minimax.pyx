"""The default method of `minimax`, `feasible` and `minimize`: the trust-region engine."""

from supnorm._core.arena cimport Arena
from supnorm._core.program cimport Program
from supnorm._core.vector cimport copy
from supnorm._methods.level_method cimport OPTIMAL, LevelMethod
from supnorm._methods.trust_region cimport TrustRegion


cdef class Minimax(LevelMethod):
    cdef TrustRegion engine

    def __init__(self, Program program not None, double tolerance, goal, Arena arena not None):
        self.engine = TrustRegion(program, tolerance, arena)
        LevelMethod.__init__(self, program, self.engine.optimality, goal, arena)
        self.engine.target = self.target

    cdef int descend(self) except -1 nogil:
        cdef int outcome
        copy(self.n, &self.x[0], &self.engine.current.x[0])
        copy(self.m, &self.f[0], &self.engine.current.values[0])
        outcome = self.engine.descend()
        if outcome != OPTIMAL:
            self.engine.current.take(self.engine.best)
        copy(self.n, &self.engine.current.x[0], &self.x[0])
        copy(self.m, &self.engine.current.values[0], &self.f[0])
        return outcome
