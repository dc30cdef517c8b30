"""The points that the stages of `root` hand from one to the next, and the steps between them."""

from libc.math cimport INFINITY, copysign, exp, fabs, log1p

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, axpy, copy, max_abs


cdef class RootSearch:
    def __init__(self, Jacobian jacobian not None, RootJudge judge not None, Arena arena not None):
        self.jacobian = jacobian
        self.gateway = jacobian.gateway
        self.control = self.gateway.control
        self.judge = judge
        self.n = self.gateway.n
        self.m = self.gateway.m
        self.brackets = Brackets(self.gateway) if self.n == 1 else None
        self.x = arena.vector(self.n)
        self.f = arena.vector(self.m)
        self.trial_x = arena.vector(self.n)
        self.trial_f = arena.vector(self.m)
        self.best_x = arena.vector(self.n)
        self.best_f = arena.vector(self.m)

    cdef int begin(self, const double* x0, const double* x, const double* f) except -1 nogil:
        """x is the caller's start x0, moved inside the bounds."""
        self.best_level = INFINITY
        self.jacobian.begin(x)
        self.judge.begin(x0, f)
        if self.brackets is not None:
            self.brackets.begin(x[0], f)
        self.place(x, f)
        return 0

    cdef void place(self, const double* x, const double* f) noexcept nogil:
        cdef double level = max_abs(self.m, f)
        copy(self.n, x, &self.x[0])
        copy(self.m, f, &self.f[0])
        if self.brackets is not None:
            self.brackets.note(x[0], f)
        if level < self.best_level:
            self.best_level = level
            copy(self.n, x, &self.best_x[0])
            copy(self.m, f, &self.best_f[0])

    cdef int differentiate(self) except -1 nogil:
        return self.jacobian.evaluate(&self.x[0], &self.f[0], 0)

    cdef int try_step(self, const double* step, double length, int shape) except -1 nogil:
        """In logarithms, products and quotients of unknowns that span many decades are exponentials
        of linear forms, and no unknown changes its sign. A limited step is the right one up an
        exponential, such as a diode's."""
        cdef double* trial = &self.trial_x[0]
        cdef double unit
        cdef Py_ssize_t j
        if not self.gateway.move(&self.x[0], length, step, trial):
            return 0
        for j in range(self.n):
            if shape == LIMITED:
                unit = self.jacobian.scales.size(j, 0)
                trial[j] = self.x[j] + length * copysign(unit * log1p(fabs(step[j]) / unit),
                                                         step[j])
            elif shape == LOGARITHMIC and self.x[j] != 0:
                trial[j] = self.x[j] * exp(length * step[j] / self.x[j])
            elif fabs(trial[j]) < 4 * EPS * fabs(self.x[j]):
                trial[j] = 0  # what is left of x_j after cancelling it is rounding
        self.gateway.confine(trial)
        return self.evaluate_trial()

    cdef int evaluate_trial(self) except -1 nogil:
        if not self.gateway.evaluate(&self.trial_x[0], &self.trial_f[0]):
            return 0
        if self.brackets is not None:
            self.brackets.note(self.trial_x[0], &self.trial_f[0])
        return 1

    cdef int accept_trial(self) except -1 nogil:
        self.place(&self.trial_x[0], &self.trial_f[0])
        return self.control.advance(self.n, &self.x[0], self.m, &self.f[0],
                                    max_abs(self.m, &self.f[0]))

    cdef int predict(self, double* step, double* out) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            step[j] = self.trial_x[j] - self.x[j]
        self.jacobian.multiply(step, out)
        axpy(self.m, 1, &self.f[0], out)
        return 0

    cdef bint meets_tolerance(self) noexcept nogil:
        return self.judge.meets_tolerance(&self.f[0])
