from libc.math cimport fabs, isinf

from supnorm._core.constants cimport BOTTOMLESS
from supnorm._core.gateway cimport Gateway
from supnorm._core.method cimport Method
from supnorm._core.vector cimport larger, max_abs
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.minimum_judge cimport MinimumJudge

cdef enum:  # how a descent ended
    OPTIMAL = 0
    ON_TARGET = 1  # the level is at or under the target
    STUCK = 2
    DIVERGED = 3
    BLOCKED = 4  # the violation of the constraints cannot be lowered from here
    NO_JACOBIAN = 5  # at the start
    HALTED = 6
    DESCENDING = 7

cdef extern from *:
    # Also that of inner searches, such as for the least violation, which tol is not about.
    const double DEFAULT_TOLERANCE "1e-7"


cdef class LevelMethod(Method):
    cdef Program program
    cdef MinimumJudge judge
    cdef FirstOrderTest optimality  # the judge's
    cdef double target  # a level low enough to stop at
    cdef double ceiling  # the highest level that is a success
    cdef double[::1] values  # of all the Program's rows, at x
    cdef int outcome  # of the last descent

    # Move x and f to the answer, and return one of the outcomes above.
    cdef int descend(self) except -1 nogil
    # Whether a level is above zero by more than noise or the tolerance could explain.
    cdef bint is_clear(self, double level) noexcept nogil
    # The verdict of an outcome that no other method could better.
    cdef void report(self, int outcome) noexcept nogil
    # Write a seeded point, the further from the start the later the attempt.
    cdef void displace(self, int attempt, double* x) noexcept nogil
    # `least` is that of a minimum of the violations, and `multipliers` its own, for all the rows.
    cdef void report_infeasible(self, FirstOrderTest least,
                                const double* multipliers) noexcept nogil
    cdef void settle_at(self, const double* x, const double* values) noexcept nogil


cdef inline double horizon(Py_ssize_t n, const double* x0, double growth) noexcept nogil:
    """The size of x at which a descent is taken to have no end."""
    return growth * larger(max_abs(n, x0), 1)


cdef inline bint is_beyond(Gateway gateway, const double* x, double farthest) noexcept nogil:
    """Whether some x_j has passed `farthest`, with no bound ahead of it."""
    cdef Py_ssize_t j
    for j in range(gateway.n):
        if fabs(x[j]) > farthest and isinf(gateway.high(j) if x[j] > 0 else gateway.low(j)):
            return True
    return False


cdef inline bint has_diverged(Iterate at, double farthest) noexcept nogil:
    return at.level < -BOTTOMLESS or is_beyond(at.program.gateway, &at.x[0], farthest)


cdef inline const char* minimum_found() noexcept nogil:
    return b"x is a local minimum: the gradients balance, and a search found no way down."
