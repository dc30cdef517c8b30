"""Birjukov's Problem 2, min f(x), as the zero of its gradient. The merit is f itself.

From values alone, the gradient is (4d) along each axis, and the difference of two such gradients is
(4c), whose divisor is h squared (the paper prints h).
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO, BOTTOMLESS, DEFINED, ENDLESS, MAX_ESCAPES, UNDEFINED
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED, UNBOUNDED
from supnorm._core.functions cimport Function
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport axpy, copy, dot, larger, max_abs, norm
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._derivatives.products cimport Operator
from supnorm._nlp.level_method cimport horizon, minimum_found
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.minimum_judge cimport DESCENT, MINIMUM, MISLED, MinimumJudge
from supnorm._papers.birjukov.outer cimport NewtonKrylov


cdef class Gradient(Function):
    cdef Derivatives derivatives

    def __init__(self, Derivatives derivatives not None):
        self.derivatives = derivatives
        self.n = self.m = derivatives.n
        self.precision = derivatives.gateway.function.precision

    cdef int values(self, const double* x, double* out) except -1 nogil:
        cdef double value
        if self.derivatives.is_given:
            return DEFINED if self.derivatives.gateway.given_jacobian(x, out) else UNDEFINED
        if not self.derivatives.gateway.evaluate(x, &value):
            return UNDEFINED
        return DEFINED if self.derivatives.jacobian(x, &value, out) else UNDEFINED


cdef class MatrixFreeMinimum(NewtonKrylov):
    cdef Program program
    cdef Iterate at, trial
    cdef MinimumJudge judge
    cdef FirstOrderTest optimality  # the judge's
    cdef bint has_descent, was_misled
    cdef int escapes
    cdef double farthest

    def __init__(self, Program program not None, double tolerance, hooks, str method, dict options,
                 Arena arena not None):
        cdef Derivatives derivatives = program.blocks.derivatives
        cdef Gateway gradients = Gateway(Gradient(derivatives), program.control, None)
        operator = Operator(gradients, hooks, options["difference"] == "central", options["step"],
                            not derivatives.is_exact())
        NewtonKrylov.__init__(self, program.gateway, operator, method, True, options, arena)
        self.program = program
        self.at = Iterate(program, True, arena)
        self.trial = Iterate(program, True, arena)
        self.judge = MinimumJudge(self.at, None, tolerance, arena)
        self.optimality = self.judge.optimality
        self.x, self.f = self.at.x, self.at.values
        self.g = self.at.jacobian[0]

    cdef double level_of(self, const double* f) noexcept nogil:
        return f[0]

    cdef int begin(self) except -1 nogil:
        self.program.begin(&self.x[0])
        self.program.blocks.sharpen()
        self.at.appraise()
        self.judge.begin()
        self.escapes = 0
        self.farthest = horizon(self.n, &self.x[0], ENDLESS)
        if self.at.differentiate():
            if self.program.shorten_steps(&self.x[0], &self.f[0]):
                self.at.differentiate()
            return 1
        self.control.finish(NOT_FINITE, b"The gradient is not finite at x0. Start elsewhere.")
        return 0

    cdef int has_arrived(self, bint is_stuck) except -1 nogil:
        cdef double one = 1
        if max_abs(self.n, &self.x[0]) > self.farthest or self.f[0] < -BOTTOMLESS:
            self.control.finish(UNBOUNDED, b"fun falls without end as x grows. Check its sign.")
            return 0
        self.optimality.measure(&one)
        self.has_descent = self.was_misled = False
        if is_stuck and self.escapes < MAX_ESCAPES and self.has_long_steps():
            self.was_misled = True
            return 0
        if not (is_stuck or self.optimality.holds(1)):
            return 0
        while self.judge.rule(&one, is_stuck) == MISLED:
            pass
        self.has_descent = self.judge.ruling == DESCENT
        return self.judge.ruling == MINIMUM

    cdef int has_long_steps(self) except -1 nogil:
        """Shorten the differences of the gradient and of its products, if either reach too far."""
        cdef bint has_changed = self.program.shorten_steps(&self.x[0], &self.f[0])
        if has_changed and not self.at.differentiate():
            return 0
        return self.operator.shorten_step(&self.s[0], &self.z[0]) or has_changed

    cdef int escape(self) except -1 nogil:
        if self.was_misled:
            self.escapes += 1
            self.was_misled = False
            return 1
        if not self.has_descent or self.escapes == MAX_ESCAPES or not self.control.may_iterate():
            return 0
        self.escapes += 1
        self.trial.take(self.judge.lower)
        if not self.trial.differentiate():
            return 0
        self.at.take(self.trial)
        copy(self.n, &self.trial.jacobian[0, 0], &self.g[0])
        self.first_norm = larger(norm(self.n, &self.g[0]), self.first_norm)
        self.advance(&self.x[0], &self.f[0])
        return 1

    cdef double merit(self) noexcept nogil:
        return self.f[0]

    cdef double merit_along(self, double length) except? -1 nogil:
        self.gateway.move(&self.x[0], length, &self.p[0], &self.trial.x[0])
        return self.trial.level if self.trial.evaluate() else INFINITY

    cdef double required_decrease(self) noexcept nogil:
        cdef double largest = max_abs(self.n, &self.g[0])
        if max_abs(self.n, &self.p[0]) == 0 and largest > 0:  # no curvature was seen: go downhill
            axpy(self.n, -larger(max_abs(self.n, &self.x[0]), 1) / largest, &self.g[0], &self.p[0])
        return -ARMIJO * dot(self.n, &self.g[0], &self.p[0])

    cdef double merit_noise(self) noexcept nogil:
        return self.optimality.noise

    cdef double crawl(self) noexcept nogil:
        return self.optimality.noise

    cdef int accept(self, double length) except -1 nogil:
        """A step whose gain is lost in rounding must lower the gradient instead."""
        if not self.trial.differentiate():
            return 0
        if self.trial.level >= self.at.level - self.optimality.noise and not (
            norm(self.n, &self.trial.jacobian[0, 0]) < 0.9 * norm(self.n, &self.g[0])
        ):
            return 0
        self.at.take(self.trial)
        copy(self.n, &self.trial.jacobian[0, 0], &self.g[0])
        return 1

    cdef void report(self, bint has_arrived) noexcept nogil:
        if has_arrived:
            self.control.finish(SOLVED, minimum_found())
        self.control.finish(STALLED, b"No step lowers fun, yet its gradient is not small. Check "
                                     b"jac, give a preconditioner, or raise tol.")
