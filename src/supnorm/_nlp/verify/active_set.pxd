from supnorm._core.arena cimport Arena
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport FirstOrderTest

cdef extern from *:
    const double FIRST_LENGTH "1e-4"  # of a search, relative to the sizes
    const double BESIDE "3e-3"  # a move whose curvature shows as a worthwhile change
    # A limit holds x if leaving it by x's size would cost this many worthwhile decreases.
    const double FIRM "100.0"

cdef enum:  # what the bounds leave of a variable
    FREE = 0
    WEAK = 1  # on a bound whose multiplier is too small to hold it there
    HELD = 2
    CURVED = 3  # weak, but it has been seen to curve upwards from there

cdef enum:  # the signs of the multipliers
    RIGHT_SIGNS, WRONG_AT_BOUNDS, WRONG_SIGNS

cdef enum:  # what the factors of a Hessian show along the surface
    UNFACTORED, NOT_CONVEX, CONVEX
    STRICT  # x is a strict minimum of the model, even without the limits that hold it weakly


cdef class ActiveSet:
    cdef Program program
    cdef FirstOrderTest optimality
    cdef Iterate at
    cdef Iterate probe  # the last point visited
    cdef Iterate lower  # the lowest point that `descends` found
    cdef Py_ssize_t n
    cdef double[::1] start  # of the descent; a search for the end of a plateau goes as far back
    cdef int[::1] states
    cdef Py_ssize_t free_count, weak_count
    cdef double[::1] sizes  # of the free variables, which define lengths and angles; else 0
    cdef double[::1] spans  # of all the variables, with no part that may be an offset
    cdef Py_ssize_t lead  # the function of largest multiplier
    cdef Py_ssize_t rank
    cdef int[::1] rows  # the active ones that are independent, the firm ones first
    cdef Py_ssize_t firm_rank  # the others are at their limit, but have no multiplier to speak of
    cdef Py_ssize_t held_rank  # how many of them moves are now kept to
    cdef Py_ssize_t released  # one of those that a search may leave on its feasible side, or -1
    cdef double[:, ::1] normals  # an orthonormal basis of their gradients, in the scaled variables
    cdef double[::1] normal, residuals
    cdef bint is_suspect  # some search may have ended on noise
    cdef bint is_steady  # the decrease to `lower` grew with its length, as that of noise would not
    # Where a search that found no way down ended, and the last length before that within the
    # bounds.
    cdef double last_length, last_decrease, inner_length, inner_decrease
    cdef double[::1] corrected  # multipliers
    cdef const double* metric  # the method's diagonal model of the inverse Hessian, or NULL

    cdef void note_start(self) noexcept nogil
    # Describe the surface at `at`, for the multipliers that `optimality` last measured.
    cdef int begin(self) except -1 nogil
    # Of the free ones along the surface; a subclass may only know whether there are any.
    cdef int count_directions(self) except -1 nogil
    # The bounds and independent rows that x is on, with no multiplier to hold it.
    cdef Py_ssize_t count_weak(self) noexcept nogil
    cdef void suspect_noise(self, bint is_suspect) noexcept nogil
    cdef void trust(self) noexcept nogil
    # Let searches leave this row, or with -1, none.
    cdef void release(self, Py_ssize_t normal) noexcept nogil
    cdef int resize(self, const double* factors) except -1 nogil
    cdef void use_metric(self, const double* metric) noexcept nogil
    # Resize by it, so that conjugate gradients need no more steps than the method did. `factors`
    # is scratch.
    cdef int adopt_metric(self, double* factors) except -1 nogil
    # Remove from a scaled vector its part along the normals.
    cdef int project(self, double* scaled) except -1 nogil
    # Put the slopes of the held rows along a move in `residuals`, for `cancel_residuals`.
    cdef void measure_slopes(self, const double* move) noexcept nogil
    cdef void hold_all(self) noexcept nogil
    cdef void hold_firm(self) noexcept nogil
    cdef void hold_none(self) noexcept nogil
    cdef bint is_blocked(self, double sign, const double* move) noexcept nogil
    # Whether the differenced slopes are those of a shorter difference too.
    cdef int has_true_slopes(self) except -1 nogil
    # Whether the multipliers keep their signs when they take up the gradient's part across the
    # surface. Only the rest lies along it, where it is sought. Returns one of the above.
    cdef int check_signs(self) except -1 nogil
    # Whether t move adds no rounding that could hide a decrease.
    cdef bint is_slight(self, double t, const double* move) noexcept nogil
    # Whether the level is lower with the unknowns that are all but zero put there.
    cdef int descends_to_zero(self) except -1 nogil
    # Whether a feasible point that the method has seen is lower.
    cdef int descends_to(self, Iterate seen, double least) except -1 nogil
    # Whether x has gone where rounding is far larger than at the start, and could hide a decrease.
    cdef bint is_swamped(self) noexcept nogil
    # The distance to the nearer bound.
    cdef double room(self, Py_ssize_t j) noexcept nogil
    cdef double inward_size(self, Py_ssize_t j) noexcept nogil
    # The change of the Lagrangian over t move + other; infinite if undefined or out of bounds.
    cdef double rise(self, double t, const double* move, const double* other) except? -1 nogil
    # The change of its gradient over a short move. False if that is undefined.
    cdef int curvature(self, const double* move, double* out) except -1 nogil
    # Once `curvature` has been called, a subclass may have factors, and solve with them in place.
    cdef int factor_hessian(self) except -1 nogil
    cdef int solve_hessian(self, double* scaled) except -1 nogil
    # Write an irregular move, and put `probe` there with its Jacobian. False unless the Lagrangian
    # has negative curvature along it.
    cdef int curves_down_beside(self, int pattern, double* move) except -1 nogil

    # Write those multipliers into `corrected`. False if there are none.
    cdef int correct_multipliers(self) except -1 nogil
    # What the last digits of x leave of the gradient, over a move of the sizes.
    cdef double gradient_rounding(self) except -1 nogil
    cdef double normal_error(self, Py_ssize_t i) noexcept nogil
    cdef double deviation_noise(self, Py_ssize_t i) noexcept nogil
    cdef int allocate_normals(self, Arena arena) except -1
    cdef void classify_variables(self) noexcept nogil
    cdef int find_normals(self) except -1 nogil
    cdef int add_normal(self, Py_ssize_t i) except -1 nogil
    cdef bint is_equality(self, Py_ssize_t i) noexcept nogil
    cdef bint is_firm(self, Py_ssize_t i) noexcept nogil
    cdef double side(self, Py_ssize_t i) noexcept nogil
    cdef bint is_at_limit(self, Py_ssize_t i) noexcept nogil
    cdef double slope_of(self, Py_ssize_t i, const double* move) noexcept nogil
    cdef double lagrangian_change(self) noexcept nogil
    cdef double factor(self, Py_ssize_t i) noexcept nogil
    cdef double deviation(self, Py_ssize_t i, const double* values) noexcept nogil
    cdef void load_normal(self, Py_ssize_t i) noexcept nogil
    cdef int cancel_residuals(self, double* x) except -1 nogil
    cdef double decrease(self, double t, const double* move, double least) except? -1 nogil
    cdef double decrease_at_probe(self) noexcept nogil
    cdef double effect(self, double t, const double* move) noexcept nogil
