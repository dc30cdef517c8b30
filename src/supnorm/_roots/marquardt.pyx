"""Levenberg-Marquardt descent on the sum of squares, with Nielsen's rule for the damping.

Its local minima differ from those of the maximum, so it gets past where the other stages stop. It
only has to come near a root: Newton's method finishes.
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, copy, dot, fill, larger, max_abs
from supnorm._linalg.dense cimport cholesky_factor, cholesky_solve, gram

# The descent ends when this many steps lower the residual by less than this fraction.
cdef int REVIEW = 15
cdef double CRAWL = 0.05
cdef int MOST_STEPS = 300
cdef double NEAR_ROOT = 1e-10


cdef class Marquardt:
    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.n = search.n
        self.m = search.m
        self.scaled = arena.matrix(self.m, self.n)
        self.normal = arena.matrix(self.n, self.n)
        self.factor = arena.matrix(self.n, self.n)
        self.gradient = arena.vector(self.n)
        self.step = arena.vector(self.n)

    cdef int run(self) except -1 nogil:
        cdef double first = self.search.weighted_norm(&self.search.f[0])
        cdef double reviewed = first
        cdef double residual
        cdef int steps
        self.damping = 1e-2
        for steps in range(1, MOST_STEPS):
            if not (self.search.control.may_iterate() and self.search.differentiate()):
                break
            self.linearise()
            if not self.take_step() or self.search.judge.meets_tolerance(&self.search.f[0]):
                break
            residual = self.search.weighted_norm(&self.search.f[0])
            if residual < NEAR_ROOT * first:
                break
            if steps % REVIEW == 0:
                if residual > (1 - CRAWL) * reviewed:
                    break
                reviewed = residual
        return self.search.weighted_norm(&self.search.f[0]) < CRAWL * first

    cdef void linearise(self) noexcept nogil:
        cdef Py_ssize_t i, j
        fill(self.n, 0, &self.gradient[0])
        for j in range(self.n):
            self.search.sizes[j] = larger(fabs(self.search.x[j]), 1)
        for i in range(self.m):
            for j in range(self.n):
                self.scaled[i, j] = (self.search.weights[i] * self.search.jacobian[i, j]
                                     * self.search.sizes[j])
            axpy(self.n, self.search.weights[i] * self.search.f[i], &self.scaled[i, 0],
                 &self.gradient[0])
        for j in range(self.n):
            if self.search.is_pinned(j, -self.gradient[j]):
                self.gradient[j] = 0
                for i in range(self.m):
                    self.scaled[i, j] = 0
        gram(self.m, self.n, &self.scaled[0, 0], &self.normal[0, 0])

    cdef int take_step(self) except -1 nogil:
        """Raise the damping until a step lowers the sum of squares. False if none does."""
        cdef double before = self.search.weighted_norm(&self.search.f[0]) ** 2
        cdef double largest = max_abs(self.n * self.n, &self.normal[0, 0])
        cdef double growth = 2
        cdef double fall, predicted
        cdef Py_ssize_t j
        while self.damping < 1e30 and largest > 0 and not self.search.control.halted:
            copy(self.n * self.n, &self.normal[0, 0], &self.factor[0, 0])
            for j in range(self.n):
                self.factor[j, j] += self.damping * largest
            if cholesky_factor(self.n, &self.factor[0, 0]):
                copy(self.n, &self.gradient[0], &self.step[0])
                cholesky_solve(self.n, &self.factor[0, 0], &self.step[0])
                if dot(self.n, &self.gradient[0], &self.step[0]) < 1e-10 * before:
                    return 0
                predicted = before - self.predict()
                if predicted > 0 and self.search.gateway.evaluate(&self.search.trial_x[0],
                                                                  &self.search.trial_f[0]):
                    fall = before - self.search.weighted_norm(&self.search.trial_f[0]) ** 2
                    if fall > 1e-4 * predicted:
                        self.damping *= larger(1 - (2 * fall / predicted - 1) ** 3, 0.1)
                        self.damping = larger(self.damping, 1e-16)
                        self.search.accept_trial()
                        return 1
            self.damping *= growth
            growth *= 2
        return 0

    cdef double predict(self) noexcept nogil:
        """Set the trial point, and return the linearised sum of squares there."""
        cdef double total = 0
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.step[j] *= self.search.sizes[j]
        self.search.gateway.move(&self.search.x[0], -1, &self.step[0], &self.search.trial_x[0])
        for j in range(self.n):
            self.step[j] = (self.search.trial_x[j] - self.search.x[j]) / self.search.sizes[j]
        for i in range(self.m):
            total += (self.search.weights[i] * self.search.f[i]
                      + dot(self.n, &self.scaled[i, 0], &self.step[0])) ** 2
        return total
