"""The one rule for the steps of differences, dense, sparse or along a vector:

    h_j = p^(1/2) s_j max(|x_j|, t_j)   forward,   or with p^(1/3) central.

The precision p is that of the type of the values, until noise is measured. The typical size t_j
comes from the start, and s_j is 1. Both are lowered to fit narrow bounds, and for a step whose
slope a shorter step does not repeat.
"""

from libc.math cimport cbrt, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, copy, fill, irregular, larger, max_abs, smaller

# A start smaller than this says "about zero" more often than it gives the variable's unit.
cdef double SMALLEST_TYPICAL = 1e-5
# Slopes this close serve a method equally well.
cdef double AGREEMENT = 1e-3
# Noise or bounds change the steps only if off by this factor from what those allowed for, and noise
# only as far as for five good digits.
cdef double NOTABLE = 30
cdef double COARSEST = 1e-5
# Lines for measuring noise grow by this factor, between these lengths relative to x.
cdef double LONGER = 30
cdef double SHORTEST_LINE = 1e-11
cdef double LONGEST_LINE = 0.3
# Equal spacing can fall in step with a rounding, so a row that shows no noise gets so many lines.
cdef double TRIES = 2
# Noise within this many roundings of a line's largest value is that value's own rounding.
cdef double OWN_ROUNDING = 1e3


cdef double noise_in(const double* samples, double precision) noexcept nogil:
    """A bound on the noise in equally spaced values, after Moré and Wild (2011); 0 if none shows.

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


cdef bint slopes_agree(double slope, double shorter_slope, double error) noexcept nogil:
    """`error` is what rounding may have done to the second."""
    return fabs(slope - shorter_slope) <= AGREEMENT * fabs(slope) + error


cdef class StepRule:
    """With `is_uniform`, all variables share one size, and no vector is held."""

    def __init__(self, Gateway gateway not None, bint is_uniform, Arena arena not None):
        self.gateway = gateway
        self.stride = not is_uniform
        self.units = arena.vector(gateway.n * self.stride)
        self.typical = arena.vector(gateway.n * self.stride)
        self.shortening = arena.vector(gateway.n * self.stride)

    cdef void begin(self, const double* x0) noexcept nogil:
        cdef double size, width
        cdef Py_ssize_t j
        self.adopt(self.gateway.function.precision)
        self.reach = 1
        for j in range(self.typical.shape[0]):
            size = fabs(x0[j]) if self.stride else max_abs(self.gateway.n, x0)
            self.typical[j] = smaller(size, 1) if size >= SMALLEST_TYPICAL else 1
            self.shortening[j] = 1
            width = self.gateway.high(j) - self.gateway.low(j)
            self.units[j] = width if 0 < NOTABLE * width < 1 else 1
            if self.stride and 0 < NOTABLE * width < self.size(j, x0[j]):
                self.shorten(j, x0[j], width / self.size(j, x0[j]))

    cdef void adopt(self, double precision) noexcept nogil:
        if precision != self.precision:
            self.precision = precision
            self.relative[0] = sqrt(precision)
            self.relative[1] = cbrt(precision)

    cdef void cap(self, double reach) noexcept nogil:
        """Keep relative steps under `reach`, unless the noise needs them longer."""
        self.reach = reach if self.precision == EPS else 1

    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil:
        self.typical[j] = self.units[j] = unit

    cdef void resize(self, Py_ssize_t j, double typical) noexcept nogil:
        self.typical[j * self.stride] = typical

    cdef void shorten(self, Py_ssize_t j, double x, double factor) noexcept nogil:
        """Multiply the step at x_j = x by a factor under 1."""
        cdef double size = factor * self.size(j, x)
        self.typical[j * self.stride] = smaller(self.typical[j * self.stride], size)
        self.shortening[j * self.stride] *= size / self.size(j, x)

    cdef double step(self, Py_ssize_t j, double x, bint is_central) noexcept nogil:
        cdef double relative = self.relative[is_central] * self.shortening[j * self.stride]
        return larger(smaller(relative, self.reach) * self.size(j, x), 4 * EPS * fabs(x))


cdef class NoiseGauge:
    """Measures the noise in up to `most` of a function's values."""

    def __init__(self, StepRule rule not None, Py_ssize_t most, Arena arena not None):
        self.rule = rule
        self.gateway = rule.gateway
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
        precision = smaller(precision, COARSEST)
        if precision < NOTABLE * self.rule.precision:
            return 0
        self.rule.adopt(precision)
        return 1

    cdef int sample(self, const double* x, double length) except -1 nogil:
        cdef Py_ssize_t i, k
        for k in range(SAMPLES):
            if not self.visit(x, length, (k + 1.0) / SAMPLES):
                return 0
            for i in range(self.count):
                self.samples[i, k] = self.values[i * self.gateway.m // self.count]
        return 1

    cdef int visit(self, const double* x, double length, double share) except -1 nogil:
        """Evaluate this share of the way along a line of this relative length."""
        cdef Py_ssize_t j
        for j in range(self.gateway.n):
            self.point[j] = x[j] + share * self.gateway.inward(
                j, x[j], length * self.rule.extent(j, x[j]) * irregular(1, j)
            )
        self.gateway.confine(&self.point[0])
        return self.gateway.evaluate(&self.point[0], &self.values[0])
