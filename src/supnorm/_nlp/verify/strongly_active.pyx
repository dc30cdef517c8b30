"""Checks by values that the bounds and rows with large multipliers really hold x where it is.

A multiplier claims a cost for leaving its limit. The claim is false if the Jacobian is, as that of
"x log x, or 0 at 0" is at 0, or if the gradients do not balance. So one move leaves all the holds,
each by a length that should cost the same. If half that cost is missing, bisection finds the hold
to blame, and the level is searched away from it.
"""

from libc.math cimport fabs

from supnorm._core.vector cimport EPS, fill, larger, scale
from supnorm._nlp.verify.active_set cimport FIRST_LENGTH, HELD
from supnorm._nlp.verify.searches cimport descends

# The cost is this many times the noise, and at least this fraction of a worthwhile decrease.
cdef double CLEAR = 100
cdef double MIN_COST = 1e-3
# Enough to find several false holds among thousands.
cdef int MAX_TESTS = 60


cdef class StronglyActive:
    def __init__(self, ActiveSet active_set not None, double[::1] move not None):
        self.active_set = active_set
        self.optimality = active_set.optimality
        self.n = active_set.n
        self.move = move

    cdef int gives_way(self) except -1 nogil:
        self.cost = larger(CLEAR * self.optimality.noise, MIN_COST * self.optimality.worthwhile)
        self.cost = self.cost or CLEAR * EPS * self.optimality.first_slope  # at a level of zero
        self.tests_left = MAX_TESTS
        self.active_set.hold_all()
        return self.cost > 0 and self.search(0, self.n + self.active_set.firm_rank)

    cdef int search(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t count = self.leave(first, end) if self.tests_left else 0
        cdef Py_ssize_t middle = (first + end) // 2
        # What curvature adds for one hold can match what another lacks, but not at two lengths.
        if count == 0 or (self.costs_as_claimed(count, 1)
                          and (count == 1 or self.costs_as_claimed(count, 0.25))):
            return 0
        if end - first == 1:
            return self.descends_off(first - self.n)
        return self.search(first, middle) or self.search(middle, end)

    cdef Py_ssize_t leave(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        """Write the move that leaves these holds and keeps the others. Returns their number."""
        cdef Py_ssize_t i, j, k, count = 0
        fill(self.n, 0, &self.move[0])
        for j in range(first, min(end, self.n)):
            if self.active_set.states[j] == HELD and self.active_set.inward_size(j) != 0:
                self.move[j] = -self.cost / self.optimality.bound_multipliers[j]
                count += 1
        self.active_set.measure_slopes(&self.move[0])
        for k in range(max(first - self.n, 0), end - self.n):
            i = self.active_set.rows[k]
            if not self.active_set.is_equality(i):
                self.active_set.residuals[k] += self.cost * fabs(self.active_set.factor(i)
                                                                 / self.optimality.multipliers[i])
                count += 1
        if count:
            self.active_set.cancel_residuals(&self.move[0])
        return count

    cdef int costs_as_claimed(self, Py_ssize_t count, double t) except -1 nogil:
        """The rows' costs are part of the Lagrangian, so it should rise by the bounds' alone. If it
        rises by more, one hold may hide what another lacks."""
        cdef double claimed = 0, excess
        cdef Py_ssize_t j
        self.tests_left -= t == 1
        for j in range(self.n):
            if self.active_set.states[j] == HELD:
                claimed -= self.optimality.bound_multipliers[j] * self.move[j]
        excess = self.active_set.rise(t, &self.move[0], NULL) / t - claimed
        return excess >= -self.cost / 2 and (count == 1 or excess <= count * self.cost / 2)

    cdef int descends_off(self, Py_ssize_t released) except -1 nogil:
        cdef double length = 0, stretch
        cdef bint is_lower
        cdef Py_ssize_t j
        for j in range(self.n):
            if self.move[j] != 0:
                length = larger(fabs(self.move[j] / self.active_set.inward_size(j)), length)
        if length == 0:
            return 0
        stretch = FIRST_LENGTH / length
        scale(self.n, stretch, &self.move[0])
        self.active_set.release(released)
        is_lower = descends(self.active_set, 1, &self.move[0], stretch * self.cost, 0)
        self.active_set.release(-1)
        return is_lower
