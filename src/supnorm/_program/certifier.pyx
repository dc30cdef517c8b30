"""The optimality test for the papers' methods, which keep no multipliers of their own."""

from supnorm._core.arena cimport Arena


cdef class Certifier:
    def __init__(self, Program program not None, double tolerance, Arena arena not None):
        self.program = program
        self.at = Iterate(program, True, arena)
        self.subproblem = Subproblem(self.at, arena)
        self.optimality = Optimality(self.at, Iterate(program, True, arena), tolerance, arena)

    cdef void begin(self, const double* x0, const double* values) noexcept nogil:
        self.at.place(x0, values)
        self.optimality.begin()
        self.subproblem.begin()

    cdef int is_optimal(self, const double* x, const double* values, bint is_stuck) except -1 nogil:
        self.at.place(x, values)
        if is_stuck:
            self.program.blocks.sharpen()
        return (self.at.differentiate() and self.optimality.certify(self.subproblem, is_stuck)
                and not self.at.was_misled())
