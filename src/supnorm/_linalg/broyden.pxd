cdef class Broyden:
    cdef Py_ssize_t n, count, capacity
    cdef double[:, ::1] pairs  # u and v of each update
    cdef double[::1] step  # the caller writes s here before it calls `learn`

    cdef void forget(self) noexcept nogil
    cdef bint has_room(self) noexcept nogil
    # `before` is -H f at the beginning of the step. `after` is -H_0 f at its end, and becomes -H f
    # for the new H. False if the update would make H nearly singular.
    cdef bint learn(self, const double* before, double* after, const double* sizes) noexcept nogil
    cdef void apply(self, Py_ssize_t k, double* vector) noexcept nogil
