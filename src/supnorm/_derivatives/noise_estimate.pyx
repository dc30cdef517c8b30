"""The one estimate of the noise in a function's values: their fourth differences along a line.

J. J. Moré and S. M. Wild, "Estimating computational noise", SIAM J. Sci. Comput. 33 (2011).
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport copy, fill, irregular, larger, max_abs, smaller

# Lines for measuring noise grow by this factor, between these lengths relative to x.
cdef double LONGER = 30
cdef double SHORTEST_LINE = 1e-11
cdef double LONGEST_LINE = 0.3
# Equal spacing can fall in step with a rounding, so a row that shows no noise gets so many lines.
cdef double TRIES = 2


cdef double noise_in(const double* samples, double precision) noexcept nogil:
    """A bound on the noise in equally spaced values; 0 if none shows.

    Fourth differences remove the trend. Smooth terms keep their sign in them, and a jump or kink
    touches few, so noise must alternate in sign, and is the lower of its sizes in the two halves of
    the line. With a `precision`, the rounding of the values themselves does not count.
    """
    cdef double[SAMPLES] row
    cdef double noise
    cdef int k, order, sign_changes = 0
    copy(SAMPLES, samples, row)
    for order in range(1, 5):
        for k in range(SAMPLES - order):
            row[k] = row[k + 1] - row[k]
    for k in range(SAMPLES - 5):
        sign_changes += (row[k] > 0) != (row[k + 1] > 0)
    noise = smaller(max_abs(3, &row[0]), max_abs(3, &row[6]))
    if sign_changes < 3 or noise <= OWN_ROUNDING * precision * max_abs(SAMPLES, samples):
        return 0
    return noise


cdef class NoiseGauge:
    """Measures the noise in up to `most` of a function's values."""

    def __init__(self, Scales scales not None, Py_ssize_t most, Arena arena not None):
        self.scales = scales
        self.gateway = scales.gateway
        self.count = min(most, self.gateway.m)
        self.noise = arena.vector(self.count)
        self.point = arena.vector(self.gateway.n)
        self.values = arena.vector(self.gateway.m)
        self.samples = arena.matrix(self.count, SAMPLES)

    cdef int measure(self, const double* x, const double* f) except -1 nogil:
        """A rounded value is constant at short range, so each row's noise is read from the shortest
        line along which it keeps changing."""
        cdef double length = SHORTEST_LINE, precision = 0, variation
        cdef Py_ssize_t i, k, changes, remaining = self.count
        fill(self.count, -TRIES, &self.noise[0])  # negative while a row has lines left
        while remaining > 0 and length < LONGEST_LINE and self.sample(x, length):
            for i in range(self.count):
                changes = 0
                for k in range(1, SAMPLES):
                    changes += self.samples[i, k] != self.samples[i, k - 1]
                if self.noise[i] < 0 and changes > SAMPLES // 2:
                    self.noise[i] = noise_in(&self.samples[i, 0], 0) or self.noise[i] + 1
                    remaining -= self.noise[i] >= 0
            length *= LONGER
        for i in range(self.count):
            self.noise[i] = larger(self.noise[i], 0)
        if not self.visit(x, LONGEST_LINE, 1):
            return 0
        for i in range(self.count):
            k = i * self.gateway.m // self.count
            variation = fabs(self.values[k] - f[k]) / LONGEST_LINE
            if self.noise[i] < CREDIBLE * variation:
                precision = larger(self.noise[i] / 10 / variation, precision)  # 10: bound to error
        return self.scales.allow_for_noise(precision)

    cdef int sample(self, const double* x, double length) except -1 nogil:
        cdef Py_ssize_t i, k
        for k in range(SAMPLES):
            if not self.visit(x, length, (k + 1.0) / SAMPLES):
                return 0
            for i in range(self.count):
                self.samples[i, k] = self.values[i * self.gateway.m // self.count]
        return 1

    cdef int visit(self, const double* x, double length, double fraction) except -1 nogil:
        """Evaluate this fraction of the way along a line of this relative length."""
        cdef Py_ssize_t j
        for j in range(self.gateway.n):
            self.point[j] = x[j] + fraction * self.gateway.inward(
                j, x[j], length * self.scales.extent(j, x[j]) * irregular(1, j)
            )
        self.gateway.confine(&self.point[0])
        return self.gateway.evaluate(&self.point[0], &self.values[0])
