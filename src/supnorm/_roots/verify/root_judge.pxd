from supnorm._core.gateway cimport Gateway
from supnorm._roots.verify.probe cimport Probe
from supnorm._roots.verify.second_witness cimport Inverse

# A method's step on the open equations alone. It returns the fraction of them that is left, or 1 if
# that was too much to take the step.
ctypedef double (*refinement)(void* method) except? -1 nogil


cdef enum:
    CLEAR_GAIN = 2  # a refinement is taken if it divides the open residuals by this


cdef inline const char* root_found(bint has_tolerance) noexcept nogil:
    if has_tolerance:
        return b"Every residual is within tol."
    return b"x is a root, as closely as fun can locate one."


cdef class RootJudge:
    cdef Gateway gateway
    cdef Probe probe
    cdef Inverse inverse  # of the method's Jacobian
    cdef Py_ssize_t n, m
    cdef bint has_tolerance
    cdef const double[:] tolerance  # the user's, one for each equation
    cdef double[::1] rounded_values  # at the probe's centre, when that is not x
    cdef bint is_near  # at the last point where a method was stuck, every residual was small
    cdef bint saw_fading  # in this solve, a zero was refused because the residual only dies away
    cdef bint saw_drift  # or a point for want of a second witness
    # The last Jacobian was wrong for an equation whose residual a true one might still lower.
    cdef bint was_misled

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil
    cdef bint meets_tolerance(self, const double* f) noexcept nogil
    cdef void use_inverse(self, Inverse inverse) noexcept
    # Newton's method has raised the residuals; or another search has begun.
    cdef void note_climb(self) noexcept nogil
    cdef void note_other_search(self) noexcept nogil
    # The fraction of f that a step may leave, given the tolerance and the norm of its rounding.
    cdef double slack(self, const double* f, double rounding) noexcept nogil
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

    cdef int drop_vectors(self) except -1 with gil
    cdef int hold_rounded_values(self) except -1 with gil
    cdef int round_to_root(self, double* x, double* f, bint is_stuck) except -1 nogil
    cdef int is_root(self, const double* f, const double* jacobian, bint is_stuck) except -1 nogil
    cdef int close_resolved(self, const double* f, const double* jacobian) except -1 nogil
    cdef int close_along(self, int pattern, int floor, const double* f,
                         const double* jacobian) except -1 nogil
    cdef bint is_as_predicted(self, const double* row, double change) noexcept nogil
    cdef int has_faded(self, const double* f) except -1 nogil

    cdef inline bint has_open_residual(self, const double* f) noexcept nogil:
        return self.probe.has_unexplained(f, 0, self.m)
