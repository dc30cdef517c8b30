"""The sizes of the variables, which shape the trust region."""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport copy, fill, larger, smaller

# A variable is dormant if a move of its size would change the level by less than this share.
cdef double DORMANT = 1e-4


cdef class VariableSizes:
    def __init__(self, Iterate at not None, Arena arena not None):
        self.at = at
        self.program = at.program
        self.n = at.program.n
        self.values = arena.vector(self.n)
        self.units = arena.vector(self.n)
        self.influence = arena.vector(self.n)

    cdef void begin(self) noexcept nogil:
        fill(self.n, 1, &self.units[0])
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

    cdef void note(self, Optimality optimality) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.influence[j] = larger(optimality.terms[j], self.influence[j])

    cdef bint widen_dormant(self, Optimality optimality, double* out) noexcept nogil:
        """The sizes, but with the move that would matter for each variable that never has.

        Returns whether any such variable is free to move.
        """
        cdef bint has_dormant = False
        cdef double size
        cdef Py_ssize_t j
        copy(self.n, &self.values[0], out)
        for j in range(self.n):
            size = larger(fabs(self.at.x[j]), self.units[j])
            if 0 < self.influence[j] * size < DORMANT * optimality.scale:
                out[j] = smaller(optimality.scale / self.influence[j], 1e18)
                has_dormant |= optimality.bound_multipliers[j] == 0
        return has_dormant

    cdef void adopt(self, const double* widened) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            if widened[j] > self.values[j]:
                self.units[j] = widened[j]
