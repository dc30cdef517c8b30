from supnorm._core.control cimport Control
from supnorm._core.gateway cimport Gateway
from supnorm._roots.brackets cimport Brackets
from supnorm._roots.jacobian cimport Jacobian
from supnorm._roots.verify.root_judge cimport RootJudge

cdef extern from *:
    # A descent hands over to Newton's method at this fraction of its first residual.
    const double NEAR_ROOT "1e-10"

cdef enum:  # how a step d moves x_j, whose typical size is t_j
    STRAIGHT = 0  # by d_j
    LOGARITHMIC = 1  # to x_j exp(d_j / x_j)
    LIMITED = 2  # by t_j log(1 + |d_j| / t_j), the way of d_j


cdef class RootSearch:
    cdef Gateway gateway
    cdef Control control
    cdef Jacobian jacobian
    cdef RootJudge judge
    cdef Brackets brackets  # None unless there is one unknown
    cdef Py_ssize_t n, m
    cdef double[::1] x, f  # where the present stage stands
    cdef double[::1] trial_x, trial_f
    cdef double[::1] best_x, best_f  # of lowest max |h_i| over all stages
    cdef double best_level

    cdef int begin(self, const double* x0, const double* x, const double* f) except -1 nogil
    cdef void place(self, const double* x, const double* f) noexcept nogil
    # The Jacobian at x; False if it is not finite.
    cdef int differentiate(self) except -1 nogil
    # Evaluate at this fraction of a step. False if that is x, or fun is undefined there.
    cdef int try_step(self, const double* step, double length, int shape) except -1 nogil
    cdef int evaluate_trial(self) except -1 nogil
    cdef int accept_trial(self) except -1 nogil
    # The linear model of the values at the trial point. `step` is scratch.
    cdef int predict(self, double* step, double* out) except -1 nogil
    cdef bint meets_tolerance(self) noexcept nogil
