from supnorm._core.control cimport Control
from supnorm._core.derivatives cimport Derivatives
from supnorm._core.gateway cimport Gateway
from supnorm._roots.root_judge cimport RootJudge

cdef enum:  # backward errors, in roundings
    ROUNDINGS = 8  # worth asking the judge about
    CLEAR_MISS = 1000000  # far from anything that rounding could explain

# max_i |h_i| / (eps sum_j |J_ij x_j|). With `is_padded`, each |x_j| has a little of its typical
# size added, so that unknowns that head for zero arrive. That is a guess, and only decides when to
# ask.
cdef double backward_error(Derivatives derivatives, const double* jacobian, const double* x,
                           const double* f, bint is_padded) noexcept nogil


cdef class RootSearch:
    cdef Gateway gateway
    cdef Control control
    cdef Derivatives derivatives
    cdef RootJudge judge
    cdef Py_ssize_t n, m

    cdef double[::1] x, f  # where the present stage stands
    cdef double[::1] trial_x, trial_f
    cdef double[::1] best_x, best_f  # of lowest max |h_i| over all stages
    cdef double best_level
    cdef double[:, ::1] jacobian
    cdef double[::1] sizes  # of the variables, set by `rescale`
    cdef double[::1] weights  # which give each row of the Jacobian times `sizes` a largest entry 1

    cdef void begin(self, const double* x0, const double* x, const double* f) noexcept nogil
    cdef void place(self, const double* x, const double* f) noexcept nogil
    cdef int differentiate(self) except -1 nogil
    cdef void rescale(self, bint is_relative) noexcept nogil
    cdef double least_notable(self, Py_ssize_t j) noexcept nogil
    cdef bint has_padded_sizes(self) noexcept nogil
    cdef void temper_weights(self) noexcept nogil
    cdef void weigh_evenly(self, double weight) noexcept nogil
    cdef int accept_trial(self) except -1 nogil
    cdef double weighted_norm(self, const double* f) noexcept nogil
    cdef bint is_pinned(self, Py_ssize_t j, double direction) noexcept nogil
    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil
