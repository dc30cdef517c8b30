from supnorm._core.control cimport Control
from supnorm._engine.curvature cimport Curvature
from supnorm._engine.variable_sizes cimport VariableSizes
from supnorm._program.optimality cimport Optimality
from supnorm._program.program cimport Iterate, Program
from supnorm._program.subproblem cimport Subproblem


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

    # What the caller asked for.
    cdef double target
    cdef bint is_scouting  # give up early, and spend nothing on the last digits
    cdef bint is_impatient  # give up after a long crawl
    cdef bint is_silent  # count iterations, but show them to no callback

    cdef bint wants_lp  # the next step is to be that of a linear program
    cdef int resizings
    cdef double radius, penalty
    cdef double predicted  # fall of the merit function over the present step
    cdef double farthest  # the size of x beyond which the descent has no end
    cdef double merit_at_drop, level_at_review, least_error
    cdef int quiet_steps, steps_since_review, slow_reviews, blocked_steps
    cdef double[::1] sizes, step, multipliers, shifted, change

    # These three set `current`. The last is false if the functions are undefined at x.
    cdef void place(self, const double* x, const double* values) noexcept nogil
    cdef void return_to(self, Iterate point) noexcept nogil
    cdef int move_to(self, const double* x) except -1 nogil
    # From `current`, which ends at the last iterate. Returns an outcome of level_method.pxd.
    cdef int descend(self, double target, bint is_scouting) except -1 nogil
    cdef void begin(self) noexcept nogil
    # These return whether the descent can go on after all.
    cdef int has_second_wind(self, int outcome) except -1 nogil
    cdef int resize(self) except -1 nogil

    cdef int wake_dormant(self) except -1 nogil
    cdef int try_wide_box(self) except -1 nogil
    cdef int start_afresh(self) noexcept nogil
    cdef bint is_free_and_dormant(self, Py_ssize_t j) noexcept nogil
    cdef int certify(self) except -1 nogil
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
