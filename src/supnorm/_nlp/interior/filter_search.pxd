cimport cython

from supnorm._nlp.interior.barrier cimport Barrier
from supnorm._nlp.interior.primal_dual cimport PrimalDualStep
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate


@cython.final
cdef class FilterSearch:
    cdef Barrier barrier
    cdef PrimalDualStep step
    cdef SparseIterate trial
    cdef list entries  # pairs (violation, merit) that no later point may be worse than in both
    cdef double first_violation, violation, merit, slope, noise
    cdef int resets  # of the filter
    cdef double length  # of the last step
    cdef double trial_t, trial_violation
    cdef double[::1] trial_s, trial_y, trial_residuals
    cdef double[::1] corrected  # residuals, for a second-order correction

    cdef void begin(self) noexcept
    # Move the barrier's point along the step, and differentiate there. False if no length serves.
    cdef int search(self, double noise) except -1
    cdef double longest(self) noexcept
    cdef void clear_filter(self) noexcept

    cdef double to_boundary(self, const double* values, const double* changes) noexcept
    cdef int try_length(self, double length, double nominal) except -1
    cdef int is_acceptable(self, double nominal) except -1
    cdef double added_cost(self) noexcept
    cdef int correct(self, double length) except -1
    cdef int accept(self, double length) except -1
