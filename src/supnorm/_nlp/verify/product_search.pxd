from supnorm._nlp.verify.active_set cimport ActiveSet
from supnorm._nlp.verify.first_order cimport FirstOrderTest

cdef enum:  # how closely a search looks for kinks: the sides of x that it checks
    TRUSTING = 0
    ONE_SIDE = 1
    BOTH_SIDES = 2

cdef extern from *:
    # A second difference is clear of the noise at this many times that.
    const double CLEAR "1e3"
    # Halving a move leaves 1/4 of a smooth second difference, and 1/2 of a kink's.
    const double SMOOTH "0.4"
    # An eigenvalue of H, scaled to a unit diagonal, under this may be an error of its entries.
    const double RESOLVED "3e-3"
    # The tries to fit a move's length. One lengthens it by no more than the next factor, and cuts
    # it to no less than the last, since its curvature may be far from quadratic.
    const int MAX_FITS "16"
    const double LEAP "1e3"
    const double DEEPEST_CUT "1e-3"


cdef class ProductSearch:
    cdef ActiveSet active_set
    cdef FirstOrderTest optimality
    cdef Py_ssize_t n
    cdef Py_ssize_t count  # of the directions along the surface
    cdef int scrutiny
    cdef double[2] halves  # the rises at 1/2 and -1/2 of the last move checked; 0 if not taken
    cdef double promised  # the decrease that the measured model promises
    cdef bint is_rough  # along some direction, the Lagrangian has a kink at x
    cdef bint is_degenerate  # curvature is not positive along some direction
    cdef bint is_solved  # the last system, by conjugate gradients
    cdef int convexity  # what the factors of the Hessian show, if there are any
    cdef double[::1] move
    cdef double[::1] residual, conjugate, product, step  # scaled, for conjugate gradients

    cdef int is_smooth(self, const double* move, double ahead, double behind) except -1 nogil
    cdef double curvature_over(self, double t, const double* move) except? -1 nogil
    cdef int descends_either_way(self, const double* move, double curvature) except -1 nogil
    cdef int search_by_products(self) except -1 nogil
    cdef int descends_along_gradient(self) except -1 nogil
    cdef double decrease_hidden_by_steps(self) except? -1 nogil
    cdef int equilibrate(self) except -1 nogil
    cdef int descends_along_idle_axes(self) except -1 nogil
    cdef int keep_to_own_sizes(self) except -1 nogil
    cdef bint is_unbalanced(self, Py_ssize_t j) noexcept nogil
    cdef int solve(self, Py_ssize_t most, double enough) except -1 nogil
    cdef int conjugate_gradients(self, Py_ssize_t most, double enough) except -1 nogil
    cdef int multiply(self, const double* scaled) except -1 nogil
    cdef void unscale(self, const double* scaled, double length) noexcept nogil
