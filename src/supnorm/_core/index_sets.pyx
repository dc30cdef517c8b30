"""The delta-active rows of a method."""

from supnorm._core.arena cimport Arena


cdef class IndexSet:
    """Up to 2m rows, each with the way it must move. A NULL orientation stands for all +1."""

    def __init__(self, Py_ssize_t m, Arena arena not None):
        self.rows = arena.integers(2 * m)
        self.signs = arena.vector(2 * m)

    cdef void clear(self) noexcept nogil:
        self.count = 0

    cdef void add_above(self, Py_ssize_t m, const double* values, const double* orientation,
                        double threshold) noexcept nogil:
        cdef Py_ssize_t i
        cdef double sign
        for i in range(m):
            sign = orientation[i] if orientation else 1
            if sign * values[i] >= threshold:
                self.rows[self.count] = <int> i
                self.signs[self.count] = sign
                self.count += 1

    cdef void add_below(self, Py_ssize_t m, const double* values, const double* orientation,
                        double threshold) noexcept nogil:
        cdef Py_ssize_t i
        cdef double sign
        for i in range(m):
            sign = orientation[i] if orientation else 1
            if sign * values[i] <= threshold:
                self.rows[self.count] = <int> i
                self.signs[self.count] = -sign
                self.count += 1

    cdef list listed(self, Py_ssize_t first, Py_ssize_t end):
        return [self.rows[k] for k in range(first, end)]
