"""The unit of each unknown: its size when it is near zero. It is 1 until the values refute that.

Row i has the size R_i = |value, less any limit| + sum_j |J_ij x_j|, so a move of R_i / |J_ij| in x_j
alone is as large as the rest of it. A unit is too large if it is far above that for some row. It is
too small if it is far below that for every row, and the rows prove linear over the longer move.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport OVERFLOW, UNDERFLOW
from supnorm._core.vector cimport fill, irregular, larger, smaller

# A unit is refuted by this factor. A small one is raised by LONGER at a time, while the error of the
# linear model is under the fraction BENT of its change. An error under the fraction FAINT of each row
# may be noise, and neither raises the unit nor ends the search.
cdef double REFUTED = 1e3
cdef double LONGER = 30
cdef double BENT = 0.5
cdef double FAINT = 1e-5
# Differences with a wrong unit misjudge the slopes, so they are taken again.
cdef int ROUNDS = 4
# Unknowns that these calls have not reached keep their units.
cdef int MOST_PROBES = 100


cdef class Units:
    def __init__(self, Iterate at not None, Arena arena not None):
        self.at = at
        self.program = at.program
        self.n = at.program.n
        self.reciprocals = arena.vector(at.program.rows)
        self.lengths = arena.vector(self.n)
        self.targets = arena.vector(self.n)
        self.move = arena.vector(self.n)

    cdef int fit(self, Iterate probe, double variation, bint may_enlarge) except -1 nogil:
        cdef bint has_changed = False
        self.probes_left = MOST_PROBES
        for _ in range(ROUNDS):
            if not (self.shrink(variation) or (may_enlarge and self.enlarge(probe, variation))):
                break
            has_changed = True
            if not (self.program.blocks.is_given() or self.at.differentiate()):
                break
        return has_changed

    cdef void size_rows(self, double variation, Py_ssize_t end) noexcept nogil:
        """Those before `end`."""
        cdef double value, size
        cdef Py_ssize_t i
        fill(self.program.rows, 0, &self.reciprocals[0])
        for i in range(end):
            value = self.at.values[i]
            if i < self.program.m:
                size = fabs(value) + larger(fabs(self.at.level), variation) / self.program.weights[i]
            else:
                size = fabs(self.program.excess(i, value))
            size += self.at.reach(i, &self.at.x[0])
            self.reciprocals[i] = 1 / size if UNDERFLOW < size < OVERFLOW else 0

    cdef bint shrink(self, double variation) noexcept nogil:
        """A constraint such as x = y has no size where both have been brought to zero, but for
        rounding. So constraints count only at the start, and where the functions are silent."""
        cdef double* of_functions = &self.targets[0]
        cdef double* of_all = &self.move[0]
        cdef double slope
        cdef bint has_changed = False
        cdef Py_ssize_t j
        self.size_rows(variation, self.program.m)
        self.at.find_steepest(&self.reciprocals[0], of_functions)
        self.size_rows(variation, self.program.m if variation else self.program.rows)
        self.at.find_steepest(&self.reciprocals[0], of_all)
        for j in range(self.n):
            slope = of_functions[j] if of_functions[j] * self.program.units[j] > 1 / REFUTED else (
                of_all[j]
            )
            if REFUTED < slope * self.program.units[j] < INFINITY:
                self.program.set_unit(j, 1 / slope)
                has_changed = True
        return has_changed

    cdef int enlarge(self, Iterate probe, double variation) except -1 nogil:
        """An unknown is held against the mean term of a row. A constraint whose terms are all but
        zero tells nothing."""
        cdef double* steepest = &self.move[0]
        cdef double width
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.lengths[j] = larger(fabs(self.at.x[j]), self.program.units[j])
        self.size_rows(variation, self.program.rows)
        for i in range(self.program.rows):
            if (i >= self.program.m
                    and self.reciprocals[i] * self.at.reach(i, &self.lengths[0]) > REFUTED):
                self.reciprocals[i] = 0
            self.reciprocals[i] *= self.at.count_entries(i)
        self.at.find_steepest(&self.reciprocals[0], steepest)
        for j in range(self.n):
            width = self.program.gateway.high(j) - self.program.gateway.low(j)
            self.targets[j] = smaller(1 / steepest[j], width / 2)
            if not (steepest[j] > 0 and self.targets[j] > REFUTED * self.lengths[j]):
                self.targets[j] = 0
        return self.lengthen(probe, 0, self.n)

    cdef int lengthen(self, Iterate probe, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        """Raise these lengths towards their targets together, and where that fails, by halves."""
        cdef double error, change
        cdef bint has_changed = False
        cdef Py_ssize_t j, count, middle = (first + end) // 2
        while self.probes_left > 0:
            fill(self.n, 0, &self.move[0])
            count = 0
            for j in range(first, end):
                if self.lengths[j] < self.targets[j]:
                    self.move[j] = self.program.gateway.inward(
                        j, self.at.x[j],
                        smaller(LONGER * self.lengths[j], self.targets[j]) * irregular(0, j),
                    )
                    count += 1
            if count == 0:
                break
            error = self.model_error(probe, &change)
            if error > larger(BENT * change, FAINT):
                if count > 1:
                    has_changed |= self.lengthen(probe, first, middle)
                    has_changed |= self.lengthen(probe, middle, end)
                break
            for j in range(first, end):
                if self.lengths[j] < self.targets[j]:
                    self.lengths[j] = smaller(LONGER * self.lengths[j], self.targets[j])
                    if error < BENT * change:
                        self.program.set_unit(j, self.lengths[j])
                        has_changed = True
        return has_changed

    cdef double model_error(self, Iterate probe, double* change) except -1 nogil:
        """The largest over `move`, and the largest change, as fractions of the rows."""
        cdef double error = 0
        cdef Py_ssize_t i
        change[0] = 0
        self.probes_left -= 1
        self.program.gateway.move(&self.at.x[0], 1, &self.move[0], &probe.x[0])
        if not probe.evaluate():
            return INFINITY
        for i in range(self.program.rows):
            change[0] = larger(self.reciprocals[i] * self.at.reach(i, &self.move[0]), change[0])
            error = larger(self.reciprocals[i] * fabs(
                probe.values[i] - self.at.values[i] - self.at.slope(i, &self.move[0])
            ), error)
        return error
