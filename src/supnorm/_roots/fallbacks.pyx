"""The stages of the default root finder that follow Newton's method."""

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport larger
from supnorm._engine.watch cimport IMPATIENT, SCOUTING
from supnorm._program.level_method cimport OPTIMAL
from supnorm._program.program cimport Program
from supnorm._roots.dense_search cimport DenseSearch

# A scouting descent hands over to Newton's method at this share of its first level.
cdef double NEAR_ROOT = 1e-10
# The tolerance of the descents.
cdef double TOLERANCE = 1e-7
# Noise is measured in up to this many of the values.
cdef Py_ssize_t WATCHED = 256


cdef class Fallbacks:
    """Each descends from search.x, with the search's weights."""

    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        search.allocate_model(arena)
        self.marquardt = Marquardt(search, arena)
        self.transient = Transient(search, arena) if search.m == search.n else None
        self.gauge = NoiseGauge(search.rule, WATCHED, arena)
        if isinstance(search, DenseSearch):
            program = Program((<DenseSearch> search).derivatives, True, None, arena)
            self.engine = TrustRegion(program, TOLERANCE, arena)

    cdef int lower_maximum(self, bint is_scouting) except -1 nogil:
        cdef int outcome
        self.engine.program.weigh(&self.search.weights[0])
        self.engine.place(&self.search.x[0], &self.search.f[0])
        outcome = self.engine.descend(NEAR_ROOT * self.engine.current.level if is_scouting else 0,
                                      SCOUTING if is_scouting else IMPATIENT)
        self.search.place(&self.engine.current.x[0], &self.engine.current.values[0])
        return outcome == OPTIMAL

    cdef bint is_above_noise(self) noexcept nogil:
        return self.engine.current.level > 10 * larger(10 * self.engine.optimality.noise, TOLERANCE)

    cdef void copy_multipliers(self, double* out) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.search.m):
            out[i] = self.engine.optimality.multipliers[i] / self.engine.program.weights[i]

    cdef int fit_differences(self) except -1 nogil:
        """Check the steps against the function at search.x. Returns whether they changed."""
        if self.search.is_exact():
            return 0
        return self.search.shorten_steps() or self.gauge.measure(&self.search.x[0],
                                                                 &self.search.f[0])
