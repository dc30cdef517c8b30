from supnorm._program.optimality cimport Optimality
from supnorm._program.program cimport Iterate, Program
from supnorm._program.subproblem cimport Subproblem
from supnorm._program.way_down cimport WayDown

cdef enum:  # rulings
    DOUBT = 0
    MINIMUM = 1
    WAY_DOWN = 2  # `lower` is a feasible point of lower level
    MISLED = 3  # the differences were too long; `at` has a new Jacobian from shorter ones


cdef class MinimumJudge:
    cdef Program program
    cdef Iterate at, lower
    cdef Optimality optimality
    cdef WayDown way_down
    cdef Subproblem subproblem  # finds multipliers; None for one row, or sparse ones
    cdef int ruling  # the last one
    cdef double[::1] multipliers, sizes

    cdef void begin(self) noexcept nogil
    # On `at`, whose Jacobian must be current. `multipliers` are a hint, or NULL. `is_stuck` says
    # that the method can make no more progress, which is worth a longer look.
    cdef int rule(self, const double* multipliers, bint is_stuck) except -1 nogil
    # For a method that keeps no Iterate: `values` are all the rows of the Program at x.
    cdef int accepts(self, const double* x, const double* values, bint is_stuck) except -1 nogil
    cdef const char* failure(self, const char* otherwise) noexcept nogil

    cdef int examine(self, const double* multipliers, bint is_stuck) except -1 nogil
    cdef int find_multipliers(self) except -1 nogil
    cdef bint has_small_gap(self) noexcept nogil
