"""Pseudo-transient continuation (Kelley and Keyes 1998): implicit Euler steps to a steady state.

The flow is dx_i/dt = -s_i h_i, in scaled rows and unknowns, where s_i is the sign of the Jacobian's
diagonal at the start. It needs no merit function, so it climbs out of the residual's local minima,
as a circuit or a flow does on its way to rest. Each step solves (M + rate S) d = -r, and the rate
falls as far as the linear model stays true. Newton's method finishes.
"""

from libc.math cimport INFINITY, copysign

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, clip, larger, max_abs

cdef int MAX_STEPS = 400
# Rows have length one, so the first steps are nearly explicit, and the last are Newton's.
cdef double FIRST_RATE = 1
cdef double RESTING_RATE = 1e-10
cdef double HOPELESS_RATE = 1e12
# The model's error, relative to the residual, at which steps are aimed and over which one fails.
cdef double AIM = 0.3
cdef double WORST = 1
# The flow has run away when x has grown this much, and has no end in sight when so many steps bring
# no new lowest level.
cdef double RUNAWAY = 1e4
cdef int PATIENCE = 100


cdef class PseudoTransient:
    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.n = search.n
        self.signs = arena.vector(self.n)
        self.shifts = arena.vector(self.n)
        self.step = arena.vector(self.n)
        self.predicted = arena.vector(self.n)

    cdef int run(self) except -1 nogil:
        cdef double farthest = RUNAWAY * larger(max_abs(self.n, &self.search.x[0]), 1)
        cdef double lowest = INFINITY
        cdef int steps, last_gain = 0
        self.rate = FIRST_RATE
        for steps in range(MAX_STEPS):
            if not (self.search.control.may_iterate() and self.search.differentiate()):
                return 0
            self.search.jacobian.equilibrate(&self.search.x[0], &self.search.f[0], False)
            if steps == 0:
                self.choose_signs()
            if not self.take_step() or max_abs(self.n, &self.search.x[0]) > farthest:
                return 0
            if self.rate < RESTING_RATE or self.search.meets_tolerance():
                return 1
            if max_abs(self.n, &self.search.f[0]) < lowest:
                lowest, last_gain = max_abs(self.n, &self.search.f[0]), steps
            elif steps - last_gain > PATIENCE:
                break
        return 0

    cdef int choose_signs(self) except -1 nogil:
        """A zero on the diagonal goes with the majority."""
        cdef double votes = 0
        cdef Py_ssize_t j
        self.search.jacobian.read_diagonal(&self.signs[0])
        for j in range(self.n):
            votes += (self.signs[j] > 0) - (self.signs[j] < 0)
        for j in range(self.n):
            self.signs[j] = copysign(1, self.signs[j] or votes)
        return 0

    cdef int take_step(self) except -1 nogil:
        cdef double error
        cdef Py_ssize_t j
        while self.rate < HOPELESS_RATE and not self.search.control.halted:
            for j in range(self.n):
                self.shifts[j] = self.rate * self.signs[j]
            error = INFINITY
            self.search.control.poll()
            if self.search.jacobian.solve_shifted(&self.search.f[0], &self.shifts[0],
                                                  &self.step[0]):
                if not self.search.gateway.move(&self.search.x[0], 1, &self.step[0],
                                                &self.search.trial_x[0]):
                    self.rate = 0
                    return 1
                error = self.error()
            self.rate *= clip(error / AIM, 0.1, 4)
            if error <= WORST:
                self.search.accept_trial()
                return 1
        return 0

    cdef double error(self) except? -1 nogil:
        """That of the linear model at the trial point, relative to the present residual."""
        if not self.search.evaluate_trial():
            return INFINITY
        self.search.predict(&self.step[0], &self.predicted[0])
        axpy(self.n, -1, &self.search.trial_f[0], &self.predicted[0])
        return (self.search.jacobian.weighted_norm(&self.predicted[0])
                / self.search.jacobian.weighted_norm(&self.search.f[0]))
