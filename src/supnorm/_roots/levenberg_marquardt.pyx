"""Levenberg-Marquardt descent on the sum of squares, with Nielsen's rule for the damping.

Its local minima differ from those of the maximum, so it gets past where the other stages stop. It
only has to come near a root: Newton's method finishes.
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport dot, larger, max_abs

# The descent ends when this many steps lower the residual by less than this fraction.
cdef int REVIEW = 15
cdef double CRAWL = 0.05
cdef int MOST_STEPS = 300
cdef double NEAR_ROOT = 1e-10
# The damping, for rows of length one: at first, and where it or the step is lost in rounding.
cdef double FIRST_DAMPING = 1e-2
cdef double LEAST_DAMPING = 1e-16
cdef double MOST_DAMPING = 1e30
# A step must promise this share of the sum of squares, and deliver the next share of its promise.
cdef double LEAST_PROMISE = 1e-10
cdef double ACCEPTABLE = 1e-4


cdef class Marquardt:
    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.n = search.n
        self.m = search.m
        self.predicted = arena.vector(self.m)
        self.gradient = arena.vector(self.n)
        self.step = arena.vector(self.n)

    cdef int run(self) except -1 nogil:
        cdef double first = self.search.weighted_norm(&self.search.f[0])
        cdef double reviewed = first
        cdef double residual
        cdef int steps
        cdef Py_ssize_t j
        self.damping = FIRST_DAMPING
        for steps in range(1, MOST_STEPS):
            if not (self.search.control.may_iterate() and self.search.differentiate()):
                break
            for j in range(self.n):
                self.search.sizes[j] = larger(fabs(self.search.x[j]), 1)
            self.search.linearise(&self.gradient[0])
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

    cdef int take_step(self) except -1 nogil:
        """Raise the damping until a step lowers the sum of squares. False if none does."""
        cdef double before = self.search.weighted_norm(&self.search.f[0]) ** 2
        cdef double growth = 2
        cdef double fall, predicted
        if max_abs(self.n, &self.gradient[0]) == 0:
            return 0
        while self.damping < MOST_DAMPING and not self.search.control.halted:
            self.search.control.poll()
            if self.search.solve_damped(self.damping, &self.gradient[0], &self.step[0]):
                if -dot(self.n, &self.gradient[0], &self.step[0]) < LEAST_PROMISE * before:
                    return 0
                predicted = before - self.predict()
                if predicted > 0 and self.search.evaluate_trial():
                    fall = before - self.search.weighted_norm(&self.search.trial_f[0]) ** 2
                    if fall > ACCEPTABLE * predicted:
                        self.damping *= larger(1 - (2 * fall / predicted - 1) ** 3, 0.1)
                        self.damping = larger(self.damping, LEAST_DAMPING)
                        self.search.accept_trial()
                        return 1
            self.damping *= growth
            growth *= 2
        return 0

    cdef double predict(self) except? -1 nogil:
        """Set the trial point, and return the linearised sum of squares there."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.step[j] *= self.search.sizes[j]
        self.search.gateway.move(&self.search.x[0], 1, &self.step[0], &self.search.trial_x[0])
        for j in range(self.n):
            self.step[j] = (self.search.trial_x[j] - self.search.x[j]) / self.search.sizes[j]
        self.search.predict(&self.step[0], &self.predicted[0])
        return dot(self.m, &self.predicted[0], &self.predicted[0])
