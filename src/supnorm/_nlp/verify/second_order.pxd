from supnorm._nlp.verify.active_set cimport ActiveSet
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.strongly_active cimport StronglyActive
from supnorm._nlp.verify.weakly_active cimport WeaklyActive

cdef enum:  # how closely a search looks for kinks: the sides of x that it checks
    TRUSTING = 0
    ONE_SIDE = 1
    BOTH_SIDES = 2


cdef class SecondOrderTest:
    cdef ActiveSet active_set
    cdef StronglyActive holds
    cdef WeaklyActive corners
    cdef FirstOrderTest optimality
    cdef Py_ssize_t n
    cdef Py_ssize_t capacity  # the most directions that are measured one by one
    cdef Py_ssize_t count  # of the directions along the surface
    cdef int scrutiny
    cdef double[2] halves  # the rises at 1/2 and -1/2 of the last move checked; 0 if not taken
    # What a search that found no way down has learned.
    cdef double max_curvature  # that a move may show
    cdef double promised  # the decrease that the measured model promises
    cdef bint has_dipped  # some move lowered the Lagrangian by a worthwhile amount
    cdef bint is_rough  # along some direction, the Lagrangian has a kink at x
    cdef Py_ssize_t unresolved  # the eigenvectors from this one on have a clear positive curvature
    cdef bint is_degenerate  # curvature is not positive along some direction
    cdef bint is_solved  # the last system, by conjugate gradients
    cdef int convexity  # what the factors of the Hessian show, if there are any

    cdef double[:, ::1] moves, turned  # a tangent move in each row, and room for new ones
    cdef double[::1] slopes, curvatures, ahead  # first and second differences along each; its rise
    cdef int[::1] is_flat  # no length of the move showed a curvature
    cdef double[::1] matrix, eigenvalues, units, work
    cdef double[::1] move
    cdef double[::1] residual, conjugate, product, step  # scaled, for conjugate gradients

    # Along the surface, which must have begun. On success, the point is surface.lower.
    cdef int search(self, int scrutiny) except -1 nogil

    cdef double min_curvature(self) noexcept nogil

    cdef int choose_moves(self) except -1 nogil
    cdef int search_each(self) except -1 nogil
    cdef double resolution(self) noexcept nogil
    cdef double aim(self) noexcept nogil
    cdef int fit_length(self, Py_ssize_t k) except -1 nogil
    cdef bint is_on_a_facet(self, double ahead, double behind) noexcept nogil
    cdef int find_curvature(self, double* move, bint* is_cramped) except -1 nogil
    cdef double curvature_over(self, double t, const double* move) except? -1 nogil
    cdef int is_smooth(self, const double* move, double ahead, double behind) except -1 nogil
    cdef int measure_matrix(self) except -1 nogil
    cdef double turn(self, Py_ssize_t e, double* slope) noexcept nogil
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
    cdef int search_weak(self) except -1 nogil
    cdef int descends_along_flats(self) except -1 nogil
    cdef int descends_with_tangents(self, double rise) except -1 nogil
