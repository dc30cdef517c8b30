"""The stages of the default root finder that follow Newton's method."""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport irregular, larger
from supnorm._nlp.level_method cimport OPTIMAL
from supnorm._nlp.program cimport Program
from supnorm._nlp.sqp.progress cimport IMPATIENT, SCOUTING
from supnorm._roots.dense_search cimport DenseSearch
from supnorm._roots.search cimport STRAIGHT

# A scouting descent hands over to Newton's method at this share of its first level.
cdef double NEAR_ROOT = 1e-10
# The tolerance of the descents.
cdef double TOLERANCE = 1e-7
# Noise is measured in up to this many of the values.
cdef Py_ssize_t WATCHED = 256
# A given Jacobian is checked with steps of these relative lengths. A row is wrong if their slopes
# agree to the first fraction, and its own differs by the second.
cdef double[3] CHECKS = [1e-6, -1e-6, 1e-7]
cdef double SAME = 1e-2
cdef double OTHER = 0.2
# The formula for a smaller slope may well underflow.
cdef double LEAST_SLOPE = 1e-100


cdef class Fallbacks:
    """Each descends from search.x, with the search's weights."""

    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        search.allocate_model(arena)
        self.marquardt = Marquardt(search, arena)
        self.transient = Transient(search, arena) if search.m == search.n else None
        self.gauge = NoiseGauge(search.rule, WATCHED, arena)
        self.is_wrong = arena.integers(search.m)
        self.direction = arena.vector(search.n)
        self.slopes = arena.vector(search.m)
        self.quotients = arena.matrix(3, search.m)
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
        """Check the derivatives against the function at search.x. Returns whether they changed."""
        if self.search.is_exact():
            return self.check_jacobian() and self.search.trust_jacobian(False)
        return self.search.shorten_steps() or self.gauge.measure(&self.search.x[0],
                                                                 &self.search.f[0])

    cdef int check_jacobian(self) except -1 nogil:
        """Along one irregular direction. Returns whether a row is wrong."""
        cdef double quotient, spread
        cdef bint has_wrong = False
        cdef Py_ssize_t i, j, k
        if not self.search.differentiate():
            return 0
        for j in range(self.search.n):
            self.search.sizes[j] = fabs(self.search.x[j]) or self.search.rule.size(j, 0)
            self.direction[j] = self.search.sizes[j] * irregular(0, j) * (
                self.search.gateway.low(j) < self.search.x[j] < self.search.gateway.high(j)
            )
        for k in range(3):
            if not self.search.try_step(&self.direction[0], CHECKS[k], STRAIGHT):
                return 0
            for i in range(self.search.m):
                self.quotients[k, i] = (self.search.trial_f[i] - self.search.f[i]) / CHECKS[k]
        for j in range(self.search.n):
            self.direction[j] /= self.search.sizes[j]
        self.search.weigh_evenly(1)
        self.search.linearise(NULL)
        self.search.predict(&self.direction[0], &self.slopes[0])
        for i in range(self.search.m):
            quotient = self.quotients[0, i]
            spread = fabs(self.quotients[1, i] - quotient) + fabs(self.quotients[2, i] - quotient)
            if spread < SAME * fabs(quotient) > LEAST_SLOPE and (
                fabs(self.slopes[i] - self.search.f[i] - quotient) > OTHER * fabs(quotient)
            ):
                self.is_wrong[i] = has_wrong = True
        return has_wrong
