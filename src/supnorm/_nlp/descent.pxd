from supnorm._core.control cimport Control
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.minimum_judge cimport MinimumJudge

cdef enum:  # how long a descent goes on
    SCOUTING = 0  # it gives up early, and spends nothing on the last digits or a verdict
    IMPATIENT = 1  # it gives up after a long crawl
    THOROUGH = 2

cdef extern from *:
    # A weighted violation under this is the rounding of the step.
    const double NO_VIOLATION "1e-12"


cdef class Descent:
    cdef Program program
    cdef Control control
    cdef Py_ssize_t n
    cdef Iterate current
    cdef Iterate best  # the feasible point of lowest level, or else the least infeasible
    cdef bint best_is_feasible
    cdef MinimumJudge judge
    cdef FirstOrderTest optimality  # the judge's
    cdef double target  # a level low enough to stop at
    cdef double farthest  # the size of x beyond which the descent has no end
    cdef long long last_iteration  # at which it pauses, with the outcome DESCENDING
    cdef Py_ssize_t barred_row  # the constraint at which a descent was blocked, or -1
    cdef double barred_excess
    cdef bint is_silent  # count iterations, but show them to no callback

    # These three set `current`. The last is false if the functions are undefined at x.
    cdef void place(self, const double* x, const double* values) noexcept nogil
    cdef void return_to(self, Iterate point) noexcept nogil
    cdef int move_to(self, const double* x) except -1 nogil
    # Whether the Program may be of the kind that this method is for, by a look round `current`.
    cdef int suits(self) except -1 nogil
    # Move `current` to where a descent can begin, if it is not there. False if that fails.
    cdef int enter(self) except -1 nogil
    # From `current`, which ends at the last iterate. Returns an outcome of level_method.pxd.
    cdef int descend(self, double target, int patience) except -1 nogil
    # Pause once the solve has taken so many more iterations; with 0, never.
    cdef void pause_after(self, long long steps) noexcept nogil
    # After a pause. Only SQP can.
    cdef int go_on(self) except -1 nogil
    # Keep later descents from going back to a violation like that of `current`, as a filter does.
    # Only SQP needs it, whose penalty may be low enough to lead back there.
    cdef void bar_return(self) noexcept nogil
    cdef void lift_bar(self) noexcept nogil
    cdef bint is_feasible(self) noexcept nogil
    # Weigh each function by the reciprocal of what it does over a move of the sizes, in `weights`.
    # Returns how many times the least the largest is, or 0 if there is no Jacobian.
    cdef double find_weights(self, double* weights) except -1 nogil

    # For subclasses.
    cdef void begin(self, int patience) noexcept nogil
    cdef void weigh_constraints(self, const double* sizes, bint are_new) noexcept nogil
    cdef bint is_barred(self, Iterate point) noexcept nogil
    cdef void remember(self) noexcept nogil
    cdef int announce(self) except -1 nogil
    cdef bint is_on_target(self, Iterate point) noexcept nogil
    cdef int outcome_of_move(self) noexcept nogil
