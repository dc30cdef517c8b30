"""The default method of `root` for a sparse Jacobian.

It takes Newton steps on scaled rows, cut back to the box and shortened until the residual falls.
Where the Jacobian is singular or not square, or such a step fails, it takes Levenberg-Marquardt
steps in the variables that no bound holds.
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport NOT_FINITE, SOLVED, STALLED
from supnorm._core.method cimport Method
from supnorm._core.sparse_derivatives cimport SparseDerivatives
from supnorm._core.steps cimport NoiseGauge
from supnorm._core.vector cimport (
    EPS, copy, larger, max_abs, norm, relative_distance, scatter, smaller,
)
from supnorm._roots.root_judge cimport CLEAR_GAIN, RootJudge

import numpy as np
from scipy import sparse

from supnorm._linalg.sparse_factors import factorise, factorise_damped

# The factors are used again after a step that left no more than this share of the residual.
cdef double QUICK = 1e-2
cdef double LONGEST = 100
cdef int BACKTRACKS = 8
cdef double LEAST_DAMPING = 1e-10
# The iteration is stuck when this many steps lower the residual by less than this fraction.
cdef int REVIEW = 20
cdef double CRAWL = 1e-2
# A step that leaves this share of the residual puts the differences in doubt.
cdef double POOR = 0.2
# The judge is asked once every scaled residual is under this.
cdef double NEAR_ROOT = 16 * EPS
# Noise is measured in this many of the values.
cdef Py_ssize_t WATCHED = 256


cdef double refine(void* method) except? -1 nogil:
    with gil:
        return (<SparseNewton> method).refine()


cdef class SparseNewton(Method):
    cdef SparseDerivatives derivatives
    cdef RootJudge judge
    cdef object matrix, weights, sizes  # the Jacobian, with its rows and columns scaled by these
    cdef object solve_newton
    cdef double damping, reduction
    cdef int fittings  # of the difference steps, in this solve
    cdef double[::1] trial_x, trial_f, scaled, best_x, best_f

    def __init__(self, SparseDerivatives derivatives not None, RootJudge judge not None,
                 Arena arena not None):
        Method.__init__(self, derivatives.gateway, arena)
        self.derivatives = derivatives
        self.judge = judge
        self.trial_x = arena.vector(self.n)
        self.trial_f = arena.vector(self.m)
        self.scaled = arena.vector(self.m)
        self.best_x = arena.vector(self.n)
        self.best_f = arena.vector(self.m)

    cdef int run(self) except -1 nogil:
        self.show_start()
        self.judge.begin(self.x0)
        copy(self.n, &self.x[0], &self.best_x[0])
        copy(self.m, &self.f[0], &self.best_f[0])
        if self.iterate():
            self.control.finish(SOLVED, self.judge.success())
            return 0
        self.control.finish(STALLED, self.judge.failure(
            b"No step lowers the residual, yet x is not a root. Try another start, and check jac "
            b"or jac_sparsity, the bounds, and tol."
        ))
        copy(self.n, &self.best_x[0], &self.x[0])
        copy(self.m, &self.best_f[0], &self.f[0])
        return 0

    cdef int iterate(self) except -1 with gil:
        """Returns true at a root, and false when stuck."""
        cdef double progress = 1
        self.derivatives.rule.begin(&self.x[0])
        self.damping = 1e-4
        self.reduction = 1
        self.fittings = 0
        self.solve_newton = self.weights = None
        while not self.is_root():
            if not self.control.may_iterate():
                return 0
            if not (self.reduction <= QUICK and self.newton_step(1)):
                if not self.linearise():
                    return 0
                if not self.newton_step(BACKTRACKS):
                    if self.m == self.n and self.is_root_when_stuck():
                        return 1
                    if not self.recover():
                        return self.m != self.n and self.is_root_when_stuck()
                elif self.reduction > POOR and self.fittings == 0:
                    self.fittings += 1
                    self.derivatives.shorten_steps(self.x, self.f)
            progress *= self.reduction
            if self.control.nit % REVIEW == 0 and self.control.nit > 0:
                if progress > 1 - CRAWL:
                    return self.is_root_when_stuck()
                progress = 1
        return 1

    cdef int is_root(self) except -1:
        if not self.judge.has_tolerance and max_abs(self.m, &self.f[0]) > 0:
            if self.weights is None:
                return 0
            self.merit(self.f)
            if max_abs(self.m, &self.scaled[0]) > NEAR_ROOT:
                return 0
        return self.judge.accepts(&self.x[0], &self.f[0], NULL, False)

    cdef int is_root_when_stuck(self) except -1:
        return not self.judge.has_tolerance and self.judge.locates_with(refine, <void*> self,
                                                                        &self.x[0], &self.f[0])

    cdef double refine(self) except? -1:
        """A Newton step for the equations that the judge left open."""
        cdef double[::1] is_open = np.empty(self.m)
        cdef Py_ssize_t i
        for i in range(self.m):
            is_open[i] = self.judge.probe.is_open(i)
        if self.matrix is None or not self.control.may_iterate():
            return 1
        weights = self.weights * is_open
        solve = self.solve_newton or factorise_damped(self.matrix, LEAST_DAMPING)
        if solve is None:
            return 1
        cdef double[::1] step = self.sizes * solve(-weights * self.f)
        if not self.reach_trial(step, 1):
            return 1
        cdef double left = abs(weights * self.trial_f).max() / abs(weights * self.f).max()
        if not CLEAR_GAIN * left < 1:
            return 1
        self.accept_trial()
        return left

    cdef int fit_differences(self) except -1:
        """Check the steps against the function. Returns whether they changed."""
        if self.derivatives.pattern is None or self.fittings == 2:
            return 0
        self.fittings += 1
        return self.derivatives.shorten_steps(self.x, self.f) or NoiseGauge(
            self.derivatives.rule, WATCHED, Arena()
        ).measure(&self.x[0], &self.f[0])

    cdef int recover(self) except -1:
        self.solve_newton = None
        if self.m == self.n and self.fit_differences():
            self.reduction = POOR
            return 1
        return self.damped_step() or (self.control.nit == 0 and self.nudge())

    cdef int linearise(self) except -1:
        self.matrix = self.solve_newton = None
        matrix = self.derivatives.jacobian(self.x, self.f)
        if matrix is None:
            self.control.finish(NOT_FINITE, b"The Jacobian is not finite at x. Start elsewhere.")
            return 0
        self.sizes = np.maximum(np.abs(self.x), self.derivatives.rule.typical)
        entries = matrix.data * np.repeat(self.sizes, np.diff(matrix.indptr))
        lengths = np.bincount(matrix.indices, np.abs(entries), self.m)
        lengths = np.where(lengths > 0, lengths, np.abs(self.f))
        self.weights = 1 / np.maximum(lengths, UNDERFLOW) * (lengths > 0)
        entries *= self.weights[matrix.indices]
        self.matrix = sparse.csc_array((entries, matrix.indices, matrix.indptr), matrix.shape)
        self.solve_newton = factorise(self.matrix) if self.m == self.n else None
        return 1

    cdef int newton_step(self, int tries) except -1:
        cdef double length
        if self.solve_newton is None:
            return 0
        cdef double[::1] step = self.sizes * self.solve_newton(-self.weights * self.f)
        length = LONGEST * larger(max_abs(self.n, &self.x[0]), 1) / max_abs(self.n, &step[0])
        length = smaller(length, 1)
        for _ in range(tries):
            if self.try_step(step, length):
                return 1
            length *= 0.35
        return 0

    cdef int damped_step(self) except -1:
        residual = self.weights * self.f
        matrix, is_free = self.matrix, True
        if self.gateway.is_bounded:
            gradient, x = residual @ matrix, np.asarray(self.x)
            is_free = np.where(gradient > 0, x > self.gateway.lower, x < self.gateway.upper)
            matrix = matrix @ sparse.diags_array(is_free.astype(float))
        while self.damping < 1e4 and not self.control.halted:
            solve = factorise_damped(matrix, self.damping)
            if solve is not None and self.try_step(is_free * self.sizes * solve(-residual), 1):
                self.damping = larger(self.damping / 5, LEAST_DAMPING)
                return 1
            self.damping *= 10
        return 0

    cdef int nudge(self) except -1:
        """Leave a start at which the Jacobian shows no way down."""
        cdef Py_ssize_t j
        cdef double[::1] step = 0.1 * self.sizes
        for j in range(self.n):
            step[j] *= 1 + 0.5 * scatter(0, j)
        self.damping = 1e-4
        return self.try_step(step, 1, INFINITY)

    cdef int try_step(self, const double[::1] step, double length, double allowed=1) except -1:
        if not self.reach_trial(step, length):
            return 0
        self.reduction = self.merit(self.trial_f) / self.merit(self.f)
        if not self.reduction < allowed - 1e-6 * length:
            return 0
        self.limit_differences()
        return self.accept_trial()

    cdef int reach_trial(self, const double[::1] step, double length) except -1:
        return (self.gateway.move(&self.x[0], length, &step[0], &self.trial_x[0])
                and self.gateway.evaluate(&self.trial_x[0], &self.trial_f[0]))

    cdef int accept_trial(self) except -1:
        copy(self.n, &self.trial_x[0], &self.x[0])
        copy(self.m, &self.trial_f[0], &self.f[0])
        if max_abs(self.m, &self.f[0]) < max_abs(self.m, &self.best_f[0]):
            copy(self.n, &self.x[0], &self.best_x[0])
            copy(self.m, &self.f[0], &self.best_f[0])
        self.advance(&self.x[0], &self.f[0])
        return 1

    cdef int limit_differences(self) except -1:
        """Short steps that gain steadily mean a multiple root, which differences must not reach."""
        cdef const double[::1] sizes = self.sizes
        cdef double length = relative_distance(self.n, &self.trial_x[0], &self.x[0], &sizes[0])
        if length > 1e-6:
            self.derivatives.rule.cap(1)
        elif 0.1 < self.reduction < 0.6:
            self.derivatives.rule.cap(larger(0.1 * length, 4 * EPS))
        return 0

    cdef double merit(self, const double[::1] f) except? -1:
        np.multiply(self.weights, f, np.asarray(self.scaled))
        return norm(self.m, &self.scaled[0])
