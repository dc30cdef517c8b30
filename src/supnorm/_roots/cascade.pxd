from supnorm._core.method cimport Method
from supnorm._roots.fallbacks cimport Fallbacks
from supnorm._roots.search cimport NewtonStage, RootSearch
from supnorm._roots.verify.root_judge cimport RootJudge

cdef enum:
    LOGARITHMS, MAXIMUM, SQUARES, LIMITS, TRANSIENT, STAGES


cdef class RootCascade(Method):
    cdef RootSearch search
    cdef RootJudge judge
    cdef NewtonStage newton
    cdef Fallbacks fallbacks  # made when Newton's method first fails
    cdef RootCascade deputy  # dense for sparse or the reverse, if it has taken over this solve
    cdef int restarts, restart
    cdef bint is_scout  # one start of many, whose failure needs no explanation
    cdef bint is_below_rounding  # a root was located, but the tolerance asks for more
    cdef bint has_faded
    cdef bint is_large  # its restarts are cheaper
    cdef bint is_ill_suited  # dense and large, or sparse and small
    cdef bint is_far  # the root that was found
    cdef double[::1] start_x, start_f  # of the present restart
    # Where the last descent on max |h_i| ended, or the root to beat by a nearer one.
    cdef double[::1] kept_x, kept_f, multipliers
    cdef double settled_level
    # The level at which each stage last ended, and how many times in a row it had done so before.
    cdef double[STAGES] last_levels
    cdef int[STAGES] repeats
    cdef bint is_stationary

    # Solve from x0 for another method, which holds x and f, and give the verdict for it.
    cdef int take_over(self, const double* x0, double* x, double* f) except -1 nogil
    cdef int hand_over(self) except -1 with gil
    cdef int find_root(self) except -1 nogil
    cdef int narrow_brackets(self) except -1 nogil
    cdef int run_stage(self, int stage) except -1 nogil
    cdef bint is_repeat(self, int stage) noexcept nogil
    cdef int allocate_fallbacks(self) except -1 with gil
    cdef double distance(self, const double* x) noexcept nogil
    cdef int search_from_here(self) except -1 nogil
    cdef int has_fallbacks(self) except -1 nogil
    cdef int prefer_near_root(self) except -1 nogil
    cdef void keep(self) noexcept nogil
    cdef int run_newton(self, int patience, int shape) except -1 nogil
    cdef int weigh_rows(self) except -1 nogil
    cdef int lower_plain_maximum(self) except -1 nogil
    cdef int scatter_start(self) except -1 nogil
    cdef int settle(self) except -1 nogil
    cdef int explain_failure(self) except -1 nogil
    cdef bint is_clear_of_zero(self) noexcept nogil
    cdef int meets_unequal_tolerances(self) except -1 nogil
