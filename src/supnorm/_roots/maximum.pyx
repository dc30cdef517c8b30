"""The stage of `root` that minimises max_i w_i |h_i| by SQP (Hrouda 1969, formulation 1.10)."""

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport larger
from supnorm._nlp.descent cimport IMPATIENT, SCOUTING
from supnorm._nlp.level_method cimport DEFAULT_TOLERANCE, OPTIMAL
from supnorm._nlp.program cimport Program
from supnorm._roots.search cimport NEAR_ROOT


cdef class MaximumDescent:
    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.sqp = TrustRegionSqp(Program(search.jacobian.derivatives, True, None, arena),
                                  DEFAULT_TOLERANCE, arena)
        self.weights = arena.vector(search.m)

    cdef int run(self, const double* weights, bint is_scout) except -1 nogil:
        cdef int outcome
        self.sqp.program.weigh(weights or &self.weights[0])
        self.sqp.place(&self.search.x[0], &self.search.f[0])
        outcome = self.sqp.descend(NEAR_ROOT * self.sqp.current.level if is_scout else 0,
                                   SCOUTING if is_scout else IMPATIENT)
        self.search.place(&self.sqp.current.x[0], &self.sqp.current.values[0])
        return outcome == OPTIMAL and self.sqp.current.level > 10 * larger(
            10 * self.sqp.optimality.noise, DEFAULT_TOLERANCE
        )

    cdef void copy_multipliers(self, double* out) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.search.m):
            out[i] = self.sqp.optimality.multipliers[i] / self.sqp.program.weights[i]
