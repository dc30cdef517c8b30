from supnorm._core.control cimport Control
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.sqp.curvature cimport Curvature
from supnorm._nlp.sqp.progress cimport ProgressMonitor
from supnorm._nlp.sqp.variable_sizes cimport VariableSizes
from supnorm._nlp.subproblem cimport Subproblem
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.minimum_judge cimport MinimumJudge


cdef class TrustRegionSqp:
    cdef Program program
    cdef Control control
    cdef Py_ssize_t n
    cdef Iterate current, trial, corrected
    cdef Iterate best  # the feasible point of lowest level, or else the least infeasible
    cdef bint best_is_feasible
    cdef Subproblem subproblem
    cdef VariableSizes scaling
    cdef Curvature curvature
    cdef MinimumJudge judge
    cdef FirstOrderTest optimality  # the judge's

    # What the caller asked for.
    cdef double target
    cdef bint is_silent  # count iterations, but show them to no callback

    cdef double radius, penalty
    cdef double proximity  # the curvature that stands in for a model
    cdef double predicted  # fall of the merit function over the present step
    cdef double farthest  # the size of x beyond which the descent has no end
    cdef double[::1] sizes, step, multipliers, shifted, change

    cdef ProgressMonitor progress
    cdef int resizings, escapes, rejections

    # These three set `current`. The last is false if the functions are undefined at x.
    cdef void place(self, const double* x, const double* values) noexcept nogil
    cdef void return_to(self, Iterate point) noexcept nogil
    cdef int move_to(self, const double* x) except -1 nogil
    cdef int enter_linear_constraints(self) except -1 nogil
    # From `current`, which ends at the last iterate. Returns an outcome of level_method.pxd.
    cdef int descend(self, double target, int patience) except -1 nogil
    cdef bint is_feasible(self) noexcept nogil

    cdef void begin(self, int patience) noexcept nogil
    # These four return an outcome.
    cdef int iterate(self) except -1 nogil
    cdef int ask_judge(self, bint is_stuck) except -1 nogil
    cdef int recover(self) except -1 nogil
    cdef int outcome_of_move(self) noexcept nogil

    cdef int resize(self) except -1 nogil
    cdef void drop_model(self, double radius) noexcept nogil
    cdef void weigh_constraints(self) noexcept nogil
    cdef int find_step(self) except -1 nogil
    cdef int solve_model(self, const double* values) except -1 nogil
    cdef void update_penalty(self, double decrease) noexcept nogil
    cdef double merit(self, Iterate point) noexcept nogil
    cdef double noise(self) noexcept nogil
    cdef int take_step(self) except -1 nogil
    cdef double try_step(self, Iterate point) except? -1 nogil
    cdef double correct_step(self, double ratio) except? -1 nogil
    cdef int accept(self) except -1 nogil
    cdef bint loses_gradient(self) noexcept nogil
    cdef int announce(self) except -1 nogil
    cdef void remember(self) noexcept nogil
    cdef bint is_on_target(self, Iterate point) noexcept nogil
    cdef bint has_converged(self) noexcept nogil
    cdef bint is_stuck(self) noexcept nogil
    cdef bint has_tiny_box(self) noexcept nogil
