"""The state that the stages of the default root finder hand from one to the next.

Subclasses hold the Jacobian, dense or sparse, and do the linear algebra.
"""

from libc.math cimport INFINITY, copysign, exp, fabs, log1p, sqrt

from supnorm._core.vector cimport EPS, copy, fill, max_abs, smaller

# No tempered row starts more than this many times as far from zero as a move of the sizes goes.
cdef double MOST_WEIGHTED = 10


cdef class RootSearch:
    def __init__(self, StepRule rule not None, RootJudge judge not None, Arena arena not None):
        self.rule = rule
        self.gateway = rule.gateway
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
        self.sizes = arena.vector(self.n)
        self.weights = arena.vector(self.m)

    cdef void begin(self, const double* x0, const double* x, const double* f) noexcept nogil:
        """x is the caller's start x0, moved inside the bounds."""
        self.best_level = INFINITY
        self.trust_jacobian(True)
        self.begin_differences(x)
        self.judge.begin(x0, f)
        if self.brackets is not None:
            self.brackets.begin(x[0], f)
        self.place(x, f)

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

    cdef void temper_weights(self) noexcept nogil:
        """Where rows compete, one that is flat or nearly so must not outweigh all others."""
        cdef Py_ssize_t i
        for i in range(self.m):
            self.weights[i] = smaller(self.weights[i], MOST_WEIGHTED / fabs(self.f[i])) or 1

    cdef void weigh_evenly(self, double weight) noexcept nogil:
        fill(self.m, weight, &self.weights[0])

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
                unit = self.rule.typical[j]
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

    cdef void begin_differences(self, const double* x) noexcept nogil:
        self.rule.begin(x)

    cdef int differentiate(self) except -1 nogil:
        return 0

    cdef int rescale(self, bint is_relative) except -1 nogil:
        return 0

    cdef bint is_exact(self) noexcept nogil:
        return 0

    cdef bint is_central(self) noexcept nogil:
        return 0

    cdef bint trust_jacobian(self, bint is_trusted) noexcept nogil:
        return 0

    cdef int shorten_steps(self) except -1 nogil:
        return 0

    cdef int allocate_model(self, Arena arena) except -1:
        return 0

    cdef int linearise(self, double* gradient) except -1 nogil:
        return 0

    cdef int solve_damped(self, double damping, const double* gradient, double* d) except -1 nogil:
        return 0

    cdef int solve_shifted(self, const double* shifts, double* d) except -1 nogil:
        return 0

    cdef int predict(self, const double* d, double* out) except -1 nogil:
        return 0

    cdef int read_diagonal(self, double* out) except -1 nogil:
        return 0


cdef class NewtonStage:
    cdef int run(self, int patience, int most_steps, int shape) except -1 nogil:
        return 0

    cdef int is_near_rounding(self) except -1 nogil:
        return 0
