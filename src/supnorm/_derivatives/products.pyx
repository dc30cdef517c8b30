"""Products with the Jacobian of g: Birjukov's difference (4a), or the user's own.

The paper fixes the step h. Here h |s| is a fixed fraction of |x|, without which the outer iteration
stalls between 1e-9 and 1e-6.
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport DEFINED, UNDEFINED, UNDERFLOW
from supnorm._core.conversions cimport read_vector
from supnorm._core.functions cimport Function
from supnorm._core.vector cimport (
    EPS, combine, dot, fill, irregular, larger, max_abs, norm, quotient, scale, scatter, smaller,
)
from supnorm._derivatives.differences cimport Differences
from supnorm._derivatives.noise_estimate cimport WATCHED, NoiseGauge

import numpy as np

# The asymmetry, relative to the Frobenius norm, that the symmetric methods are trusted to bear.
cdef double ASYMMETRY = 1e-4
# The precision of a gradient that is itself made of central differences.
cdef double DIFFERENCED = 1e-11
# Relative steps stay between these, which leave a difference two or three digits.
cdef double SHORTEST_STEP = 1e-13
cdef double LONGEST_STEP = 1e-2
# Asymmetry is checked again with these relative steps, on either side of the usual one.
cdef double SHORT_CHECK = 1e-10
cdef double LONG_CHECK = 1e-5
# However noisy the products, an inner method is asked for this relative residual.
cdef double COARSEST = 1e-2


cdef class Section(Function):
    """|g|, plus an irregular sum of its changes at t along a direction."""

    cdef Operator operator
    cdef const double* direction
    cdef double* scratch

    @staticmethod
    cdef Section of(Operator operator, const double* direction, double* scratch):
        cdef Section section = Section()
        section.operator, section.direction, section.scratch = operator, direction, scratch
        section.n = section.m = 1
        section.precision = operator.scales.precision
        return section

    cdef int values(self, const double* t, double* out) except -1 nogil:
        cdef Py_ssize_t i
        if not self.operator.gateway.evaluate_along(self.operator.x, t[0], self.direction,
                                                    self.scratch):
            return UNDEFINED
        out[0] = norm(self.operator.n, self.operator.g)
        for i in range(self.operator.n):
            out[0] += irregular(1, i) * (self.scratch[i] - self.operator.g[i])
        return DEFINED


cdef class Operator:
    """`hooks` is a supnorm._derivatives.hooks.Hooks."""

    def __init__(self, Gateway gateway not None, hooks, bint is_central, double step,
                 bint is_noisy):
        self.gateway = gateway
        self.n = gateway.n
        self.hooks = hooks
        self.is_exact = hooks.has_product
        self.starts_central = is_central
        self.given_step = step
        self.is_noisy = is_noisy
        self.scales = Scales(gateway, True, Arena())
        self.spare = self.inward = self.weights = self.units = None

    cdef int begin(self, const double* x, const double* g) except -1 nogil:
        with gil:
            self.hooks.begin()
            self.weights = self.units = None
        self.x = x
        self.g = g
        self.products = 0
        self.sign = 0
        self.is_central = self.starts_central
        self.scales.begin(x)
        if self.is_noisy:
            self.scales.adopt(larger(self.scales.precision ** (2.0 / 3), DIFFERENCED))
        self.relative_step = self.default_step()
        if self.is_central or self.gateway.is_bounded:
            self.allocate_spare()
        return 0

    cdef void move_to(self, const double* x, const double* g) noexcept nogil:
        self.x, self.g = x, g

    cdef double default_step(self) noexcept nogil:
        return self.given_step or self.scales.relative[self.is_central]

    cdef void measure_size(self) noexcept nogil:
        self.size = self.scales.shortening[0] * (norm(self.n, self.x)
                                                 + self.scales.typical[0] * sqrt(<double> self.n))

    cdef int shorten_step(self, double* s, double* z) except -1 with gil:
        """The arguments are scratch."""
        cdef Differences along
        cdef double zero = 0, one = 1, value = norm(self.n, self.g), length
        cdef Py_ssize_t j
        if self.is_exact or self.given_step:
            return 0
        self.measure_size()
        for j in range(self.n):
            s[j] = irregular(0, j)
        length = norm(self.n, s)
        scale(self.n, self.size / length, s)
        along = Differences(Gateway(Section.of(self, s, z), self.gateway.control, None, False),
                            self.is_central, Arena())
        along.scales.begin(&zero)
        if not along.fit_all_steps(&zero, &value, &one):
            return 0
        self.scales.shorten(0, max_abs(self.n, self.x), along.scales.extent(0, 0))
        self.measure_size()
        return 1

    cdef int measure_noise(self) except -1 with gil:
        if self.is_exact or self.given_step:
            return 0
        if not NoiseGauge(self.scales, WATCHED, Arena()).measure(self.x, self.g):
            return 0
        self.relative_step = self.default_step()
        return 1

    cdef int allocate_spare(self) except -1 with gil:
        if self.spare is None:
            self.spare = np.empty(self.n)
            self.inward = np.empty(self.n if self.gateway.is_bounded else 1)
        return 0

    cdef int arrive(self) except -1 nogil:
        """Take note of a new x. False if the user's Jacobian is undefined there."""
        self.measure_size()
        return self.call_arrive()

    cdef int call_arrive(self) except -1 with gil:
        if self.hooks.needs_point:
            self.sign = 0
            if not self.hooks.arrive(to_array(self.n, self.x), to_array(self.n, self.g)):
                return 0
        self.is_preconditioned = self.hooks.preconditioner is not None
        return 1

    cdef void drop_preconditioner(self) noexcept nogil:
        self.is_preconditioned = False

    cdef int sharpen(self) except -1 nogil:
        """Go to differences of second order. False if there was nothing to gain."""
        if self.is_exact or self.is_central:
            return 0
        self.is_central = True
        self.relative_step = self.default_step()
        self.allocate_spare()
        return 1

    cdef double accuracy(self) noexcept nogil:
        """The relative residual below which an inner method would only chase errors."""
        return 50 * EPS if self.is_exact else smaller(7 * self.scales.relative[0], COARSEST)

    cdef double apply(self, const double* s, double square, double* z) except? -1 nogil:
        cdef double length = sqrt(square) if UNDERFLOW < square < 1 / UNDERFLOW else norm(self.n, s)
        cdef double h = self.relative_step * self.size / length
        cdef double result = NAN
        self.products += 1
        if self.is_exact:
            return self.call_hook(True, s, z)
        if length == 0:
            fill(self.n, 0, z)
            return 0
        if self.units is not None:
            h = self.relative_step * self.scales.shortening[0] / self.length_in_units(s)
        for _ in range(4 if isfinite(length) else 0):
            result = self.difference(s, h, z)
            if not isnan(result):
                break
            h /= -3
        return result

    cdef int equilibrate(self, double[::1] weights, double[::1] units) except -1 nogil:
        self.weights, self.units = weights, units
        return 0

    cdef double length_in_units(self, const double* s) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            total += (s[j] / self.units[j]) ** 2
        return sqrt(total / self.n)

    cdef void weigh(self, double* values) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(0 if self.weights is None else self.n):
            values[i] *= self.weights[i]

    cdef double difference(self, const double* s, double h, double* z) except? -1 nogil:
        cdef const double* base = self.g
        cdef const double* moved
        cdef double result
        if self.gateway.is_bounded:
            return self.difference_inside(s, h, z)
        if self.is_central:
            if not self.gateway.evaluate_along(self.x, -h, s, &self.spare[0]):
                return NAN
            base = &self.spare[0]
        if not self.gateway.borrow_along(self.x, h, s, z, &moved):
            return NAN
        result = quotient(self.n, moved, base, 2 * h if self.is_central else h, s, z)
        return result if isfinite(result) else NAN

    cdef double difference_inside(self, const double* s, double h, double* z) except? -1 nogil:
        """Components that would cross a bound are differenced backwards, in a second call."""
        cdef bint has_blocked = False
        cdef Py_ssize_t j
        for j in range(self.n):
            self.inward[j] = 0
            if not self.gateway.low(j) <= self.x[j] + h * s[j] <= self.gateway.high(j):
                self.inward[j] = s[j]
                has_blocked = True
        if has_blocked and not self.gateway.evaluate_along(self.x, -h, &self.inward[0],
                                                           &self.spare[0]):
            return NAN
        combine(self.n, s, -1, &self.inward[0], &self.inward[0])
        if not self.gateway.evaluate_along(self.x, h, &self.inward[0], z):
            return NAN
        if has_blocked:
            return quotient(self.n, z, &self.spare[0], h, s, z)
        return quotient(self.n, z, self.g, h, s, z)

    cdef double precondition(self, const double* r, double* out) except? -1 nogil:
        cdef double result = self.call_hook(False, r, out)
        if self.sign == 0:
            self.sign = -1 if result < 0 else 1
        if self.sign < 0:
            scale(self.n, -1, out)
        return self.sign * result

    cdef double call_hook(self, bint is_product, const double* v, double* out) except? -1 with gil:
        cdef double result
        self.gateway.control.poll()
        if self.gateway.control.halted:
            return NAN
        hook = self.hooks.product if is_product else self.hooks.preconditioner
        name = "the Jacobian's product" if is_product else "options['preconditioner']"
        if not read_vector(hook(to_array(self.n, v)), self.n, out, name):
            return NAN
        result = dot(self.n, v, out)
        return result if isfinite(result) else NAN

    cdef int is_symmetric(self, double* u, double* v, double* product) except -1 nogil:
        """The arguments are scratch. Curvature, noise or a stray value of fun would look like
        asymmetry, so only a finding that survives shorter and longer steps counts."""
        cdef double kept = self.relative_step
        cdef double[3] steps = [kept, SHORT_CHECK, LONG_CHECK]
        cdef bint is_symmetric = False
        cdef int k
        for k in range(1 if self.is_exact else 3):
            self.relative_step = steps[k]
            is_symmetric = is_symmetric or self.looks_symmetric(u, v, product)
        self.relative_step = kept
        return is_symmetric

    cdef int looks_symmetric(self, double* u, double* v, double* product) except -1 nogil:
        """Compare u'A v with v'A u for irregular u and v."""
        cdef double gap, size
        cdef Py_ssize_t j
        for j in range(self.n):
            u[j] = scatter(self.products, 2 * j)
            v[j] = scatter(self.products, 2 * j + 1)
        if isnan(self.apply(u, dot(self.n, u, u), product)):
            return 1
        gap = dot(self.n, v, product)
        size = norm(self.n, product)
        if isnan(self.apply(v, dot(self.n, v, v), product)):
            return 1
        gap = fabs(gap - dot(self.n, u, product))
        size = larger(norm(self.n, product), size)
        if not self.is_exact:  # g's own rounding, and curvature where the Jacobian nearly vanishes
            size += 10 / ASYMMETRY * (EPS / self.relative_step + self.relative_step) * (
                norm(self.n, self.g) * sqrt(<double> self.n) / self.size
            )
        return gap <= ASYMMETRY * size

    cdef int choose_step(self, const double* p, double* scratch) except -1 nogil:
        """Formula (9): keep the step under which p best solves A p + g = 0, if one clearly does."""
        cdef double square = dot(self.n, p, p)
        cdef double present = self.relative_step
        cdef double chosen = present
        cdef double least = INFINITY
        cdef double miss
        cdef double[3] factors = [1, 10, 0.1]
        cdef int k
        for k in range(3):
            self.relative_step = factors[k] * present
            if (not SHORTEST_STEP < self.relative_step < LONGEST_STEP
                    or isnan(self.apply(p, square, scratch))):
                continue
            miss = combine(self.n, self.g, 1, scratch, scratch)
            if miss < 0.8 * least:
                least = miss
                chosen = self.relative_step
        self.relative_step = chosen
        return 0
