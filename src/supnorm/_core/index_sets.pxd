from supnorm._core.control cimport Control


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


# Give each column the first colour that no column sharing a row with it has, and return how many
# colours that takes. Column j has rows[starts[j]:starts[j + 1]], and `taken` is scratch for m.
cdef int colour_columns(Py_ssize_t m, Py_ssize_t n, const int* starts, const int* rows,
                        int* colours, int* taken, Control control) except -1 nogil
