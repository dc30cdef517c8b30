"""Searches away from the bounds and rows that x is on, but that have no multiplier to hold it.

The level may fall only if several are left at once and others are not, as a product of variables
does, or the least of several distances. To decide that is to test a matrix for copositivity, which
is hard, so the sets that are tried are: each alone; those that alone change nothing; those that a
greedy choice keeps; and all of them.
"""

from libc.math cimport copysign, fabs, sqrt

from supnorm._core.vector cimport copy, dot, fill, irregular, larger
from supnorm._nlp.verify.active_set cimport CURVED, FIRST_LENGTH, WEAK
from supnorm._nlp.verify.searches cimport descends

# In the greedy choice, each corner that costs something is left until that is this many worthwhile
# falls, and each of the others about as far as it is flat.
cdef double COST = 100
# A rise this many times the one before it is that of another row, which ends a flat.
cdef double SUDDEN = 1e4


cdef class WeaklyActive:
    def __init__(self, ActiveSet active_set not None, double[::1] move not None):
        self.active_set = active_set
        self.optimality = active_set.optimality
        self.n = active_set.n
        self.move = move

    cdef int pass_over_curved(self, double* change) except -1 nogil:
        """Among many unknowns, many bounds have small multipliers by chance. One given gradient,
        after a move that leaves them all, shows which of them curvature holds."""
        cdef double least = FIRST_LENGTH ** 2 * self.optimality.worthwhile
        cdef Py_ssize_t j
        if self.active_set.rank or not (self.active_set.weak_count > GENERIC_MOVES
                                        and self.active_set.program.blocks.is_given()):
            return 0
        for j in range(self.n):
            self.move[j] = ((self.active_set.states[j] == WEAK) * FIRST_LENGTH
                            * fabs(irregular(0, j)) * self.active_set.inward_size(j))
        for j in range(self.n if self.active_set.curvature(&self.move[0], change) else 0):
            if change[j] * self.move[j] > least:
                self.active_set.states[j] = CURVED
        return 0

    cdef int leave_each(self) except -1 nogil:
        cdef Py_ssize_t j, k, first = self.active_set.firm_rank
        self.count = 0
        for k in range(first, min(self.active_set.rank, first + 2 * MAX_WEAK)):
            if self.count < MAX_WEAK and self.leave_alone(self.n + k):
                return 1
        for j in range(self.n):
            if (self.active_set.states[j] == WEAK and self.count < MAX_WEAK
                    and self.leave_alone(j)):
                return 1
        return 0

    cdef int leave_alone(self, Py_ssize_t corner) except -1 nogil:
        """One that cannot be left without passing another limit is not counted."""
        cdef double length = 0, rise
        cdef Py_ssize_t j, k = self.count
        self.corners[k], self.amounts[k] = corner, 1
        self.count += 1
        self.write_move(k)
        for j in range(self.n):
            if self.move[j] != 0:
                length = larger(fabs(self.move[j] / self.active_set.inward_size(j)), length)
        if length == 0 or self.active_set.is_blocked(1, &self.move[0]):
            self.count -= 1
            return 0
        self.amounts[k] = self.shortest[k] = FIRST_LENGTH / length
        self.write_move(k)
        if descends(self.active_set, 1, &self.move[0],
                    -dot(self.n, &self.optimality.gradient[0], &self.move[0]), 0):
            return 1
        rise = -self.active_set.last_decrease
        self.is_flat[k] = rise <= self.optimality.worthwhile or (
            self.active_set.inner_length > 0 and rise > SUDDEN * -self.active_set.inner_decrease
        )
        if self.is_flat[k]:
            length = self.active_set.inner_length * fabs(irregular(0, corner)) / 2
        else:
            length = self.active_set.last_length * sqrt(COST * self.optimality.worthwhile / rise)
        self.longest[k] = length * self.shortest[k]
        return 0

    cdef int write_move(self, Py_ssize_t first) except -1 nogil:
        """Leave the corners from `first` on, and keep to all the other rows."""
        cdef Py_ssize_t k
        self.active_set.hold_all()
        fill(self.n, 0, &self.move[0])
        for k in range(first, self.count):
            if self.corners[k] < self.n:
                self.move[self.corners[k]] = self.amounts[k] * self.active_set.inward_size(
                    self.corners[k]
                )
        self.active_set.measure_slopes(&self.move[0])
        for k in range(first, self.count):
            if self.corners[k] >= self.n:
                self.active_set.residuals[self.corners[k] - self.n] += self.amounts[k]
        self.active_set.cancel_residuals(&self.move[0])
        for k in range(first, self.count):
            if self.corners[k] >= self.n and self.amounts[k]:
                self.active_set.hold_firm()
        return 0

    cdef int choose_flats(self, int pattern) except -1 nogil:
        cdef Py_ssize_t k
        cdef int flats = 0
        for k in range(self.count):
            flats += self.is_flat[k]
            self.amounts[k] = self.is_flat[k] * self.shortest[k] * irregular(pattern, k) ** 4
        self.write_move(0)
        return flats

    cdef double choose_together(self) except? -1 nogil:
        cdef double kept, rise, least
        cdef Py_ssize_t k
        copy(self.count, self.longest, self.amounts)
        self.write_move(0)
        least = self.active_set.rise(1, &self.move[0], NULL)
        for k in range(self.count if self.count > 1 else 0):
            kept, self.amounts[k] = self.amounts[k], 0
            self.write_move(0)
            rise = self.active_set.rise(1, &self.move[0], NULL)
            if rise < least and rise != 0:
                least = rise
            else:
                self.amounts[k] = kept
        self.write_move(0)
        return least

    cdef int leave_all(self) except -1 nogil:
        """With the free variables too, in irregular proportions. The second pair of moves reverses
        every other one, since a product of two may fall only if their signs agree, or differ."""
        cdef Py_ssize_t j
        cdef int pattern
        self.active_set.hold_firm()
        for pattern in range(GENERIC_MOVES):
            for j in range(self.n):
                self.move[j] = copysign(irregular(pattern // 2, j), irregular(0, j)) * (
                    (-1 if (pattern + pattern // 2 * j) % 2 else 1)
                    * FIRST_LENGTH * self.active_set.sizes[j]
                )
                if self.active_set.states[j] in (WEAK, CURVED):
                    self.move[j] = (FIRST_LENGTH * fabs(irregular(pattern, j))
                                    * self.active_set.inward_size(j))
            self.active_set.measure_slopes(&self.move[0])
            self.active_set.cancel_residuals(&self.move[0])
            if (not self.active_set.is_blocked(1, &self.move[0])
                    and descends(self.active_set, 1, &self.move[0], 0, 0)):
                return 1
        return 0
