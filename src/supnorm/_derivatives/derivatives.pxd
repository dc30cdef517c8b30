from supnorm._derivatives.differences cimport Differences


cdef class Derivatives(Differences):
    cdef int chosen_scheme  # the user's
    cdef bint is_given
    cdef str name  # of the given Jacobian, for errors
    cdef bint takes_any_slope  # a rough secant is more use to the method than a zero
    cdef bint is_compressed  # the entries are being written in the order of the pattern's
    cdef long long count  # of Jacobians in this solve
    cdef double[::1] steps  # those behind the last Jacobian; 0 where it is exact
    cdef int[::1] is_idle  # x_j was found to move no value, however far it went

    cdef void begin(self, const double* x0) noexcept nogil
    # Fills the row-major m by n `out`, given f = fun(x). Returns 0 if there is no finite Jacobian.
    cdef int jacobian(self, const double* x, const double* f, double* out) except -1 nogil
    # The same, as an array that is sparse where it can be; or None. It is not checked to be finite.
    cdef object sparse_jacobian(self, const double* x, const double* f)
    # For Newton's method: cap the relative steps at `reach`, and take any slope. Or, with 0, stop.
    cdef void suit_newton(self, double reach) noexcept nogil
    # Differences stand in for a given Jacobian that is not trusted.
    cdef void trust_given(self, bint is_trusted) noexcept nogil
    # Go from forward to central differences. False if there was nothing to gain.
    cdef bint sharpen(self) noexcept nogil
    # Whether column j of the last Jacobian is a secant, as the usual step showed no slope.
    cdef bint is_widened(self, Py_ssize_t j) noexcept nogil
    cdef bint is_exact(self) noexcept nogil
    # Returns whether any step was shortened.
    cdef int shorten_steps(self, const double* x, const double* f) except -1 nogil

    cdef int difference(self, const double* x, const double* f, double* out) except -1 nogil
    cdef Py_ssize_t place(self, Py_ssize_t j, Py_ssize_t k) noexcept nogil
    cdef void store(self, double* out) noexcept nogil
    cdef int complex_step(self) except -1 nogil
    cdef int find_slopes(self, const double* f) except -1 nogil
    cdef int try_usual_steps(self, const double* f) except -1 nogil
    cdef int fit_zero_starts(self, const double* f) except -1 nogil
    cdef int widen_lost_steps(self, const double* f) except -1 nogil
    cdef int widen(self, const double* f) except -1 nogil
    cdef int narrow_long_steps(self, const double* f, double* out) except -1 nogil
    cdef int try_own_sizes(self, const double* f) except -1 nogil
    cdef void measure_terms(self, const double* f, const double* entries) noexcept nogil
    cdef bint matters_at_its_size(self, const double* f, Py_ssize_t j) noexcept nogil
    cdef double largest(self, Py_ssize_t j, const double* values) noexcept nogil
    cdef double largest_change(self, const double* f, Py_ssize_t j) noexcept nogil
    cdef double response(self, const double* f, Py_ssize_t j, const double* slopes,
                         double step) noexcept nogil
