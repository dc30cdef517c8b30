from supnorm._core.control cimport Control
from supnorm._core.derivatives cimport Derivatives
from supnorm._core.gateway cimport Gateway
from supnorm._roots.judge cimport RootTest


cdef class RootSearch:
    cdef Gateway gateway
    cdef Control control
    cdef Derivatives derivatives
    cdef RootTest test
    cdef Py_ssize_t n, m

    cdef double[::1] x, f  # where the present stage stands
    cdef double[::1] trial_x, trial_f
    cdef double[::1] best_x, best_f  # of lowest max |h_i| over all stages
    cdef double best_level
    cdef double[:, ::1] jacobian
    cdef double[::1] sizes  # of the variables, set by `rescale`
    cdef double[::1] weights  # which give each row of the Jacobian times `sizes` a largest entry 1

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil
    cdef void place(self, const double* x, const double* f) noexcept nogil
    cdef int differentiate(self) except -1 nogil
    cdef void rescale(self) noexcept nogil
    cdef int accept_trial(self) except -1 nogil
    cdef double weighted_norm(self, const double* f) noexcept nogil
    cdef bint is_pinned(self, Py_ssize_t j, double direction) noexcept nogil
