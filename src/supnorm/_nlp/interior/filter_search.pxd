from supnorm._nlp.interior.barrier cimport Barrier
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate


cdef double to_boundary(const double[::1] values, const double[::1] changes, Py_ssize_t first,
                        double fraction) noexcept


cdef class FilterSearch:
    cdef Barrier barrier
    cdef SparseIterate trial
    cdef list entries  # pairs (violation, merit) that no later point may be worse than in both
    cdef double first_violation, violation, merit, slope, noise
    cdef double length  # of the last step
    cdef double trial_t, trial_violation
    cdef object trial_s, trial_residuals

    cdef int begin(self) except -1
    # Move the barrier's point along its step, and differentiate there. False if no length serves.
    cdef int search(self, double noise) except -1

    cdef double longest(self) except? -1
    cdef void clear_filter(self) noexcept
    cdef double boundary_fraction(self) noexcept
    cdef int try_length(self, double length, double nominal) except -1
    cdef int correct(self, double length) except -1
    cdef int accept(self, double length) except -1
