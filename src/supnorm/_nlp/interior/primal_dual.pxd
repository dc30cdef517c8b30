cimport cython

from supnorm._linalg.saddle_point cimport SaddlePoint
from supnorm._nlp.interior.barrier cimport Barrier
from supnorm._nlp.interior.hessian cimport SparseHessian

cdef extern from *:
    const double LONGEST "100.0"  # no unknown moves by more than this many times its size


@cython.final
cdef class PrimalDualStep:
    cdef Barrier barrier
    cdef SparseHessian hessian
    cdef SaddlePoint system
    cdef Py_ssize_t size  # of v
    cdef double[::1] metric, floors, diagonal
    cdef double damping
    cdef double last_damping  # that the inertia asked for
    cdef double min_damping
    cdef object corrected  # for a limited-memory model: K^-1 W', and the inverse of C - W K^-1 W'

    cdef double[::1] dv  # followed by the rest of the system's answer
    cdef double[::1] ds, dy
    cdef double slope  # of the barrier function along the step
    cdef double decrement  # twice the decrease that its model promises
    cdef double cost  # of the residuals, at the new multipliers

    cdef int begin(self) except -1
    # Both are for these multipliers, and return whether they succeeded.
    cdef int factor(self, const double* y) except -1
    cdef int find(self, const double* y, double mu, const double* residuals) except -1
    # The line search has taken this fraction of the step.
    cdef void note_fraction(self, double fraction) noexcept
    cdef double length(self) noexcept  # relative to the sizes
    cdef double wrong_pull(self) noexcept

    cdef void tilt(self, double* pull) noexcept
    cdef void fill_metric(self, const double* y) noexcept
    cdef int factor_correction(self) except -1
