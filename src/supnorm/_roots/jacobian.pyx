"""The linear solver that is a parameter of the stages of `root`: dense, sparse or Krylov.

Each works on the equilibrated Jacobian M = W J S, where S holds the sizes of the unknowns and W
makes each row of |M| sum to 1 (Nocedal and Wright, section 11.2). So no unit steers a step.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport larger, smaller
from supnorm._derivatives.noise_estimate cimport WATCHED, NoiseGauge

# No tempered row starts more than this many times as far from zero as a move of the sizes goes.
cdef double MAX_WEIGHTED = 10
# A row is flat if a move of the sizes changes it by less than this fraction of itself.
cdef double FLAT = 1e-100


cdef class Jacobian(Inverse):
    def __init__(self, Scales scales not None, Derivatives derivatives, Arena arena not None):
        self.scales = scales
        self.derivatives = derivatives
        self.gateway = scales.gateway
        self.n = self.gateway.n
        self.m = self.gateway.m
        self.sizes = arena.vector(self.n)
        self.weights = arena.vector(self.m)
        self.is_held = arena.integers(self.n)

    def allocate_all(self):
        """Allocate what the stages after Newton's method need."""

    def describe(self, dict fields):
        """Add to the result what only this solver knows."""

    cdef int begin(self, const double* x0) except -1 nogil:
        self.derivatives.trust_given(True)
        self.derivatives.begin(x0)
        return 0

    cdef int evaluate(self, const double* x, const double* f, double reach) except -1 nogil:
        cdef bint is_finite
        self.release()
        self.derivatives.suit_newton(reach)
        is_finite = self.differentiate(x, f)
        self.derivatives.suit_newton(0)
        return is_finite

    cdef int equilibrate(self, const double* x, const double* f, bint is_relative) except -1 nogil:
        cdef double reach
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.sizes[j] = (fabs(x[j]) if is_relative else 0) or self.scales.size(j, x[j])
        self.has_factors = False
        self.measure_rows(&self.sizes[0], &self.weights[0])
        for i in range(self.m):
            reach = self.weights[i] if self.weights[i] > FLAT * fabs(f[i]) else fabs(f[i])
            self.weights[i] = 1 / larger(reach, UNDERFLOW) if reach > 0 else 0
        if self.m > self.n:
            self.temper(f)
        return 0

    cdef void temper(self, const double* f) noexcept nogil:
        """Where rows compete, one that is flat or nearly so must not outweigh all others."""
        cdef Py_ssize_t i
        for i in range(self.m):
            self.weights[i] = smaller(self.weights[i], MAX_WEIGHTED / fabs(f[i])) or 1

    cdef void take_radii(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.sizes[j] = self.scales.radius(j, x[j])

    cdef bint hold(self, const double* x, double sign, const double* direction) noexcept nogil:
        cdef bint has_new = False
        cdef Py_ssize_t j
        for j in range(self.n if self.gateway.is_bounded else 0):
            if not self.is_held[j] and (
                (sign * direction[j] < 0 and x[j] <= self.gateway.low(j))
                or (sign * direction[j] > 0 and x[j] >= self.gateway.high(j))
            ):
                self.is_held[j] = has_new = True
        self.has_factors &= not has_new
        return has_new

    cdef void release(self) noexcept nogil:
        cdef Py_ssize_t j
        self.has_factors = False
        for j in range(self.n if self.gateway.is_bounded else 0):
            self.is_held[j] = False

    cdef double weighted_norm(self, const double* f) noexcept nogil:
        """The squares of tiny residuals must not underflow."""
        cdef double largest = 0, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            largest = larger(self.weights[i] * fabs(f[i]), largest)
        for i in range(self.m if 0 < largest < INFINITY else 0):
            total += (self.weights[i] * f[i] / largest) ** 2
        return largest * sqrt(total or 1)

    cdef int fit_differences(self, const double* x, const double* f) except -1 nogil:
        if self.derivatives.is_exact():
            return 0
        if self.derivatives.shorten_steps(x, f):
            return 1
        with gil:
            return NoiseGauge(self.scales, WATCHED, Arena()).measure(x, f)

    cdef bint distrust(self) noexcept nogil:
        return False

    cdef bint is_given(self) noexcept nogil:
        return self.derivatives is not None and self.derivatives.is_given

    cdef int differentiate(self, const double* x, const double* f) except -1 nogil:
        return 0

    cdef int measure_rows(self, const double* v, double* out) except -1 nogil:
        return 0

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        return 0

    cdef int multiply_transposed(self, const double* v, double* out) except -1 nogil:
        return 0

    cdef int read_diagonal(self, double* out) except -1 nogil:
        return 0

    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil:
        return False

    cdef int solve(self, const double* f, double slack, double* d) except -1 nogil:
        return 0

    cdef int solve_damped(self, const double* f, double damping, double* d) except -1 nogil:
        return 0

    cdef int solve_shifted(self, const double* f, const double* shifts, double* d) except -1 nogil:
        return 0
