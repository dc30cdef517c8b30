"""The one rule for the scale of a variable, and for the step of a difference in it:

    size_j = max(|x_j|, t_j),    h_j = p^(1/2) s_j size_j  forward, or with p^(1/3) central

(Nocedal and Wright, section 8.1). The precision p is that of the type of the values, until noise is
measured. The typical size t_j comes from the start, and s_j is 1. Both are lowered to fit narrow
bounds, and for a step whose slope a shorter step does not repeat.
"""

from libc.math cimport cbrt, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, larger, max_abs, smaller

# A start smaller than this says "about zero" more often than it gives the variable's unit.
cdef double SMALLEST_TYPICAL = 1e-5
# Noise or bounds change the steps only if off by this factor from what those allowed for, and noise
# only as far as for five good digits.
cdef double NOTABLE = 30
cdef double COARSEST = 1e-5


cdef class Scales:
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

    cdef bint allow_for_noise(self, double precision) noexcept nogil:
        precision = smaller(precision, COARSEST)
        if precision < NOTABLE * self.precision:
            return False
        self.adopt(precision)
        return True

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
