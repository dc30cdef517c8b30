"""The state that the stages of the default root finder hand from one to the next."""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport EPS, copy, dot_abs, fill, larger, max_abs, smaller

# The share of its typical size that pads an unknown.
cdef double PADDING = 1e-4
# A row is flat if a move of the sizes changes it by less than this share of itself.
cdef double FLAT = 1e-100
# No tempered row starts more than this many times as far from zero as a move of the sizes goes.
cdef double MOST_WEIGHTED = 10


cdef double backward_error(Derivatives derivatives, const double* jacobian, const double* x,
                           const double* f, bint is_padded) noexcept nogil:
    cdef double error = 0, terms
    cdef Py_ssize_t i, j, n = derivatives.n
    for i in range(derivatives.m):
        terms = 0
        for j in range(n if f[i] != 0 else 0):
            terms += fabs(jacobian[i * n + j]) * (
                fabs(x[j]) + is_padded * PADDING * derivatives.rule.typical[j]
            )
        error = larger(fabs(f[i]) / terms, error)
    return error / EPS


cdef class RootSearch:
    def __init__(self, Derivatives derivatives not None, RootJudge judge not None,
                 Arena arena not None):
        self.derivatives = derivatives
        self.gateway = derivatives.gateway
        self.control = self.gateway.control
        self.judge = judge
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

    cdef void begin(self, const double* x0, const double* x, const double* f) noexcept nogil:
        """x is the caller's start x0, moved inside the bounds."""
        self.best_level = INFINITY
        self.derivatives.begin(x)
        self.judge.begin(x0)
        self.place(x, f)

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

    cdef void rescale(self, bint is_relative) noexcept nogil:
        """Free the stages of the units of the equations. A relative size is |x_j| itself."""
        cdef double largest
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.sizes[j] = self.derivatives.rule.size(j, self.x[j])
            if is_relative:
                self.sizes[j] = fabs(self.x[j]) or smaller(self.least_notable(j), self.sizes[j])
        for i in range(self.m):
            largest = FLAT * fabs(self.f[i])
            for j in range(self.n):
                largest = larger(fabs(self.jacobian[i, j]) * self.sizes[j], largest)
            if largest <= FLAT * fabs(self.f[i]):
                largest = fabs(self.f[i])
            self.weights[i] = 1 / larger(largest, UNDERFLOW) if largest > 0 else 0

    cdef double least_notable(self, Py_ssize_t j) noexcept nogil:
        """The least x_j that would be as large as the other terms of some equation."""
        cdef double least = INFINITY, terms
        cdef Py_ssize_t i
        for i in range(self.m):
            terms = fabs(self.f[i]) + dot_abs(self.n, &self.jacobian[i, 0], &self.x[0])
            if terms > 0:
                least = smaller(terms / fabs(self.jacobian[i, j]), least)
        return least

    cdef bint has_padded_sizes(self) noexcept nogil:
        """Whether some unknown is so far under its size that it can hide others from a pivot."""
        cdef Py_ssize_t j
        for j in range(self.n):
            if 0 < fabs(self.x[j]) < sqrt(EPS) * self.sizes[j]:
                return True
        return False

    cdef void temper_weights(self) noexcept nogil:
        """Where rows compete, one that is flat or nearly so must not outweigh all others."""
        cdef Py_ssize_t i
        for i in range(self.m):
            self.weights[i] = smaller(self.weights[i], MOST_WEIGHTED / fabs(self.f[i])) or 1

    cdef void weigh_evenly(self, double weight) noexcept nogil:
        fill(self.m, weight, &self.weights[0])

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

    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil:
        """Whether no equation depends on x_j here."""
        cdef Py_ssize_t i
        if self.derivatives.is_widened(&self.x[0], j):
            return True
        for i in range(self.m):
            if self.jacobian[i, j] != 0:
                return False
        return True
