"""The root test of root_test.pyx for large systems: no Jacobian, no memory, and a few calls.

The size of each equation's terms is read from its change when all of x moves by PROBE of itself,
with irregular signs. Since an iterative solver spreads its errors over all of x, each |x_j| has a
share of the largest (or of 1, if that is less) added to it: x is located to rounding level as a
whole, not entry by entry.
"""

from libc.math cimport INFINITY, copysign, fabs, sqrt

from supnorm._core.vector cimport EPS, fill, larger, max_abs, scatter, smaller

cdef double PROBE = 1e-7
cdef double CLOSE = 1e-12
# A probe's signs may cancel in a row, so it takes several to be sure of every row in a million.
cdef int PATTERNS = 6
# Backward errors, in units of eps: rounding level, and what a method that is stuck may leave.
cdef double ROUNDING = 64
cdef double NEAR_ROUNDING = 4096
cdef double SHARE = 1e-2


cdef class ProbedRootTest:
    """`tolerance` has an entry for each equation, perhaps by broadcasting, or is None."""

    def __init__(self, Gateway gateway not None, const double[:] tolerance):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.has_tolerance = tolerance is not None
        self.tolerance = tolerance

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil:
        cdef Py_ssize_t i
        self.unit = smaller(max_abs(self.n, x0), 1) or 1
        self.noise = 0
        self.first_level = max_abs(self.m, f0)
        if self.first_level == 0 and self.unit < 1e-8:  # a warm start's 1e-17 is a zero, not a unit
            self.unit = 1
        self.zeros_at_start = 0
        for i in range(self.m):
            self.zeros_at_start += f0[i] == 0

    cdef double shortfall(self, const double* f) noexcept nogil:
        """The factor by which the residuals must still fall to meet the tolerance."""
        cdef double worst = 0
        cdef Py_ssize_t i
        if not self.has_tolerance:
            return INFINITY
        for i in range(self.m):
            if fabs(f[i]) > worst * self.tolerance[i]:
                worst = fabs(f[i]) / self.tolerance[i]
        return worst

    cdef int holds(self, const double* x, const double* f, bint is_stuck) except -1 nogil:
        cdef Py_ssize_t i
        if not self.has_tolerance:
            return self.is_rounding(x, f, is_stuck)
        for i in range(self.m):
            if fabs(f[i]) > self.tolerance[i]:
                return 0
        return 1

    cdef int probe(self, const double* x, int pattern, double floor,
                   double length=PROBE) except -1 nogil:
        """Evaluate into `values`. Patterns 2k and 2k + 1 are opposite, where the bounds allow."""
        cdef double share, step
        cdef Py_ssize_t j
        for j in range(self.n):
            share = scatter(pattern // 2, j)
            step = length * (fabs(x[j]) + floor) * (share + copysign(1, share)) / 2
            if not self.gateway.low(j) <= x[j] + step <= self.gateway.high(j):
                step = -step
            self.direction[j] = -step if pattern % 2 else step
        return self.gateway.evaluate_along(x, 1, &self.direction[0], &self.values[0])

    cdef int is_rounding(self, const double* x, const double* f, bint is_stuck) except -1 nogil:
        cdef double least = self.unit if is_stuck else 1e-2 * self.unit
        cdef double floor = SHARE * larger(smaller(max_abs(self.n, x), 1), least)
        cdef double factor = (NEAR_ROUNDING if is_stuck else ROUNDING) * EPS / PROBE
        cdef double change, square, residual
        cdef Py_ssize_t i, failing, flat
        cdef int pattern
        fill(self.m, 0, &self.allowed[0])
        for pattern in range(0, 2 * PATTERNS, 2):
            if not (self.probe(x, pattern, floor) or self.probe(x, pattern + 1, floor)):
                continue
            square = residual = failing = flat = 0
            for i in range(self.m):
                change = fabs(self.values[i] - f[i])
                square += change * change
                residual += f[i] * f[i]
                self.allowed[i] = larger(factor * change, self.allowed[i])
                failing += fabs(f[i]) > self.allowed[i]
                flat += self.allowed[i] < 1e-300
            self.noise = EPS / PROBE * sqrt(square)
            if failing and is_stuck:
                failing = self.allow_for_noise(x, f, pattern, floor)
            # A zero that stays flat has faded away, unless the equation was zero from the start.
            if failing == 0 and flat <= min(self.zeros_at_start, self.m - 1):
                return (is_stuck and self.is_well_down(x, f)) or self.moves_nearby(x, f, is_stuck)
            if not is_stuck and sqrt(residual) > 10 * ROUNDING * self.noise:
                break
        return 0

    cdef bint is_well_down(self, const double* x, const double* f) noexcept nogil:
        """A multiple root hardly moves nearby. It is believed after a long fall, unless the size of
        x may be an offset."""
        return max_abs(self.m, f) < 1e-8 * self.first_level and max_abs(self.n, x) < 1e3

    cdef int moves_nearby(self, const double* x, const double* f, bint is_stuck) except -1 nogil:
        """Guard against features finer than PROBE: over a far shorter move, each h_i must change by
        a fair share of itself. When stuck it may also stay constant, as rounded values do."""
        cdef double floor = SHARE * larger(smaller(max_abs(self.n, x), 1), 1e-2 * self.unit)
        cdef double change
        cdef Py_ssize_t i, failing
        cdef int pattern
        if max_abs(self.m, f) > 1e-2 * self.first_level:
            floor = smaller(floor, larger(max_abs(self.n, x), 1e-9))
        fill(self.m, 0, &self.allowed[0])
        for pattern in range(0, 2 * PATTERNS, 2):
            if not (self.probe(x, pattern, floor, CLOSE)
                    or self.probe(x, pattern + 1, floor, CLOSE)):
                continue
            failing = 0
            for i in range(self.m):
                change = fabs(self.values[i] - f[i])
                self.allowed[i] = larger(10 * change, self.allowed[i])
                failing += fabs(f[i]) > self.allowed[i] and not (is_stuck and self.allowed[i] == 0)
            if failing == 0:
                return 1
        return 0

    cdef Py_ssize_t allow_for_noise(self, const double* x, const double* f, int pattern,
                                    double floor) except -1 with gil:
        """Second differences show noise, and a multiple root. Returns how many rows still fail."""
        cdef double[::1] ahead = self.values.copy()
        cdef Py_ssize_t i, failing = 0
        if self.gateway.is_bounded and not self.is_clear_of_bounds(x):
            return self.m
        if not self.probe(x, pattern + 1, floor):
            return self.m
        for i in range(self.m):
            self.allowed[i] = larger(self.allowed[i], smaller(
                3 * fabs(ahead[i] + self.values[i] - 2 * f[i]), 0.1 * fabs(ahead[i] - f[i])
            ))
            failing += fabs(f[i]) > self.allowed[i]
        return failing

    cdef bint is_clear_of_bounds(self, const double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            if not self.gateway.low(j) <= x[j] - self.direction[j] <= self.gateway.high(j):
                return False
        return True
