"""The default method of `minimax`, `feasible` and `minimize` for large problems: an interior
method.

When it cannot lower the violation of the constraints, a second one minimises the violation alone
(the restoration phase of Wächter and Biegler 2006).
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.control cimport INFEASIBLE
from supnorm._core.vector cimport copy
from supnorm._nlp.interior.path cimport CentralPath
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.level_method cimport (
    BLOCKED, DEFAULT_TOLERANCE, DIVERGED, ON_TARGET, OPTIMAL, STUCK, UNEVEN, LevelMethod,
)
from supnorm._nlp.program cimport Iterate, Program, ViolationProgram

import numpy as np

# The fraction of a cold start's margins with which the interior method goes on after restoration.
cdef double WARM = 1e-2
cdef int MAX_RESTORATIONS = 4
# Starts of the search for a feasible point; all but the first are displaced.
cdef int ATTEMPTS = 3
# The weighted violation at which that search has succeeded.
cdef double RESTORED = 1e-9


cdef class InteriorMethod(LevelMethod):
    cdef CentralPath path, restorer
    cdef ViolationProgram violations

    def __init__(self, Program program not None, double tolerance, goal, hessians,
                 Arena arena not None):
        self.path = CentralPath(program, tolerance, hessians, arena)
        LevelMethod.__init__(self, program, self.path.judge, goal, arena)

    def has_sparse_hessian(self, const double[::1] x not None):
        cdef SparseIterate at = self.path.at
        self.program.begin(&x[0])
        self.path.barrier.hessian.begin()
        copy(self.n, &x[0], &at.x[0])
        return at.evaluate() and at.differentiate() and self.path.barrier.hessian.is_sparse(at)

    cdef int descend(self) except -1 nogil:
        cdef int outcome
        with gil:
            self.path.begin(&self.x[0], &self.values[0])
            if self.ceiling < INFINITY:
                outcome = self.seek_inequalities()
            else:
                outcome = self.descend_with_restoration()
            if outcome not in (OPTIMAL, ON_TARGET, DIVERGED) and self.control.status != INFEASIBLE:
                self.path.at.take(self.path.best)
        self.settle_at(&self.path.at.x[0], &self.path.at.values[0])
        return outcome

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
        """Far away, rounding hides any violation. So only a descent from a feasible point can show
        that the level has no bound."""
        cdef bint was_feasible = self.path.best_is_feasible
        cdef int outcome = self.path.descend(self.target, 1)
        if outcome == DIVERGED and not was_feasible:
            outcome = BLOCKED
            self.path.begin(&self.x[0], &self.values[0])
        for _ in range(MAX_RESTORATIONS):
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
            self.restorer = CentralPath(self.violations, DEFAULT_TOLERANCE, None, arena,
                                        is_silent=True)
        nearest = Iterate(self.violations, False, arena)
        nearest.rate(INFINITY)
        for attempt in range(ATTEMPTS):
            if self.lower_violation(attempt) == ON_TARGET:
                return self.hand_back()
            level = self.violations.level(&self.restorer.best.values[0], False)
            if level < nearest.level:
                nearest.take(self.restorer.best)
                nearest.rate(level)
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
