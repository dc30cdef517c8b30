from supnorm._core.arena cimport Arena
from supnorm._core.control cimport Control
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport EPS, larger
from supnorm._derivatives.steps cimport StepRule
from supnorm._roots.brackets cimport Brackets
from supnorm._roots.verify.root_judge cimport RootJudge

cdef enum:  # backward errors, in roundings
    ROUNDINGS = 8  # worth asking the judge about
    CLEAR_MISS = 1000000  # far from anything that rounding could explain
cdef enum:  # how a step d moves x_j, whose typical size is t_j
    STRAIGHT = 0  # by d_j
    LOGARITHMIC = 1  # to x_j exp(d_j / x_j)
    LIMITED = 2  # by t_j log(1 + |d_j| / t_j), the way of d_j


cdef class RootSearch:
    cdef Gateway gateway
    cdef Control control
    cdef StepRule rule
    cdef RootJudge judge
    cdef Brackets brackets  # None unless there is one unknown
    cdef Py_ssize_t n, m
    cdef double[::1] x, f  # where the present stage stands
    cdef double[::1] trial_x, trial_f
    cdef double[::1] best_x, best_f  # of lowest max |h_i| over all stages
    cdef double best_level
    cdef double[::1] sizes  # of the variables, set by `rescale`
    cdef double[::1] weights  # which give each row of the Jacobian times `sizes` a largest entry 1

    cdef void begin(self, const double* x0, const double* x, const double* f) noexcept nogil
    cdef void place(self, const double* x, const double* f) noexcept nogil
    cdef void temper_weights(self) noexcept nogil
    cdef void weigh_evenly(self, double weight) noexcept nogil
    # Evaluate at this share of a step. False if that is x, or fun is undefined there.
    cdef int try_step(self, const double* step, double length, int shape) except -1 nogil
    cdef int evaluate_trial(self) except -1 nogil
    cdef int accept_trial(self) except -1 nogil
    cdef double weighted_norm(self, const double* f) noexcept nogil
    cdef bint is_pinned(self, Py_ssize_t j, double direction) noexcept nogil

    # What a subclass supplies.
    cdef void begin_differences(self, const double* x) noexcept nogil
    # The Jacobian J at x; False if it is not finite.
    cdef int differentiate(self) except -1 nogil
    cdef int rescale(self, bint is_relative) except -1 nogil
    cdef bint is_exact(self) noexcept nogil
    cdef bint is_central(self) noexcept nogil
    # Differences stand in for a given Jacobian that is not trusted. False if they cannot.
    cdef bint trust_jacobian(self, bint is_trusted) noexcept nogil
    cdef int shorten_steps(self) except -1 nogil
    # The linear model r + M d, where r = weights f and M = weights J sizes.
    cdef int allocate_model(self, Arena arena) except -1
    # Form M. With `gradient`, write M'r there, and drop the columns that bounds hold against it.
    cdef int linearise(self, double* gradient) except -1 nogil
    # The d of least |r + M d|^2 + damping max(M'M) |d|^2; and that of (M + diag(shifts)) d = -r.
    # Each returns whether there is one.
    cdef int solve_damped(self, double damping, const double* gradient, double* d) except -1 nogil
    cdef int solve_shifted(self, const double* shifts, double* d) except -1 nogil
    cdef int predict(self, const double* d, double* out) except -1 nogil
    cdef int read_diagonal(self, double* out) except -1 nogil


cdef class NewtonStage:
    cdef bint has_wandered  # some step of the last run went uphill

    # Iterate from search.x, with up to `patience` uphill steps in a row. True, with search.x at it,
    # if a root was found.
    cdef int run(self, int patience, int most_steps, int shape) except -1 nogil
    # Whether the last run ended where rounding might explain the residuals.
    cdef int is_near_rounding(self) except -1 nogil


cdef inline double reach_inside(double last_step) noexcept nogil:
    """Near a multiple root, differences must stay well inside the distance to it."""
    return larger(last_step / 100, 4 * EPS)
