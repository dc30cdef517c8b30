cdef class IndexSet:
    cdef Py_ssize_t count
    cdef int[::1] rows
    cdef double[::1] signs  # +1 if the row is to fall, -1 if it is to rise

    cdef void clear(self) noexcept nogil
    # Append the rows with orientation_i * values_i at least, or at most, the threshold.
    cdef void add_above(self, Py_ssize_t m, const double* values, const double* orientation,
                        double threshold) noexcept nogil
    cdef void add_below(self, Py_ssize_t m, const double* values, const double* orientation,
                        double threshold) noexcept nogil
    cdef list listed(self, Py_ssize_t first, Py_ssize_t end)
