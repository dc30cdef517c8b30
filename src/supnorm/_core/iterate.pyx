"""A point of a Program with what is known there."""

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport copy


cdef class Iterate:
    def __init__(self, Program program not None, bint with_jacobian, Arena arena not None):
        self.program = program
        self.x = arena.vector(program.n)
        self.values = arena.vector(program.rows)
        if with_jacobian:
            self.jacobian = arena.matrix(program.rows, program.n)

    cdef int evaluate(self) except -1 nogil:
        if not self.program.evaluate(&self.x[0], &self.values[0]):
            return 0
        self.appraise()
        return 1

    cdef int differentiate(self) except -1 nogil:
        return self.program.jacobian(&self.x[0], &self.values[0], &self.jacobian[0, 0])

    cdef int was_misled(self) except -1 nogil:
        """Whether the differences here were too long to trust. If so, they are taken again."""
        if not self.program.shorten_steps(&self.x[0], &self.values[0]):
            return self.program.control.halted
        self.differentiate()
        return 1

    cdef void appraise(self) noexcept nogil:
        self.level = self.program.level(&self.values[0], True)
        self.violation = self.program.violation(&self.values[0])

    cdef void take(self, Iterate other) noexcept nogil:
        """Copy all but the Jacobian."""
        copy(self.program.n, &other.x[0], &self.x[0])
        copy(self.program.rows, &other.values[0], &self.values[0])
        self.level = other.level
        self.violation = other.violation
