from supnorm._core.gateway cimport Gateway
from supnorm._roots.probe cimport Probe

# A method's step on the open equations alone. It returns the share of them that is left, or 1 if
# that was too much to take the step.
ctypedef double (*refinement)(void* method) except? -1 nogil


cdef enum:
    CLEAR_GAIN = 2  # a refinement is taken if it divides the open residuals by this


cdef extern from "<float.h>":
    # Moves relative to x. Between the two a simple root's residual grows 512-fold, a cube root's
    # 8-fold, and that at a jump or a pole not at all.
    const double NEAR_MOVE "(256 * DBL_EPSILON)"
    const double FAR_MOVE "(512 * 256 * DBL_EPSILON)"
    # The size given to an unknown at zero, to see exact zeros grow: the least whose moves do not
    # underflow.
    const double LEAST_SIZE "(1e-290 / DBL_EPSILON)"


cdef inline const char* root_found(bint has_tolerance) noexcept nogil:
    if has_tolerance:
        return b"Every residual is within tol."
    return b"x is a root, as closely as fun can locate one."


cdef class RootJudge:
    cdef Gateway gateway
    cdef Probe probe
    cdef Py_ssize_t n, m
    cdef bint has_tolerance
    cdef const double[:] tolerance  # the user's, one for each equation
    cdef bint is_frugal  # it holds its vectors only while it judges
    cdef double[::1] rounded_values  # at the probe's centre, when that is not x
    cdef bint is_near  # at the last point where a method was stuck, every residual was small
    cdef bint saw_fading  # in this solve, a zero was refused because the residual only dies away
    cdef bint saw_drift  # or because x has run off along a direction that no equation holds
    # The last Jacobian was wrong for an equation whose residual a true one might still lower.
    cdef bint was_misled

    cdef void begin(self, const double* x0) noexcept nogil
    cdef bint meets_tolerance(self, const double* f) noexcept nogil
    # The verdict. `jacobian` is a dense hint, or NULL. `is_stuck` says that the method's steps no
    # longer lower the residual. A root may have had unknowns put at zero or a bound, in x and f.
    cdef int accepts(self, double* x, double* f, const double* jacobian,
                     bint is_stuck) except -1 nogil
    # The same without regard to the tolerance.
    cdef int locates(self, double* x, double* f, const double* jacobian,
                     bint is_stuck) except -1 nogil
    # `locates` for a method that is stuck. `refine` works on the same x and f.
    cdef int locates_with(self, refinement refine, void* method, double* x,
                          double* f) except -1 nogil
    cdef const char* success(self) noexcept nogil
    cdef const char* failure(self, const char* otherwise) noexcept nogil

    cdef int hold_vectors(self, bint is_wanted) except -1 with gil
    cdef int hold_rounded_values(self) except -1 with gil
    cdef int round_to_root(self, double* x, double* f, bint is_stuck) except -1 nogil
    cdef int is_root(self, const double* f, const double* jacobian, bint is_stuck) except -1 nogil
    cdef int close_resolved(self, const double* f, const double* jacobian) except -1 nogil
    cdef int close_along(self, int pattern, double floor, const double* f,
                         const double* jacobian) except -1 nogil
    cdef bint is_as_predicted(self, const double* row, double change) noexcept nogil
    cdef bint has_open_residual(self, const double* f) noexcept nogil
    cdef int are_dwarfed(self, const double* f) except -1 nogil
    cdef int visit_widely(self, int pattern) except -1 nogil
    cdef int has_faded(self, const double* f, double grown) except -1 nogil
    cdef bint is_unexplained(self, const double* f, Py_ssize_t i) noexcept nogil
    cdef int close_noisy(self, const double* f, double floor) except -1 nogil
    cdef int close_on_line(self, const double* f, Py_ssize_t first, Py_ssize_t end, int pattern,
                           double length, double floor) except -1 nogil
    cdef int close_within_noise(self, const double* f, Py_ssize_t first,
                                Py_ssize_t end) except -1 nogil
