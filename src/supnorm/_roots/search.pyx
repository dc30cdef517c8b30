"""The state that the stages of the default root finder hand from one to the next."""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport copy, larger, max_abs


cdef class RootSearch:
    def __init__(self, Derivatives derivatives not None, RootTest test not None,
                 Arena arena not None):
        self.derivatives = derivatives
        self.gateway = derivatives.gateway
        self.control = self.gateway.control
        self.test = test
        self.n = derivatives.n
        self.m = derivatives.m
        self.x = arena.vector(self.n)
        self.f = arena.vector(self.m)
        self.trial_x = arena.vector(self.n)
        self.trial_f = arena.vector(self.m)
        self.best_x = arena.vector(self.n)
        self.best_f = arena.vector(self.m)
        self.jacobian = arena.matrix(self.m, self.n)
        self.sizes = arena.vector(self.n)
        self.weights = arena.vector(self.m)

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil:
        self.best_level = INFINITY
        self.derivatives.begin(x0)
        self.test.begin(x0, f0)
        self.place(x0, f0)

    cdef void place(self, const double* x, const double* f) noexcept nogil:
        cdef double level = max_abs(self.m, f)
        copy(self.n, x, &self.x[0])
        copy(self.m, f, &self.f[0])
        if level < self.best_level:
            self.best_level = level
            copy(self.n, x, &self.best_x[0])
            copy(self.m, f, &self.best_f[0])

    cdef int differentiate(self) except -1 nogil:
        return self.derivatives.jacobian(&self.x[0], &self.f[0], &self.jacobian[0, 0])

    cdef void rescale(self) noexcept nogil:
        """Free the stages of the units of the equations."""
        cdef double largest
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.sizes[j] = larger(fabs(self.x[j]), self.derivatives.typical[j])
        for i in range(self.m):
            largest = 1e-100 * fabs(self.f[i])
            for j in range(self.n):
                largest = larger(fabs(self.jacobian[i, j]) * self.sizes[j], largest)
            if largest <= 1e-100 * fabs(self.f[i]):
                largest = fabs(self.f[i])
            self.weights[i] = 1 / larger(largest, 1e-300) if largest > 0 else 0

    cdef int accept_trial(self) except -1 nogil:
        self.place(&self.trial_x[0], &self.trial_f[0])
        return self.control.advance(self.n, &self.x[0], self.m, &self.f[0],
                                    max_abs(self.m, &self.f[0]))

    cdef double weighted_norm(self, const double* f) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            total += (self.weights[i] * f[i]) ** 2
        return sqrt(total)

    cdef bint is_pinned(self, Py_ssize_t j, double direction) noexcept nogil:
        """Whether x_j is on a bound that stops it from going this way."""
        return ((direction < 0 and self.x[j] <= self.gateway.low(j))
                or (direction > 0 and self.x[j] >= self.gateway.high(j)))
