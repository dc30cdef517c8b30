"""Sets of indices: the delta-active rows of a method, and columns that share no row."""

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


cdef int colour_columns(Py_ssize_t m, Py_ssize_t n, const int* starts, const int* rows,
                        int* colours, int* taken, Control control) except -1 nogil:
    cdef Py_ssize_t i, j, k, remaining = n
    cdef int colour = 0
    for i in range(m):
        taken[i] = -1
    for j in range(n):
        colours[j] = -1
    while remaining > 0:
        control.poll_lightly()
        for j in range(colour, n):
            if colours[j] >= 0:
                continue
            for k in range(starts[j], starts[j + 1]):
                if taken[rows[k]] == colour:
                    break
            else:
                for k in range(starts[j], starts[j + 1]):
                    taken[rows[k]] = colour
                colours[j] = colour
                remaining -= 1
        colour += 1
    return colour
