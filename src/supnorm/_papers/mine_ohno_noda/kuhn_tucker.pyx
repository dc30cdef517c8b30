"""Iterations on the Kuhn-Tucker equations.

H. Mine, K. Ohno and T. Noda, "Iteration methods for solving nonlinear programming problems" (1977).
For min f with h <= 0 and g = 0, and w = (lambda, mu), they lower E = |y|^2, where
y = (gradient of the Lagrangian, lambda_i h_i, g), by steps -alpha y A / |A|^2 with A its Jacobian.

Two readings reproduce the paper's tables: the norm is Frobenius's, and step 4 of section 5 returns
to step 2. E = 0 implies neither h <= 0 nor lambda >= 0, so the last iterate is always tested.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport NOT_FINITE, STALLED
from supnorm._core.vector cimport axpy, copy, dot, fill, larger, max_abs, scale
from supnorm._linalg.dense cimport LinearSolver
from supnorm._nlp.level_method cimport HALTED, NO_JACOBIAN, OPTIMAL, LevelMethod
from supnorm._nlp.program cimport Iterate, Program

from supnorm._nlp.verify.minimum_judge import make_judge

cdef enum:
    GRADIENT = 0
    ALTERNATING = 1
    SINGLE_STEP = 2

VARIANTS = ("kkt-gradient", "kkt-alternating", "kkt-single-step")

# The relative step for differences of gradients, which may be differences themselves.
cdef double HESSIAN_STEP = 1e-5
cdef int MAX_INNER_STEPS = 100_000
# Gradients are dependent if a singular value is under this fraction of the largest.
cdef double SINGULAR = 1e-13
# A negative multiplier is blamed for a failure from this fraction of the largest.
cdef double CLEARLY = 1e-3


cdef class KuhnTucker(LevelMethod):
    cdef int variant
    cdef double alpha, xtol, wtol, inner_xtol
    cdef object hessians
    cdef double[::1] is_differenced  # for each row: its Hessian is neither given nor zero
    cdef Iterate at, trial
    # Constraint k is signs[k] * (row sources[k] - limits[k]); the inequalities come first.
    cdef Py_ssize_t count, inequalities
    cdef int[::1] sources
    cdef double[::1] signs, limits
    cdef double[::1] w, multipliers, unknown_multipliers
    cdef double[::1] gradient, moved, step, w_step, previous
    cdef double[:, ::1] hessian
    cdef LinearSolver solver

    def __init__(self, Program program not None, double tolerance, str method, hessians,
                 dict options, Arena arena not None):
        cdef Py_ssize_t i, k
        judge = make_judge(program, tolerance, arena)
        LevelMethod.__init__(self, program, judge, (-INFINITY, INFINITY), arena)
        self.at = self.judge.at
        self.trial = Iterate(program, True, arena)
        self.variant = VARIANTS.index(method)
        self.alpha, self.xtol, self.wtol = options["alpha"], options["xtol"], options["wtol"]
        self.inner_xtol = options.get("inner_xtol", 0)
        self.hessians = hessians
        self.is_differenced = (~hessians.is_known).astype(float)
        sides = [(i, sign, limit) for i in range(1, program.rows)
                 for sign, limit in ((1, program.upper[i]), (-1, program.lower[i]))
                 if abs(limit) < INFINITY and program.lower[i] < program.upper[i]]
        self.inequalities = len(sides)
        sides += [(i, 1, program.upper[i]) for i in range(1, program.rows)
                  if program.lower[i] == program.upper[i]]
        self.count = len(sides)
        self.sources = arena.integers(self.count)
        self.signs = arena.vector(self.count)
        self.limits = arena.vector(self.count)
        for k in range(self.count):
            self.sources[k], self.signs[k], self.limits[k] = sides[k]
        self.w = arena.vector(self.count)
        self.w_step = arena.vector(self.count)
        self.multipliers = arena.vector(program.rows)
        self.unknown_multipliers = arena.vector(program.rows)
        self.gradient = arena.vector(self.n)
        self.moved = arena.vector(self.n)
        self.step = arena.vector(self.n)
        self.previous = arena.vector(self.n)
        self.hessian = arena.matrix(self.n, self.n)
        self.solver = LinearSolver(self.n + self.inequalities, self.count, arena)

    cdef int descend(self) except -1 nogil:
        self.at.place(&self.x[0], &self.values[0])
        self.judge.begin()
        self.program.blocks.sharpen()
        if not self.at.differentiate():
            return NO_JACOBIAN
        fill(self.count, 0, &self.w[0])
        self.fit_multipliers()
        while self.control.may_iterate() and self.iterate():
            pass
        self.settle_at(&self.at.x[0], &self.at.values[0])
        return self.verdict()

    cdef int iterate(self) except -1 nogil:
        """One iteration. Returns whether to go on."""
        cdef double change = 0
        copy(self.n, &self.at.x[0], &self.previous[0])
        if self.variant == ALTERNATING or (self.variant == SINGLE_STEP and self.control.nit == 0):
            for _ in range(MAX_INNER_STEPS):
                if not self.take_step() or max_abs(self.n, &self.step[0]) <= self.inner_xtol:
                    break
        else:
            self.take_step()
        if self.control.halted:
            return 0
        self.advance(&self.at.x[0], &self.at.values[0])
        if self.variant == GRADIENT:
            change = max_abs(self.count, &self.w_step[0])
        axpy(self.n, -1, &self.at.x[0], &self.previous[0])
        if larger(max_abs(self.n, &self.previous[0]), change) <= self.xtol:
            return 0
        if self.variant != GRADIENT:
            change = self.fit_multipliers()
        return not change < self.wtol

    cdef inline double constraint(self, Py_ssize_t k) noexcept nogil:
        return self.signs[k] * (self.at.values[self.sources[k]] - self.limits[k])

    cdef double fit_multipliers(self) noexcept nogil:
        """Step 2: the w that minimises E at this x. Returns the largest change in it."""
        cdef Py_ssize_t j, k
        if self.count == 0:
            return INFINITY
        fill(self.solver.m * self.count, 0, &self.solver.matrix[0, 0])
        fill(self.solver.m, 0, &self.solver.vector[0])
        axpy(self.n, -1, &self.at.jacobian[0, 0], &self.solver.vector[0])
        for k in range(self.count):
            for j in range(self.n):
                self.solver.matrix[j, k] = self.signs[k] * self.at.jacobian[self.sources[k], j]
            if k < self.inequalities:
                self.solver.matrix[self.n + k, k] = self.constraint(k)
        self.solver.least_squares(SINGULAR)
        for k in range(self.count):
            self.w_step[k] = self.solver.vector[k] - self.w[k]
            self.w[k] = self.solver.vector[k]
        return max_abs(self.count, &self.w_step[0])

    cdef void spread_multipliers(self, bint drops_negative) noexcept nogil:
        cdef Py_ssize_t k
        fill(self.program.rows, 0, &self.multipliers[0])
        self.multipliers[0] = 1
        for k in range(self.count):
            if not (drops_negative and k < self.inequalities and self.w[k] < 0):
                self.multipliers[self.sources[k]] += self.signs[k] * self.w[k]

    cdef int take_step(self) except -1 nogil:
        """Step along -y A, in x alone or, for the earlier method, in w too."""
        cdef double square, factor, residual
        cdef const double* normal
        cdef Py_ssize_t j, k
        self.spread_multipliers(False)
        self.program.combine(&self.multipliers[0], &self.at.jacobian[0, 0], &self.gradient[0])
        if not self.find_hessian():
            return self.give_up()
        square = dot(self.n * self.n, &self.hessian[0, 0], &self.hessian[0, 0])
        for j in range(self.n):
            self.step[j] = dot(self.n, &self.hessian[j, 0], &self.gradient[0])
        for k in range(self.count):
            normal = &self.at.jacobian[self.sources[k], 0]
            factor = self.w[k] if k < self.inequalities else 1
            residual = factor * self.constraint(k)
            axpy(self.n, residual * factor * self.signs[k], normal, &self.step[0])
            square += factor * factor * dot(self.n, normal, normal)
            if self.variant == GRADIENT:
                factor = self.constraint(k) if k < self.inequalities else 0
                self.w_step[k] = (self.signs[k] * dot(self.n, normal, &self.gradient[0])
                                  + factor * residual)
                square += dot(self.n, normal, normal) + factor * factor
        return self.move(-self.alpha / square if square > 0 else 0)

    cdef int move(self, double length) except -1 nogil:
        for _ in range(40):
            self.gateway.move(&self.at.x[0], length, &self.step[0], &self.trial.x[0])
            if self.trial.evaluate() and self.trial.differentiate():
                break
            length /= 2
        else:
            return self.give_up()
        scale(self.n, length, &self.step[0])
        if self.variant == GRADIENT:
            scale(self.count, length, &self.w_step[0])
            axpy(self.count, 1, &self.w_step[0], &self.w[0])
        self.at.take(self.trial)
        copy(self.program.rows * self.n, &self.trial.jacobian[0, 0], &self.at.jacobian[0, 0])
        return 1

    cdef int give_up(self) noexcept nogil:
        self.control.finish(NOT_FINITE, b"The functions or their derivatives are not finite next "
                                        b"to x. Try another start, or method='auto'.")
        return 0

    cdef int find_hessian(self) except -1 nogil:
        """Of the Lagrangian: the given parts, and differences of the other gradients."""
        cdef double step
        cdef Py_ssize_t i, j
        if not self.load_given_hessian():
            return 0
        for i in range(self.program.rows):
            self.unknown_multipliers[i] = self.multipliers[i] * self.is_differenced[i]
        if max_abs(self.program.rows, &self.unknown_multipliers[0]) == 0:
            return 1
        self.program.combine(&self.unknown_multipliers[0], &self.at.jacobian[0, 0], &self.step[0])
        for j in range(self.n):
            step = HESSIAN_STEP * larger(fabs(self.at.x[j]), 1)
            for _ in range(4):
                copy(self.n, &self.at.x[0], &self.trial.x[0])
                self.trial.x[j] += step
                if self.trial.evaluate() and self.trial.differentiate():
                    break
                step /= -2
            else:
                return 0
            self.program.combine(&self.unknown_multipliers[0], &self.trial.jacobian[0, 0],
                                 &self.moved[0])
            axpy(self.n, -1, &self.step[0], &self.moved[0])
            axpy(self.n, 1 / step, &self.moved[0], &self.hessian[j, 0])
        return 1

    cdef int load_given_hessian(self) except -1 with gil:
        cdef const double[:, ::1] given = self.hessians(
            to_array(self.n, &self.at.x[0]), to_array(self.program.rows, &self.multipliers[0])
        )
        if given is None:
            return 0
        copy(self.n * self.n, &given[0, 0], &self.hessian[0, 0])
        return 1

    cdef int verdict(self) except -1 nogil:
        cdef double lowest = 0
        cdef Py_ssize_t k
        self.spread_multipliers(True)
        if self.judge.confirms(&self.multipliers[0], True):
            return OPTIMAL
        for k in range(self.inequalities):
            lowest = min(self.w[k], lowest)
        self.spread_multipliers(False)
        self.optimality.adopt(&self.multipliers[0], NULL)
        self.explain(not self.optimality.is_feasible,
                     lowest < -CLEARLY * max_abs(self.count, &self.w[0]))
        return HALTED

    cdef void explain(self, bint is_infeasible, bint has_negative) noexcept nogil:
        if is_infeasible and has_negative:
            self.control.finish(STALLED, b"The last iterate is infeasible and has a negative "
                                         b"multiplier. Try another start, or method='auto'.")
        elif has_negative:
            self.control.finish(STALLED, b"The last iterate has a negative multiplier, so it is "
                                         b"no minimum. Try another start, or method='auto'.")
        elif is_infeasible:
            self.control.finish(STALLED, b"The last iterate is infeasible. If constraint_violation "
                                         b"is small, lower options['xtol']; if not, try another "
                                         b"start, or method='auto'.")
        self.control.finish(STALLED, b"The last iterate is feasible, but no minimum: the gradient "
                                     b"of the Lagrangian or a product of multiplier and constraint "
                                     b"is not zero, or it is a saddle. Lower options['xtol'], or "
                                     b"use method='auto'.")
