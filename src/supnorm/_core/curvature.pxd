cdef class Curvature:
    cdef Py_ssize_t n
    cdef bint is_known  # if not, `matrix` means nothing
    cdef double[:, ::1] matrix  # symmetric and positive definite
    cdef double[::1] product, change

    cdef void drop(self) noexcept nogil
    cdef double along(self, const double* step) noexcept nogil
    cdef void seed(self, double curvature, const double* step, const double* sizes) noexcept nogil
    cdef void learn(self, const double* step, const double* change,
                    const double* sizes) noexcept nogil
