"""A Jacobian that is known only by its products, for inexact Newton steps.

    |J d + f| <= eta |f|,    eta = min(eta_0, c |f| / |f_0|)

gives a quadratic rate (Nocedal and Wright, section 11.1). Conjugate gradients find d while J tests
symmetric, and otherwise GMRES, which is equilibrated where the units differ widely.
"""

from libc.math cimport INFINITY, fabs, isnan

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.vector cimport (
    all_finite, copy, dot, fill, irregular, larger, norm, scale, smaller,
)
from supnorm._derivatives.products cimport Operator
from supnorm._derivatives.scales cimport Scales
from supnorm._linalg.krylov.inner cimport InnerMethod
from supnorm._roots.jacobian cimport Jacobian
from supnorm._roots.verify.second_witness cimport WITNESSED

import numpy as np

from supnorm._linalg.krylov.conjugate_gradients import ConjugateGradients
from supnorm._linalg.krylov.gmres import Gmres

cdef extern from "platform.h" nogil:
    void sn_expect_churn(size_t bytes)

# The rows of |J| are estimated from so many products.
cdef int PRODUCTS = 3
# Sizes and weights count as unlike from this ratio, which chance does not reach. So that a few
# values near zero do not decide it, this fraction of them must lie at either end.
cdef double UNLIKE = 1e3
cdef double TAIL = 0.02


cdef bint is_uneven(values) except -1:
    positive = values[values > 0]
    low, high = np.quantile(positive, [TAIL, 1 - TAIL], method="nearest") if len(positive) else (1,
                                                                                                 1)
    return high > UNLIKE * low


cdef class KrylovJacobian(Jacobian):
    """It gives up after `max_products`. With `is_exact`, each solve goes as far as its products
    allow, and each row of |J| is measured and not estimated."""

    cdef Operator operator
    cdef InnerMethod inner, symmetric, general
    cdef double[::1] x, f
    cdef double[::1] p, r, s, z  # the answer of the inner method, and its scratch
    cdef bint has_unlike_sizes
    cdef double forcing, forcing_slope, first_norm, max_products
    cdef bint is_exact

    def __init__(self, Operator operator not None, dict options, bint may_be_symmetric,
                 bint is_exact, double max_products, Arena arena not None):
        Jacobian.__init__(self, Scales(operator.gateway, False, arena), None, arena)
        self.operator = operator
        self.general = Gmres(operator, False, options)
        self.symmetric = ConjugateGradients(operator, False, options) if may_be_symmetric else None
        self.forcing, self.forcing_slope = options["forcing"], options["forcing_slope"]
        self.is_exact, self.max_products = is_exact, max_products
        self.x, self.f, self.p, self.r, self.s, self.z = [arena.vector(self.n) for _ in range(6)]

    def describe(self, dict fields):
        fields["products"] = self.operator.products

    cdef int begin(self, const double* x0) except -1 nogil:
        cdef Py_ssize_t j
        sn_expect_churn(16 * self.n * sizeof(double))
        self.operator.begin(x0, NULL)
        self.scales.begin(x0)
        self.first_norm = 0
        with gil:
            self.has_unlike_sizes = is_uneven(abs(to_array(self.n, x0)))
            for j in range(self.n if self.has_unlike_sizes else 0):
                self.scales.resize(j, smaller(fabs(x0[j]), 1) or 1)
            return self.use(self.symmetric or self.general)

    cdef int use(self, InnerMethod inner) except -1 with gil:
        if inner is not self.inner:
            self.inner = inner
            inner.allocate(self.p, self.r, self.s, self.z)
        return 0

    cdef void move_to(self, const double* x, const double* f) noexcept nogil:
        """Products are taken there until the next move, though the search may go on."""
        copy(self.n, x, &self.x[0])
        copy(self.n, f, &self.f[0])
        self.operator.move_to(&self.x[0], &self.f[0])

    cdef int evaluate(self, const double* x, const double* f, double reach) except -1 nogil:
        self.first_norm = self.first_norm or norm(self.n, f)
        self.move_to(x, f)
        if self.operator.products >= self.max_products or not self.operator.arrive():
            return 0
        if self.inner.needs_symmetry and not self.operator.is_symmetric(&self.r[0], &self.s[0],
                                                                        &self.z[0]):
            self.use(self.general)
        return 1

    cdef int equilibrate(self, const double* x, const double* f, bint is_relative) except -1 nogil:
        """A preconditioner has evened out the units already."""
        with gil:
            sizes = self.sizes if self.has_unlike_sizes or is_relative else None
            self.operator.equilibrate(None, sizes)
            Jacobian.equilibrate(self, x, f, is_relative)
            if not self.operator.is_preconditioned and (
                self.is_exact or sizes is not None or is_uneven(np.asarray(self.weights))
            ):
                weights = np.where(self.weights, self.weights, np.max(self.weights) or 1)
                self.operator.equilibrate(weights, sizes)
                self.use(self.general)
        return 0

    cdef int measure_rows(self, const double* v, double* out) except -1 nogil:
        """Columns are moved together, with irregular signs so that their terms seldom cancel."""
        cdef Py_ssize_t i, j, group, count = self.n if self.is_exact else PRODUCTS
        fill(self.n, 0, out)
        for group in range(count):
            fill(self.n, 0, &self.s[0])
            for j in range(self.n):
                if j % count == group:
                    self.s[j] = v[j] if self.is_exact else v[j] * irregular(0, j)
            for i in range(self.n if self.multiply(&self.s[0], &self.z[0]) else 0):
                out[i] += fabs(self.z[i])
        return 0

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        return not isnan(self.operator.apply(v, dot(self.n, v, v), out))

    cdef bint hold(self, const double* x, double sign, const double* direction) noexcept nogil:
        """Products cannot solve the least squares that this would leave."""
        return False

    cdef int solve(self, const double* f, double slack, double* d) except -1 nogil:
        cdef double size = norm(self.n, f)
        cdef double forcing = smaller(self.forcing_slope * size / self.first_norm, self.forcing)
        cdef double steps = smaller(4 * self.n + 20, self.max_products - self.operator.products)
        if size == 0 or steps < 1:
            fill(self.n, 0, d)
            return size == 0
        copy(self.n, f, &self.z[0])
        scale(self.n, 1 / size, &self.z[0])
        forcing = 0 if self.is_exact else larger(forcing, smaller(slack, self.forcing))
        self.inner.solve(&self.z[0], larger(forcing, self.operator.accuracy()), <Py_ssize_t> steps)
        copy(self.n, &self.p[0], d)
        scale(self.n, size, d)
        return all_finite(self.n, d)

    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        cdef double first_norm = self.first_norm
        cdef bint is_solved
        if self.first_norm == 0:
            return 0
        self.first_norm = INFINITY
        scale(self.n, -1, &vector[0])
        is_solved = self.solve(&vector[0], WITNESSED, &vector[0])
        self.first_norm = first_norm
        return is_solved

    cdef int fit_differences(self, const double* x, const double* f) except -1 nogil:
        cdef Py_ssize_t j
        self.move_to(x, f)
        if not self.operator.shorten_step(&self.s[0], &self.z[0]):
            return self.operator.measure_noise() or self.operator.sharpen()
        for j in range(self.n):
            self.scales.resize(j, smaller(self.scales.size(j, 0), self.operator.scales.size(0, 0)))
        return 1
