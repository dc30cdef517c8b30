"""The sizes of the variables, which shape the trust region."""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.derivatives cimport OFFSET
from supnorm._core.vector cimport clip, copy, fill, larger, smaller

# A variable is dormant if a move of its size would change the level by less than this share.
cdef double DORMANT = 1e-4
cdef double LARGEST_UNIT = 1e35
# A measured length replaces a size that is this many times too large.
cdef double OVERSIZE = 30


cdef inline double notable(Optimality optimality) noexcept nogil:
    """A change of level that matters, and is well clear of rounding."""
    return larger(optimality.scale, 1e8 * optimality.noise)


cdef class VariableSizes:
    def __init__(self, Iterate at not None, Arena arena not None):
        self.at = at
        self.program = at.program
        self.n = at.program.n
        self.values = arena.vector(self.n)
        self.units = arena.vector(self.n)
        self.limits = arena.vector(self.n)
        self.influence = arena.vector(self.n)

    cdef void begin(self) noexcept nogil:
        fill(self.n, 1, &self.units[0])
        fill(self.n, INFINITY, &self.limits[0])
        fill(self.n, 0, &self.influence[0])

    cdef void choose(self) noexcept nogil:
        """Each |x_j|, or if that is small, the move that would change a function noticeably."""
        cdef double lowest = self.at.level
        cdef double spread, weight, least
        cdef Py_ssize_t i, j
        fill(self.n, 0, &self.values[0])
        for i in range(self.program.m):
            weight = self.program.weights[i]
            lowest = smaller(weight * self.at.values[i], lowest)
            for j in range(self.n):
                self.values[j] = larger(weight * fabs(self.at.jacobian[i, j]), self.values[j])
        spread = larger(self.at.level - lowest, fabs(self.at.level))
        if self.program.rows > self.program.m or self.program.m == 1:
            spread = INFINITY
        for j in range(self.n):
            least = larger(smaller(spread / self.values[j], self.units[j]), 1e-12)
            self.values[j] = larger(fabs(self.at.x[j]) * self.program.blocks.shortening(j), least)
            self.values[j] = smaller(self.values[j], self.limits[j])

    cdef void note(self, Optimality optimality) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.influence[j] = larger(optimality.terms[j] / notable(optimality), self.influence[j])

    cdef double waking_size(self, Optimality optimality, Py_ssize_t j) noexcept nogil:
        """The move in x_j that would matter, if x_j never has; else 0."""
        cdef double size = larger(fabs(self.at.x[j]), self.units[j])
        if not (0 < self.influence[j] * size < DORMANT and optimality.terms[j] > 0):
            return 0
        return smaller(notable(optimality) / optimality.terms[j], LARGEST_UNIT)

    cdef void adopt(self, const double* widened) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            if widened[j] > self.values[j]:
                self.units[j] = widened[j]
                self.limits[j] = INFINITY

    cdef int shrink_to_curvature(self, Optimality optimality, Iterate probe) except -1 nogil:
        """Limit each size, and the differences, to the length over which curvature alone changes
        the level by as much as itself. Returns whether any size was far larger than that."""
        cdef double allowed = larger(fabs(self.at.level), optimality.scale)
        cdef double length, shortest, bend
        cdef bint has_shrunk = False
        cdef Py_ssize_t j
        for j in range(self.n):
            length = self.values[j]
            shortest = larger(1e-9 * fabs(self.at.x[j]), 1e-30)
            while length > shortest and not self.program.control.halted:
                bend = self.bend(optimality, probe, j, length)
                if bend <= allowed:
                    break
                length *= clip(sqrt(allowed / bend), 1e-2, 0.3)
            if OVERSIZE * length < self.values[j]:
                self.limits[j] = length
                self.program.blocks.limit_extent(&self.at.x[0], j, OVERSIZE * length)
                has_shrunk = True
        return has_shrunk

    cdef int are_steps_coarse(self, Optimality optimality, Iterate probe) except -1 nogil:
        """Whether curvature decides the level within the reach of the differences in a large
        variable, or of the optimality test's probe in one that is near zero."""
        cdef double allowed = larger(fabs(self.at.level), optimality.scale)
        cdef double length, extent
        cdef Py_ssize_t j
        for j in range(self.n):
            extent = optimality.extent(j)
            length = 10 * self.program.blocks.shortest_step(j) if extent > OFFSET else INFINITY
            if fabs(self.at.x[j]) < 1e-3 * extent:
                length = 1e-4 * extent
            if length < INFINITY and self.bend(optimality, probe, j, length) > allowed:
                return 1
        return 0

    cdef double bend(self, Optimality optimality, Iterate probe, Py_ssize_t j,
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
