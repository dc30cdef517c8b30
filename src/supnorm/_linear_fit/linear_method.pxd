from supnorm._core.control cimport Control


cdef class LinearMethod:
    cdef object system
    cdef Control control
    cdef double tolerance
    cdef bint is_constrained
    # The best point so far, with its residual and level.
    cdef object z, residual
    cdef double level
    # The best dual point: `duals` weigh the weighted residuals of `dual_rows`.
    cdef object dual_rows, duals
    cdef double lower_bound
    cdef readonly Py_ssize_t rank  # the directions, in real unknowns, that rounding has left
    cdef double rounding  # of the level
    cdef double deducted  # from the lower bound, for its own rounding

    cdef int run(self) except -1
    # Each returns whether its argument is the best so far. `rows` are those that decide the level.
    cdef bint offer(self, z, residual, double level, rows, worst) except -1
    cdef bint prove(self, frame, rows, duals) except -1
    cdef bint raise_bound(self, rows, duals, double value, double deducted) except -1
    cdef int offer_least_squares(self) except -1
    cdef bint is_certified(self) noexcept
    cdef void give_verdict(self, const char* failure) noexcept
    cdef bint may_continue(self, int passes) except -1
    cdef int show(self, z, residual, double level) except -1
