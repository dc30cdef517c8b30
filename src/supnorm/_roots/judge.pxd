from supnorm._core.gateway cimport Gateway


cdef class RootTest:
    cdef Gateway gateway
    cdef Py_ssize_t n, m
    cdef bint has_tolerance
    cdef const double[:] tolerance  # the user's, one for each equation
    cdef double[::1] x0, f0
    cdef double[::1] unit  # of x_j: min(|x0_j|, 1), or 1 for a start at zero
    # From the last `measure`: sum_j |J_ij x_j|, and sum_j |J_ij| unit_j.
    cdef double[::1] terms, floors
    cdef bint saw_fading  # a zero was turned down because the residual only dies away
    cdef double[::1] point, direction, values, allowed
    cdef double[::1] ranges  # the largest |h_i| that `dwarfs` met
    cdef double[:, ::1] samples
    cdef int[::1] is_open  # equations that a check has not settled yet

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil
    cdef bint meets_tolerance(self, const double* f) noexcept nogil
    cdef void measure(self, const double* jacobian, const double* x) noexcept nogil
    cdef double backward_error(self, const double* f, double floor) noexcept nogil
    cdef double growth(self, const double* x) noexcept nogil
    cdef int confirm(self, const double* x, const double* f) except -1 nogil
    cdef int is_noise(self, const double* x, const double* f) except -1 nogil
    cdef int holds(self, const double* x, const double* f, bint is_stuck) except -1 nogil
    cdef bint is_clear_miss(self, const double* f) noexcept nogil

    cdef void aim(self, const double* x, int pattern, double length, double floor) noexcept nogil
    cdef int probe(self, const double* x, double length, double* out) except -1 nogil
    cdef int moves_nearby(self, const double* x, const double* f) except -1 nogil
    cdef int allow_for_moves(self, const double* x, const double* f, double length,
                             double floor) except -1 nogil
    cdef bint are_allowed(self, const double* f) noexcept nogil
    cdef int are_true_zeros(self, const double* x) except -1 nogil
    cdef int is_true_zero(self, const double* x, Py_ssize_t i) except -1 nogil
    cdef double along_path(self, const double* x, double length, Py_ssize_t i) except? -1 nogil
    cdef int dwarfs(self, const double* x, const double* f) except -1 nogil
    cdef int sample_noise(self, const double* x, double spacing) except -1 nogil


cdef enum:
    # Backward errors, in units of eps: rounding level, and what hidden cancellation may leave.
    ROUNDING = 8
    NEAR_ROUNDING = 4096


cdef inline const char* root_message(bint has_tolerance) noexcept nogil:
    if has_tolerance:
        return b"Every residual is within tol."
    return b"x is a root, as closely as fun can locate one."
