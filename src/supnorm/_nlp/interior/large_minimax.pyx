"""The default method of `minimax`, `feasible` and `minimize` for large problems.

One function with bounds alone and no Hessian gets projected quasi-Newton steps first. Everything
else, and that too if it is slow and its Hessian proves sparse, goes to the interior method. When
that cannot lower the violation of the constraints, a second one minimises the violation alone. A
problem that is small enough goes to the dense method if all this is stuck.
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport INFEASIBLE
from supnorm._core.vector cimport copy
from supnorm._nlp.interior.path cimport CentralPath
from supnorm._nlp.lbfgsb.projected cimport ProjectedDescent
from supnorm._nlp.level_method cimport (
    BLOCKED, DESCENDING, DIVERGED, HALTED, NO_JACOBIAN, ON_TARGET, OPTIMAL, RESTORER_TOLERANCE,
    STUCK, UNEVEN, LevelMethod,
)
from supnorm._nlp.program cimport Iterate, Program, ViolationProgram

import numpy as np

# Quasi-Newton steps before the Hessian's pattern is sought, which can take about as many gradients.
cdef long long FIRST_STEPS = 300
# The share of a cold start's margins with which the interior method takes over from another.
cdef double WARM = 1e-2
cdef int MOST_RESTORATIONS = 4
# Starts of the search for a feasible point; all but the first are displaced.
cdef int ATTEMPTS = 3
# The weighted violation at which that search has succeeded.
cdef double RESTORED = 1e-9


cdef class LargeMinimax(LevelMethod):
    """`make_dense(x0)`, if given, returns the dense method and its start."""

    cdef CentralPath path, restorer
    cdef ProjectedDescent projected
    cdef ViolationProgram violations
    cdef object make_dense
    cdef LevelMethod deputy  # the dense method, if it has taken over the present solve

    def __init__(self, Program program not None, double tolerance, goal, hessians, make_dense,
                 Arena arena not None):
        self.path = CentralPath(program, tolerance, hessians, arena)
        LevelMethod.__init__(self, program, self.path.judge, goal, arena)
        self.make_dense = make_dense
        if (program.rows == 1 and hessians is None and not program.all_absolute
                and self.ceiling == INFINITY):
            self.projected = ProjectedDescent(self.path, arena)

    def describe(self, dict fields):
        if self.deputy is None:
            LevelMethod.describe(self, fields)
        else:
            self.deputy.level = self.level
            self.deputy.describe(fields)

    cdef int note_start(self) except -1 nogil:
        with gil:
            self.deputy = None
        return LevelMethod.note_start(self)

    cdef int run(self) except -1 nogil:
        with gil:
            self.deputy = None
        return LevelMethod.run(self)

    cdef int descend(self) except -1 nogil:
        cdef int outcome
        with gil:
            self.path.begin(&self.x[0], &self.values[0])
            if self.projected is not None:
                outcome = self.descend_in_box()
            elif self.ceiling < INFINITY:
                outcome = self.seek_inequalities()
            else:
                outcome = self.descend_with_restoration()
            if outcome in (STUCK, BLOCKED, NO_JACOBIAN) and self.hand_over():
                return HALTED
            if outcome not in (OPTIMAL, ON_TARGET, DIVERGED) and self.control.status != INFEASIBLE:
                self.path.at.take(self.path.best)
        if outcome == BLOCKED:
            self.report_blocked()
        self.settle_at(&self.path.at.x[0], &self.path.at.values[0])
        return outcome

    cdef int hand_over(self) except -1:
        cdef double[::1] start
        cdef LevelMethod dense
        if self.make_dense is None or self.control.halted:
            return 0
        dense, start = self.make_dense(to_array(self.n, &self.x[0]))
        copy(self.n, &start[0], &dense.x[0])
        if not self.gateway.evaluate(&dense.x[0], &dense.f[0]):
            return 0
        self.deputy = dense
        dense.run()
        self.settle_at(&dense.x[0], &dense.values[0])
        return 1

    cdef int descend_in_box(self) except -1:
        cdef int outcome = self.projected.descend(FIRST_STEPS)
        if outcome not in (DESCENDING, STUCK) or not self.path.at.differentiate():
            return outcome
        if self.path.barrier.hessian.is_sparse(self.path.at):
            return self.path.descend(self.target, WARM)
        return self.projected.descend(self.control.maxiter + 1) if outcome == DESCENDING else STUCK

    cdef int seek_inequalities(self) except -1:
        """Rows are first weighted by their slopes, so that their units do not steer the search."""
        cdef double[::1] weights
        if self.path.at.level > self.ceiling and self.path.at.differentiate():
            weights = self.row_weights(self.path)
            if np.max(weights) > UNEVEN * np.min(weights):
                self.program.weigh(&weights[0])
                self.path.begin(&self.x[0], &self.values[0])
                self.path.descend(0, 1)
                self.program.weigh(NULL)
                self.path.begin(&self.path.best.x[0], &self.path.best.values[0])
        return self.path.descend(self.target, 1)

    cdef object row_weights(self, CentralPath path):
        reach = abs(path.at.matrix) @ path.barrier.sizes + np.abs(path.at.values)
        return 1 / np.where(reach > UNDERFLOW, reach, 1)

    cdef int descend_with_restoration(self) except -1:
        cdef int outcome = self.path.descend(self.target, 1)
        for _ in range(MOST_RESTORATIONS):
            if outcome == DIVERGED and not self.optimality.is_feasible:
                outcome = BLOCKED
                self.path.at.take(self.path.best)
            if outcome != BLOCKED or not self.restore():
                break
            outcome = self.path.descend(self.target, WARM)
        return self.path.confirm() if outcome == OPTIMAL and self.program.rows > self.m else outcome

    cdef int restore(self) except -1:
        """Move to a feasible point; if there is none, to one of least violation."""
        cdef Arena arena = Arena()
        cdef Iterate nearest
        cdef double[::1] multipliers
        cdef double level
        cdef int attempt, outcome
        if self.restorer is None:
            self.violations = ViolationProgram(self.program, arena)
            self.restorer = CentralPath(self.violations, RESTORER_TOLERANCE, None, arena,
                                        is_silent=True)
        nearest = Iterate(self.violations, False, arena)
        nearest.level = INFINITY
        for attempt in range(ATTEMPTS):
            if self.lower_violation(attempt) == ON_TARGET:
                return self.hand_back()
            level = self.violations.level(&self.restorer.best.values[0], False)
            if level < nearest.level:
                nearest.take(self.restorer.best)
                nearest.level = level
        if self.path.best_is_feasible or self.control.halted or nearest.level == INFINITY:
            return 0
        self.violations.weigh(NULL)
        self.restorer.begin(&nearest.x[0], &nearest.values[0])
        outcome = self.restorer.descend(0, 1)
        if not self.hand_back() or outcome != OPTIMAL:
            return outcome == ON_TARGET
        if self.optimality.is_feasible:
            return 1
        multipliers = np.empty(self.program.rows)
        self.report_infeasible(self.restorer.optimality, &multipliers[0])
        return 0

    cdef int lower_violation(self, int attempt) except -1:
        cdef Iterate start = self.restorer.at
        cdef double[::1] weights
        if attempt:
            self.displace(attempt, &start.x[0])
        else:
            copy(self.n, &self.path.at.x[0], &start.x[0])
        self.violations.weigh(NULL)
        if not (start.evaluate() and start.differentiate()):
            return STUCK
        self.restorer.begin(&start.x[0], &start.values[0])
        weights = self.row_weights(self.restorer)
        self.violations.weigh(&weights[0])
        self.restorer.begin(&start.x[0], &start.values[0])
        return self.restorer.descend(RESTORED, 1)

    cdef int hand_back(self) except -1:
        copy(self.n, &self.restorer.at.x[0], &self.path.at.x[0])
        if not (self.path.at.evaluate() and self.path.at.differentiate()):
            return 0
        self.path.measure(self.path.barrier.multipliers(self.path.barrier.y))
        return 1
