from supnorm._core.control cimport Control
from supnorm._core.curvature cimport Curvature
from supnorm._core.iterate cimport Iterate
from supnorm._core.optimality cimport Optimality
from supnorm._core.program cimport Program
from supnorm._core.subproblem cimport Subproblem
from supnorm._core.variable_sizes cimport VariableSizes


cdef class TrustRegion:
    cdef Program program
    cdef Control control
    cdef Py_ssize_t n
    cdef Iterate current, trial, corrected
    cdef Iterate best  # the feasible point of lowest level, or else the least infeasible
    cdef bint best_is_feasible
    cdef Subproblem subproblem
    cdef VariableSizes scaling
    cdef Curvature curvature
    cdef Optimality optimality

    # Set by the caller.
    cdef double target
    cdef bint is_scouting  # give up early, and spend nothing on the last digits
    cdef bint is_impatient  # give up after a long crawl
    cdef bint is_silent  # count iterations, but show them to no callback

    cdef double radius, penalty
    cdef double predicted  # fall of the merit function over the present step
    cdef double farthest  # the size of x beyond which the descent has no end
    cdef double merit_at_drop, level_at_review, least_error
    cdef int quiet_steps, steps_since_review, slow_reviews, blocked_steps
    cdef double[::1] sizes, step, multipliers, shifted, change

    # From `current`, whose x and values the caller has set; it ends at the last iterate.
    # Returns one of the outcomes in level_method.pxd.
    cdef int descend(self) except -1 nogil

    cdef void begin(self) noexcept nogil
    # These return whether the descent can go on after all. ResizingRegion extends them.
    cdef int has_second_wind(self, int outcome) except -1 nogil
    cdef int resize(self) except -1 nogil

    cdef int start_afresh(self) noexcept nogil
    cdef int iterate(self) except -1 nogil
    cdef void weigh_constraints(self) noexcept nogil
    cdef int find_step(self) except -1 nogil
    cdef int solve_model(self, const double* values) except -1 nogil
    cdef void update_penalty(self, double fall) noexcept nogil
    cdef double merit(self, Iterate point) noexcept nogil
    cdef double noise(self) noexcept nogil
    cdef bint has_settled(self) noexcept nogil
    cdef bint is_stuck(self) noexcept nogil
    cdef int take_step(self) except -1 nogil
    cdef double try_step(self, Iterate point) except? -1 nogil
    cdef double correct_step(self, double ratio) except? -1 nogil
    cdef int accept(self) except -1 nogil
    cdef int announce(self) except -1 nogil
    cdef bint is_on_target(self, Iterate point) noexcept nogil
    cdef bint is_feasible(self) noexcept nogil
    cdef int enter_linear_constraints(self) except -1 nogil
    cdef void remember(self) noexcept nogil
    cdef bint is_cramped(self) noexcept nogil
    cdef bint is_crawling(self) noexcept nogil
    cdef int get_unstuck(self) except -1 nogil
