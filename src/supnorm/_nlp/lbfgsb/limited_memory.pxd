cdef class LimitedMemory:
    cdef Py_ssize_t n, count, newest
    cdef double[:, ::1] steps, changes  # a ring of pairs (s, y)
    cdef double[::1] metric  # the first guess at the inverse
    cdef double[::1] products, fractions  # s'y of each, and work

    cdef void forget(self) noexcept nogil
    # Returns whether the pair showed enough curvature to be kept.
    cdef bint learn(self, const double* step, const double* change) noexcept nogil
    # Multiply v, which is zero but where `is_free` is 1, by the inverse model of those unknowns.
    cdef void apply_inverse(self, const double* is_free, double* v) noexcept nogil
    # (d, W, C), where the model is diag(d) - W' C^-1 W.
    cdef tuple compact_form(self)

    cdef void update_metric(self, const double* s, const double* y) noexcept nogil
