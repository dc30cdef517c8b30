"""The trust-region engine, made to doubt its guesses at the variables' sizes before any verdict.

A size that is far too large shows as a descent that is stuck, and is measured from the curvature.
One that is far too small shows as a variable that never mattered, and is tried with a long step.
"""

from libc.math cimport INFINITY

from supnorm._core.vector cimport EPS
from supnorm._methods.level_method cimport STUCK

cdef int MOST_RESIZINGS = 5


cdef class ResizingRegion(TrustRegion):
    cdef void begin(self) noexcept nogil:
        TrustRegion.begin(self)
        self.resizings = 0

    cdef int has_second_wind(self, int outcome) except -1 nogil:
        cdef bint is_doubtful = outcome == STUCK
        if TrustRegion.has_second_wind(self, outcome):
            return 1
        if self.is_scouting or self.control.halted:
            return 0
        if not (is_doubtful or self.optimality.holds_nearly()):
            is_doubtful = self.scaling.are_steps_coarse(self.optimality, self.trial)
        return (is_doubtful and self.resize()) or self.wake_dormant()

    cdef int resize(self) except -1 nogil:
        if self.resizings == MOST_RESIZINGS:
            return 0
        self.resizings += 1
        return (self.scaling.shrink_to_curvature(self.optimality, self.trial)
                and self.current.differentiate() and self.start_afresh())

    cdef int wake_dormant(self) except -1 nogil:
        """A variable that never mattered at its size may have a far larger unit. Try long steps in
        all such variables, and then in each with the others held. True if one gained clearly."""
        cdef bint has_dormant = False
        cdef double size
        cdef Py_ssize_t j, k
        for j in range(self.n):
            size = self.scaling.waking_size(self.optimality, j)
            has_dormant |= size > 0 and self.optimality.bound_multipliers[j] == 0
            self.step[j] = size or self.sizes[j]
        if not has_dormant or self.try_wide_box():
            return has_dormant
        for j in range(self.n if self.n > 1 else 0):
            size = self.scaling.waking_size(self.optimality, j)
            if size > 0 and self.optimality.bound_multipliers[j] == 0:
                for k in range(self.n):
                    self.step[k] = size if k == j else EPS * self.sizes[k]
                if self.try_wide_box():
                    return 1
        return 0

    cdef int try_wide_box(self) except -1 nogil:
        """Step within the sizes held in `step`, and adopt them if that gains clearly."""
        cdef double share = 0.1
        for _ in range(2):
            self.subproblem.use_lp = False
            self.subproblem.set_box(&self.step[0], share)
            if self.subproblem.solve(&self.current.values[0], NULL, 0.01):
                self.predicted = self.current.level - self.subproblem.level
                if (self.predicted > 1e-5 * share * self.optimality.scale
                        and self.try_step(self.trial) > 0.1 and self.control.may_iterate()):
                    self.scaling.adopt(&self.step[0])
                    self.radius = share
                    self.merit_at_drop = INFINITY
                    self.accept()
                    self.curvature.drop()
                    return 1
            share /= 100
        return 0
