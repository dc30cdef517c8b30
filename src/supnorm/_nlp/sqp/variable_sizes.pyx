"""The sizes of the variables, which shape the trust region."""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport clip, copy, fill, larger, smaller

# Sizes are not measured below this fraction of |x_j|.
cdef double MIN_SIZE = 1e-12
# A trial length is cut as for a parabola, but by a factor between these.
cdef double DEEPEST_CUT = 0.01
cdef double MIN_CUT = 0.3
# A measured length replaces a size that is this many times too large.
cdef double OVERSIZE = 30


cdef class VariableSizes:
    def __init__(self, Iterate at not None, Arena arena not None):
        self.at = at
        self.program = at.program
        self.n = at.program.n
        self.values = arena.vector(self.n)
        self.limits = arena.vector(self.n)

    cdef void begin(self) noexcept nogil:
        fill(self.n, INFINITY, &self.limits[0])

    cdef void choose(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.values[j] = smaller(self.program.extent(j, self.at.x[j]), self.limits[j])

    cdef void admit(self, const double* x) noexcept nogil:
        """A move to x lowered the level, so no size is limited to less than that move."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.limits[j] = larger(fabs(x[j] - self.at.x[j]), self.limits[j])

    cdef int shrink_to_curvature(self, FirstOrderTest optimality, Iterate probe) except -1 nogil:
        """Limit each size, and the differences, to the length over which curvature alone changes
        the level by as much as itself. Returns whether any size was far larger than that."""
        cdef double allowed = larger(fabs(self.at.level), optimality.magnitude)
        cdef double length, shortest, curvature
        cdef bint has_shrunk = False
        cdef Py_ssize_t j
        if optimality.gap == INFINITY:  # the multipliers are nonsense, and so is their Lagrangian
            return 0
        for j in range(self.n):
            length = self.values[j]
            shortest = MIN_SIZE * larger(fabs(self.at.x[j]), MIN_SIZE * self.program.units[j])
            while length > shortest and not self.program.control.halted:
                curvature = self.curvature(optimality, probe, j, length)
                if curvature <= allowed:
                    break
                length *= clip(sqrt(allowed / curvature), DEEPEST_CUT, MIN_CUT)
            if OVERSIZE * length < self.values[j]:
                self.limits[j] = length
                self.program.blocks.limit_extent(&self.at.x[0], j, OVERSIZE * length)
                has_shrunk = True
        return has_shrunk

    cdef double curvature(self, FirstOrderTest optimality, Iterate probe, Py_ssize_t j,
                          double length) except -1 nogil:
        """The second difference of the Lagrangian in x_j, which is one-sided next to a bound."""
        cdef double above = self.program.gateway.high(j) - self.at.x[j]
        cdef double below = self.at.x[j] - self.program.gateway.low(j)
        cdef double[2] moves = [length, -length]
        cdef double[2] factors = [1, 1]
        cdef double total = 0
        cdef Py_ssize_t i, k
        if length > smaller(above, below):
            moves[0] = smaller(length, larger(above, below) / 2) * (1 if above > below else -1)
            moves[1] = 2 * moves[0]
            factors[0] = -2
        for k in range(2):
            copy(self.n, &self.at.x[0], &probe.x[0])
            probe.x[j] += moves[k]
            self.program.gateway.confine(&probe.x[0])
            if not probe.evaluate():
                return INFINITY
            for i in range(self.program.rows):
                total += (factors[k] * optimality.multipliers[i]
                          * (probe.values[i] - self.at.values[i]))
        return fabs(total)
