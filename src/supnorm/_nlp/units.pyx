"""The unit of each unknown: its size when it is near zero. It is 1 until the values refute that.

Row i has the size R_i = |value, less any limit| + sum_j |J_ij x_j|, so a move of R_i / |J_ij| in
x_j alone is as large as the rest of it. A unit is too large if it is far above that for some
function, or for every constraint: one of those may hold by chance with terms that all vanish.
It is too small if it is far below that for every row, and the rows prove linear over a longer move,
or show no change until then.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ENDLESS, OVERFLOW, UNDERFLOW
from supnorm._core.vector cimport fill, irregular, larger, smaller

# A unit is refuted by this factor. A small one is raised by LONGER at a time, while the error of
# the linear model is under the fraction MAX_ERROR of its change, or no row changes by FAINT of
# itself.
cdef double REFUTED = 1e3
cdef double LONGER = 30
cdef double MAX_ERROR = 0.5
cdef double FAINT = 1e-5
# Differences with a wrong unit misjudge the slopes, so they are taken again.
cdef int ROUNDS = 4
# Unknowns that these calls have not reached keep their units.
cdef int MAX_PROBES = 100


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
        self.probes_left = MAX_PROBES
        for _ in range(ROUNDS):
            if not (self.shrink(variation) or (may_enlarge and self.enlarge(probe, variation))):
                break
            has_changed = True
            if not (self.program.blocks.is_given() or self.at.differentiate()):
                break
        return has_changed

    cdef void size_rows(self, double variation, Py_ssize_t end) noexcept nogil:
        """Those before `end`."""
        cdef double value, size, level = larger(fabs(self.at.level), variation)
        cdef Py_ssize_t i
        fill(self.program.rows, 0, &self.reciprocals[0])
        for i in range(end):
            value = self.at.values[i]
            if i < self.program.m:
                size = fabs(value) + level / self.program.weights[i]
            else:
                size = fabs(self.program.excess(i, value))
            size += self.at.reach(i, &self.at.x[0])
            self.reciprocals[i] = 1 / size if UNDERFLOW < size < OVERFLOW else 0

    cdef bint shrink(self, double variation) noexcept nogil:
        """A constraint such as x = y has no size where both have been brought to zero, but for
        rounding. So constraints count only at the start."""
        cdef double* steepest = &self.move[0]
        cdef double step
        cdef bint has_changed = False
        cdef Py_ssize_t j
        self.size_rows(variation, self.program.m if variation else self.program.rows)
        self.find_slopes(True, steepest)
        for j in range(self.n):
            # The slope of a step that has been shortened much may be that of noise.
            if (REFUTED < steepest[j] * self.program.units[j] * self.program.blocks.shortening(j)
                    < INFINITY):
                step = self.program.blocks.shortest_step(j)  # a secant says nothing of less
                self.program.set_unit(j, larger(1 / steepest[j], step if step < INFINITY else 0))
                has_changed = True
        return has_changed

    cdef void find_slopes(self, bint is_lenient, double* out) noexcept nogil:
        """Each unknown's largest slope, over the size of the row: in the functions, or if it enters
        none, in the constraints. With `is_lenient` it is the least of those."""
        cdef double* of_constraints = &self.targets[0]
        cdef Py_ssize_t j
        self.at.find_slopes(&self.reciprocals[0], 0, self.program.m, False, out)
        self.at.find_slopes(&self.reciprocals[0], self.program.m, self.program.rows, is_lenient,
                            of_constraints)
        for j in range(self.n):
            out[j] = out[j] or of_constraints[j]

    cdef int enlarge(self, Iterate probe, double variation) except -1 nogil:
        """An unknown is held against the mean term of a row. A constraint whose terms are all but
        zero tells nothing."""
        cdef double* steepest = &self.move[0]
        cdef bint is_given = self.program.blocks.is_given()
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.lengths[j] = self.size(j)
        self.size_rows(variation, self.program.rows)
        for i in range(self.program.rows):
            if (i >= self.program.m
                    and self.reciprocals[i] * self.at.reach(i, &self.lengths[0]) > REFUTED):
                self.reciprocals[i] = 0
            self.reciprocals[i] *= self.at.count_entries(i)
        self.find_slopes(False, steepest)
        for j in range(self.n):
            self.targets[j] = smaller(1 / steepest[j], self.widest(j))
            if self.targets[j] <= REFUTED * self.lengths[j] or (is_given and steepest[j] == 0):
                self.targets[j] = 0
        return self.lengthen(probe, 0, self.n)

    cdef double size(self, Py_ssize_t j) noexcept nogil:
        """Near zero this is the unit, or a smaller start, which is as much of a guess."""
        return self.program.blocks.derivatives.scales.size(j, self.at.x[j])

    cdef double widest(self, Py_ssize_t j) noexcept nogil:
        return smaller((self.program.gateway.high(j) - self.program.gateway.low(j)) / 2, ENDLESS)

    cdef int lengthen(self, Iterate probe, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
        """Raise these lengths towards their targets together, and where that fails, by halves. If
        the rows stay silent, the slopes behind the targets were noise."""
        cdef bint has_changed = False
        cdef Py_ssize_t j, count, middle = (first + end) // 2
        cdef int outcome = LINEAR
        while self.probes_left > 0 and outcome <= SILENT:
            fill(self.n, 0, &self.move[0])
            count = 0
            for j in range(first, end):
                if self.lengths[j] < self.targets[j]:
                    self.move[j] = self.program.gateway.inward(
                        j, self.at.x[j],
                        smaller(LONGER * self.lengths[j], self.targets[j]) * irregular(0, j),
                    )
                    count += 1
            outcome = self.try_move(probe) if count else BROKEN
            if outcome > SILENT and count > 1:
                has_changed |= self.lengthen(probe, first, middle)
                return self.lengthen(probe, middle, end) or has_changed
            for j in range(first, end if outcome != BROKEN else first):
                if self.lengths[j] >= self.targets[j]:
                    continue
                if outcome != BENT:
                    self.lengths[j] = smaller(LONGER * self.lengths[j], self.targets[j])
                if outcome == SILENT:
                    self.targets[j] = larger(smaller(LONGER * self.lengths[j], self.widest(j)),
                                             self.targets[j])
                elif self.lengths[j] > self.size(j):
                    self.program.set_unit(j, self.lengths[j])
                    has_changed = True
        return has_changed

    cdef int try_move(self, Iterate probe) except -1 nogil:
        cdef double predicted, change, error
        cdef bint is_linear = False
        cdef Py_ssize_t i
        self.probes_left -= 1
        self.program.gateway.move(&self.at.x[0], 1, &self.move[0], &probe.x[0])
        if not probe.evaluate():
            return BROKEN
        for i in range(self.program.rows):
            change = probe.values[i] - self.at.values[i]
            predicted = self.at.reach(i, &self.move[0])
            error = fabs(change - self.at.slope(i, &self.move[0]))
            if error < MAX_ERROR * predicted:
                is_linear |= self.reciprocals[i] > 0
            elif smaller(error, fabs(change)) * (self.reciprocals[i] or INFINITY) >= FAINT:
                return BENT
        return LINEAR if is_linear else SILENT
