from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.steps cimport StepRule

cdef enum:  # the order of supnorm._input.functions.SCHEMES
    FORWARD = 0
    CENTRAL = 1
    COMPLEX_STEP = 2

cdef class Derivatives:
    cdef readonly Gateway gateway
    cdef Py_ssize_t n, m
    cdef int chosen_scheme, scheme  # the user's, and the one in use
    cdef bint is_given
    cdef bint takes_any_slope  # a rough secant is more use to the method than a zero
    cdef long long count  # of Jacobians in this solve
    cdef StepRule rule
    cdef double[::1] steps  # those behind the last Jacobian; 0 where it is exact
    cdef int[::1] is_idle  # x_j was found to move no value, however far it went
    cdef double[::1] point, near, far, column, other, terms

    cdef void begin(self, const double* x0) noexcept nogil
    # Fills the row-major m by n `out`, given f = fun(x). Returns 0 if there is no finite Jacobian.
    cdef int jacobian(self, const double* x, const double* f, double* out) except -1 nogil
    # The same as a CSR array, or None.
    cdef object sparse_jacobian(self, const double* x, const double* f)
    # For Newton's method: with steps capped at `reach`, and a rough secant rather than a zero.
    cdef int rough_jacobian(self, const double* x, const double* f, double reach,
                            double* out) except -1 nogil
    cdef bint sharpen(self) noexcept nogil
    cdef bint is_widened(self, const double* x, Py_ssize_t j) noexcept nogil
    cdef bint is_exact(self) noexcept nogil
    # Returns whether any step was shortened.
    cdef int shorten_steps(self, const double* x, const double* f) except -1 nogil

    cdef double usual_step(self, const double* x, Py_ssize_t j) noexcept nogil
    cdef void measure_terms(self, const double* x, const double* f,
                            const double* jacobian) noexcept nogil
    cdef bint agrees(self, Py_ssize_t i, double slope, double shorter_slope,
                     double shorter_step) noexcept nogil
    cdef int shorten_step(self, const double* f, Py_ssize_t j) except -1 nogil
    cdef int fit_zero_start(self, const double* f, Py_ssize_t j) except -1 nogil
    cdef double largest_change(self, const double* f, const double* column,
                               double step) noexcept nogil
    cdef double sound_step(self, const double* f, Py_ssize_t j) except -1 nogil
    cdef int difference(self, const double* x, const double* f, double* out) except -1 nogil
    cdef int narrow_long_steps(self, const double* x, const double* f, double* out) except -1 nogil
    cdef int find_column(self, const double* f, Py_ssize_t j) except -1 nogil
    cdef int widen(self, const double* f, Py_ssize_t j) except -1 nogil
    cdef int narrow(self, const double* f, Py_ssize_t j, double step, double* out) except -1 nogil
    cdef int quotient(self, const double* f, Py_ssize_t j, double step,
                      double* out) except -1 nogil
    cdef int forward(self, const double* f, Py_ssize_t j, double step, double* out) except -1 nogil
    cdef int central(self, const double* f, Py_ssize_t j, double step, double* out) except -1 nogil
    cdef int displaced(self, Py_ssize_t j, double* step, double* out) except -1 nogil
    cdef int try_own_size(self, const double* f, Py_ssize_t j, const double* out) except -1 nogil
    cdef bint matters_at_its_size(self, const double* f, Py_ssize_t j,
                                  const double* out) noexcept nogil
    cdef double response(self, const double* f, const double* column, double step) noexcept nogil
