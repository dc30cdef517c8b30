from supnorm._core.gateway cimport Gateway


cdef class ProbedRootTest:
    cdef Gateway gateway
    cdef Py_ssize_t n, m
    cdef bint has_tolerance
    cdef const double[:] tolerance
    cdef double unit  # of x as a whole
    cdef double first_level
    cdef Py_ssize_t zeros_at_start
    cdef double noise  # the norm of the rounding errors of the values, as last probed
    # Scratch that the method lends: n, m and m numbers.
    cdef double[::1] direction, values, allowed

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil
    cdef int holds(self, const double* x, const double* f, bint is_stuck) except -1 nogil
    cdef double shortfall(self, const double* f) noexcept nogil
    cdef int probe(self, const double* x, int pattern, double floor,
                   double length=*) except -1 nogil
    cdef bint is_well_down(self, const double* x, const double* f) noexcept nogil
    cdef int moves_nearby(self, const double* x, const double* f, bint is_stuck) except -1 nogil
    cdef int is_rounding(self, const double* x, const double* f, bint is_stuck) except -1 nogil
    cdef Py_ssize_t allow_for_noise(self, const double* x, const double* f, int pattern,
                                    double floor) except -1 with gil
    cdef bint is_clear_of_bounds(self, const double* x) noexcept nogil
