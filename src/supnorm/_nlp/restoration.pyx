"""The restoration phase of SQP and of the interior method (Wächter and Biegler 2006, section 3.3).

It minimises the largest violation of the constraints, by the method that called it. Weighted
violations lead to a feasible point better; the user's own are what is reported.
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport larger
from supnorm._nlp.descent cimport SCOUTING, THOROUGH
from supnorm._nlp.level_method cimport DEFAULT_TOLERANCE, ON_TARGET

import numpy as np

# The weighted violation at which the main descent takes over again.
cdef double RESTORED = 1e-10


cdef class Restoration:
    def __init__(self, Descent main not None, hessians, Arena arena not None):
        cdef ViolationProgram violations = ViolationProgram(main.program, arena)
        if hessians is not None:
            hessians = hessians.of_violations(np.asarray(violations.sources),
                                              np.asarray(violations.signs), violations.rows)
        self.main, self.violations = main, violations
        self.descent = type(main)(violations, DEFAULT_TOLERANCE, arena, hessians, True)
        self.nearest = Iterate(violations, False, arena)
        self.weights = arena.vector(violations.m)
        self.multipliers = arena.vector(main.program.rows)

    cdef void begin(self) noexcept nogil:
        self.nearest.rate(INFINITY)

    cdef int seek(self, const double* x, double fraction) except -1 nogil:
        cdef double level
        cdef Py_ssize_t k
        cdef int outcome
        for k in range(self.violations.m):
            self.weights[k] = self.main.program.weights[self.violations.sources[k]]
        self.violations.weigh(&self.weights[0])
        if not (self.descent.move_to(x) and self.descent.enter()):
            return 0
        outcome = self.descent.descend(larger(fraction * self.descent.current.level, RESTORED),
                                       SCOUTING)
        level = self.violations.level(&self.descent.current.values[0], False)
        if level < self.nearest.level:
            self.nearest.take(self.descent.current)
            self.nearest.rate(level)
        return outcome == ON_TARGET

    cdef int settle(self) except -1 nogil:
        self.violations.weigh(NULL)
        self.descent.return_to(self.nearest)
        return self.descent.descend(0, THOROUGH)

    cdef int hand_back(self) except -1 nogil:
        return self.main.move_to(&self.descent.current.x[0])

    cdef const double* translate_multipliers(self) noexcept nogil:
        self.violations.translate(&self.descent.optimality.multipliers[0], &self.multipliers[0])
        return &self.multipliers[0]
