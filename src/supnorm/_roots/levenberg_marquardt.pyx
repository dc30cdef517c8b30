"""The Levenberg-Marquardt method (Nocedal and Wright, section 10.3), with Nielsen's damping.

    minimise  |W (f + J d)|^2 + damping |d / S|^2

Its local minima differ from those of the maximum, so it gets past where the other stages stop. It
only has to come near a root: Newton's method finishes.
"""

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO, ENDLESS
from supnorm._core.vector cimport EPS, dot, larger
from supnorm._nlp.sqp.progress cimport SCOUT_REVIEW, SLOW
from supnorm._roots.search cimport NEAR_ROOT

cdef int MAX_STEPS = 300
# For rows of length one.
cdef double FIRST_DAMPING = 1e-2


cdef class LevenbergMarquardt:
    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.jacobian = search.jacobian
        self.n = search.n
        self.m = search.m
        self.predicted = arena.vector(self.m)
        self.gradient = arena.vector(self.n)
        self.step = arena.vector(self.n)

    cdef int run(self) except -1 nogil:
        cdef double first = self.jacobian.weighted_norm(&self.search.f[0])
        cdef double reviewed = first
        cdef double residual
        cdef int steps
        self.damping = FIRST_DAMPING
        for steps in range(1, MAX_STEPS):
            if not (self.search.control.may_iterate() and self.search.differentiate()):
                break
            self.jacobian.take_radii(&self.search.x[0])
            if not self.take_step() or self.search.meets_tolerance():
                break
            residual = self.jacobian.weighted_norm(&self.search.f[0])
            if residual < NEAR_ROOT * first:
                break
            if steps % SCOUT_REVIEW == 0:
                if residual > (1 - SLOW) * reviewed:
                    break
                reviewed = residual
        return 0

    cdef int take_step(self) except -1 nogil:
        """Raise the damping until a step lowers the sum of squares. False if none does."""
        cdef double* f = &self.search.f[0]
        cdef double before = self.jacobian.weighted_norm(f) ** 2, growth = 2, decrease, predicted
        cdef Py_ssize_t i
        for i in range(self.m):
            self.predicted[i] = self.jacobian.weights[i] * (self.jacobian.weights[i] * f[i])
        self.jacobian.multiply_transposed(&self.predicted[0], &self.gradient[0])
        self.jacobian.hold(&self.search.x[0], -1, &self.gradient[0])
        while self.damping < ENDLESS and not self.search.control.halted:
            self.search.control.poll()
            if self.jacobian.solve_damped(f, self.damping, &self.step[0]):
                if not -dot(self.n, &self.gradient[0], &self.step[0]) > NEAR_ROOT * before:
                    return 0
                self.search.gateway.move(&self.search.x[0], 1, &self.step[0],
                                         &self.search.trial_x[0])
                self.search.predict(&self.step[0], &self.predicted[0])
                predicted = before - self.jacobian.weighted_norm(&self.predicted[0]) ** 2
                if predicted > 0 and self.search.evaluate_trial():
                    decrease = before - self.jacobian.weighted_norm(&self.search.trial_f[0]) ** 2
                    if decrease > ARMIJO * predicted:
                        self.damping *= larger(1 - (2 * decrease / predicted - 1) ** 3, 0.1)
                        self.damping = larger(self.damping, EPS)
                        self.search.accept_trial()
                        return 1
            elif dot(self.n, &self.gradient[0], &self.gradient[0]) == 0:
                return 0
            self.damping *= growth
            growth *= 2
        return 0
