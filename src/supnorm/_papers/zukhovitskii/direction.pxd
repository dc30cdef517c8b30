from supnorm._core.index_sets cimport IndexSet
from supnorm._linalg.quadratic cimport QuadraticProgram


cdef class DescentDirection:
    cdef Py_ssize_t n, m
    cdef double delta, first_delta
    cdef double weakening  # the epsilon of item 7, or 0
    cdef IndexSet active
    cdef QuadraticProgram qp  # its first rows hold the active gradients
    cdef double[::1] lowest, highest  # of each component: -1 and 1, or 0 against a bound
    cdef double[::1] zeta
    cdef double xi  # the least steep of the active slopes
    cdef double[::1] multipliers  # of the active rows
    cdef Py_ssize_t followed  # the row whose decrease the step follows
    cdef bint has_shrunk  # the last `find` lowered delta

    cdef void begin(self) noexcept nogil
    cdef void halve_delta(self) noexcept nogil
    cdef int gradient(self, Py_ssize_t row, double* out) except -1 nogil
    cdef double curvature(self, Py_ssize_t row) except? -1 nogil
    # Returns 0 at a Chebyshev point.
    cdef int find(self, const double* values, double level) except -1 nogil

    cdef int solve(self, const double* values, double threshold) except -1 nogil
    cdef double least_steep(self, const double* zeta) noexcept nogil
    cdef int weaken(self) except -1 with gil
    cdef int choose_followed(self, const double* values) except -1 nogil


cdef inline double tie_width(double level) noexcept nogil:
    """Deviations this close count as equal."""
    return 1e-13 * (level if level > 0 else -level)
