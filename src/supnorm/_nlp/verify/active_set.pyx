"""The surface on which the active rows stay active, and the level on it.

The active functions stay equal to each other, and the active constraints at their limits. A move is
tangent to that surface, and chord steps along the normals bring its end back onto it. Only the true
level at a feasible point counts as lower, so a wrong guess here can miss a descent but not make
one.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport (
    EPS, axpy, copy, dot, irregular, larger, max_abs, norm, scale, smaller,
)
from supnorm._derivatives.differences cimport SHORTER

# A variable is on a bound within this fraction of its size.
cdef double TOUCHING = 1e-6
# A normal is dependent if the others leave this fraction of it, which differences cannot resolve.
cdef double DEPENDENT = 1e-7
# And it is known well enough to move along if it is this many times its error.
cdef double SURE = 30
cdef int CORRECTIONS = 5
# A move raises a row, or a slope misleads, if by this fraction of its terms.
cdef double CLEARLY = 1e-3
# A slope that is itself near zero may err by this fraction of the level over a move of the sizes.
cdef double SLIGHT = 1e-4
# Rounding that has grown this much since the start must be small beside the level there.
cdef double GROWN = 1e4
# An unknown may be heading for zero once it is under this fraction of its start or its unit.
cdef double VANISHING = 1e-2


cdef class ActiveSet:
    def __init__(self, FirstOrderTest optimality not None, Arena arena not None):
        self.optimality = optimality
        self.at = optimality.at
        self.program = optimality.program
        self.n = self.program.n
        self.probe = type(self.at)(self.program, True, arena)
        self.lower = Iterate(self.program, False, arena)
        self.start = arena.vector(self.n)
        self.corrected = arena.vector(self.program.rows)
        self.states = arena.integers(self.n)
        self.sizes = arena.vector(self.n)
        self.spans = arena.vector(self.n if self.program.rows > 1 else 1)
        self.allocate_normals(arena)

    cdef int allocate_normals(self, Arena arena) except -1:
        cdef Py_ssize_t most = min(self.program.rows - 1, self.n)
        self.rows = arena.integers(most)
        self.residuals = arena.vector(most)
        self.normals = arena.matrix(most, self.n if most else 1)
        self.normal = arena.vector(self.n if most else 1)
        return 0

    cdef int count_directions(self) except -1 nogil:
        return <int> (self.free_count - self.rank)

    cdef Py_ssize_t count_weak(self) noexcept nogil:
        return self.weak_count + self.rank - self.firm_rank

    cdef void note_start(self) noexcept nogil:
        copy(self.n, &self.at.x[0], &self.start[0])

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t i
        self.lead = 0
        self.released = -1
        self.is_steady = self.is_suspect = False
        for i in range(self.program.m):
            if fabs(self.optimality.multipliers[i]) > fabs(self.optimality.multipliers[self.lead]):
                self.lead = i
        self.classify_variables()
        return self.find_normals()

    cdef void suspect_noise(self, bint is_suspect) noexcept nogil:
        self.is_suspect |= is_suspect

    cdef void trust(self) noexcept nogil:
        self.is_suspect = self.is_steady = False

    cdef void release(self, Py_ssize_t normal) noexcept nogil:
        self.released = normal

    cdef int resize(self, const double* factors) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.sizes[j] *= factors[j]
        return self.find_normals()

    cdef void use_metric(self, const double* metric) noexcept nogil:
        self.metric = metric

    cdef int adopt_metric(self, double* factors) except -1 nogil:
        """The sizes keep their mean. Moves are short, so they need little room. A metric that was
        learned from differences may be noise."""
        cdef double mean = 0, most
        cdef Py_ssize_t j
        if self.metric == NULL or not self.program.blocks.is_given():
            return 0
        for j in range(self.n):
            if self.sizes[j]:
                mean += log(fabs(self.inward_size(j)) / sqrt(self.metric[j])) / self.free_count
        for j in range(self.n):
            most = self.room(j) / FIRST_LENGTH
            factors[j] = (smaller(exp(mean) * sqrt(self.metric[j]), most) / self.sizes[j]
                          if self.sizes[j] else 1)
        return self.resize(factors)

    cdef void classify_variables(self) noexcept nogil:
        cdef double room, size, firm, unit
        cdef Py_ssize_t j
        self.free_count = self.weak_count = 0
        for j in range(self.n):
            size = fabs(self.inward_size(j))
            room = self.room(j)
            firm = (FIRM * self.optimality.worthwhile
                    + self.optimality.noise * size / self.program.blocks.shortest_step(j))
            self.sizes[j] = 0
            if self.program.rows > 1:
                unit = smaller(fabs(self.start[j]) or INFINITY, self.program.units[j])
                self.spans[j] = smaller(size, larger(fabs(self.at.x[j] - self.start[j]), unit))
            if size == 0 or fabs(self.optimality.bound_multipliers[j]) * size > firm:
                self.states[j] = HELD
            elif room <= TOUCHING * size and (
                room * fabs(self.optimality.gradient[j]) <= self.optimality.worthwhile
                or self.optimality.gradient[j] * self.inward_size(j) < 0
            ):
                self.states[j] = WEAK
                self.weak_count += 1
            else:
                self.states[j] = FREE
                self.sizes[j] = smaller(size, room)
                self.free_count += 1

    cdef double room(self, Py_ssize_t j) noexcept nogil:
        return smaller(self.at.x[j] - self.program.gateway.low(j),
                       self.program.gateway.high(j) - self.at.x[j])

    cdef double inward_size(self, Py_ssize_t j) noexcept nogil:
        """A move of x_j's size towards the side with more room."""
        cdef double above = self.program.gateway.high(j) - self.at.x[j]
        cdef double below = self.at.x[j] - self.program.gateway.low(j)
        cdef double size = smaller(self.program.extent(j, self.at.x[j]), larger(above, below))
        return size if above >= below else -size

    cdef int find_normals(self) except -1 nogil:
        cdef Py_ssize_t i
        self.rank = 0
        for i in range(self.program.rows):
            if self.rank < self.free_count and i != self.lead and self.is_firm(i):
                self.add_normal(i)
        self.firm_rank = self.rank
        for i in range(self.program.rows if self.rank < self.free_count else 0):
            if i != self.lead and self.is_at_limit(i) and not self.is_firm(i):
                self.add_normal(i)
        self.hold_all()
        return 0

    cdef void hold_all(self) noexcept nogil:
        self.held_rank = self.rank

    cdef void hold_firm(self) noexcept nogil:
        self.held_rank = self.firm_rank

    cdef void hold_none(self) noexcept nogil:
        self.held_rank = 0

    cdef int add_normal(self, Py_ssize_t i) except -1 nogil:
        cdef double length
        self.program.control.poll()
        if self.rank == self.free_count or self.program.control.halted:
            return 0
        self.load_normal(i)
        length = norm(self.n, &self.normal[0]) + fabs(self.factor(i)) * self.at.reach(
            i, &self.sizes[0]
        )
        self.project(&self.normal[0])
        if norm(self.n, &self.normal[0]) > DEPENDENT * length + SURE * self.normal_error(i):
            scale(self.n, 1 / norm(self.n, &self.normal[0]), &self.normal[0])
            copy(self.n, &self.normal[0], &self.normals[self.rank, 0])
            self.rows[self.rank] = <int> i
            self.rank += 1
        return 0

    cdef double normal_error(self, Py_ssize_t i) noexcept nogil:
        """What noise may have put into a differenced normal. Two copies of a row differ by that."""
        cdef double noise = self.deviation_noise(i), steps = 0
        cdef Py_ssize_t j
        for j in range(self.n if noise else 0):
            steps = larger(self.sizes[j] / self.program.blocks.shortest_step(j), steps)
        return noise * steps

    cdef double deviation_noise(self, Py_ssize_t i) noexcept nogil:
        cdef double noise = fabs(self.factor(i)) * self.optimality.row_noise[i]
        if i < self.program.m:
            noise += fabs(self.factor(self.lead)) * self.optimality.row_noise[self.lead]
        return noise

    cdef bint is_equality(self, Py_ssize_t i) noexcept nogil:
        return i >= self.program.m and self.program.lower[i] == self.program.upper[i]

    cdef bint is_firm(self, Py_ssize_t i) noexcept nogil:
        cdef double multiplier = fabs(self.optimality.multipliers[i])
        if i < self.program.m:
            return multiplier / self.program.weights[i] > TOUCHING * (
                fabs(self.optimality.multipliers[self.lead]) / self.program.weights[self.lead]
            )
        return self.is_equality(i) or (
            multiplier * self.at.reach(i, &self.sizes[0])
            > FIRM * self.optimality.worthwhile
        )

    cdef bint is_at_limit(self, Py_ssize_t i) noexcept nogil:
        cdef double room = -self.deviation(i, &self.at.values[0]) / fabs(self.factor(i))
        return room <= (TOUCHING * self.at.reach(i, &self.spans[0]) + self.optimality.row_noise[i]
                        + FIRM * EPS * self.at.reach(i, &self.at.x[0]))

    cdef double side(self, Py_ssize_t i) noexcept nogil:
        """1 if row i is held from above, and -1 if from below."""
        cdef double value = self.at.values[i]
        if i < self.program.m:
            return -1 if self.program.is_absolute[i] and value < 0 else 1
        return 1 if self.program.upper[i] - value < value - self.program.lower[i] else -1

    cdef double factor(self, Py_ssize_t i) noexcept nogil:
        return self.side(i) * (self.program.weights[i] if i < self.program.m else 1)

    cdef double deviation(self, Py_ssize_t i, const double* values) noexcept nogil:
        """By how much these values take row i past the lead function, or past its limit."""
        if i < self.program.m:
            return self.factor(i) * values[i] - self.factor(self.lead) * values[self.lead]
        if self.side(i) > 0:
            return values[i] - self.program.upper[i]
        return self.program.lower[i] - values[i]

    cdef double slope_of(self, Py_ssize_t i, const double* move) noexcept nogil:
        """That of the deviation along a move."""
        cdef double slope = self.factor(i) * self.at.slope(i, move)
        if i < self.program.m:
            slope -= self.factor(self.lead) * self.at.slope(self.lead, move)
        return slope

    cdef void load_normal(self, Py_ssize_t i) noexcept nogil:
        """The gradient of the deviation, in the scaled variables. A slope that may be noise is left
        out, since it would tie a variable whose size is far too small to the others."""
        cdef double own = self.factor(i), lead = self.factor(self.lead) * (i < self.program.m)
        cdef double noise = self.deviation_noise(i), slope
        cdef Py_ssize_t j
        for j in range(self.n):
            slope = own * self.at.jacobian[i, j] - lead * self.at.jacobian[self.lead, j]
            if noise and fabs(slope) * self.program.blocks.shortest_step(j) < noise:
                slope = 0
            self.normal[j] = self.sizes[j] * slope

    cdef int project(self, double* scaled) except -1 nogil:
        cdef Py_ssize_t k
        for _ in range(2):
            for k in range(self.rank):
                axpy(self.n, -dot(self.n, &self.normals[k, 0], scaled), &self.normals[k, 0], scaled)
        return 0

    cdef void measure_slopes(self, const double* move) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.held_rank):
            self.residuals[k] = self.slope_of(self.rows[k], move)

    cdef double effect(self, double t, const double* move) noexcept nogil:
        """The size of the terms that a move adds to the Lagrangian, but for slopes that may be the
        noise of differences."""
        cdef double total = 0, error
        cdef Py_ssize_t j
        for j in range(self.n):
            error = 2 * self.optimality.noise / self.program.blocks.shortest_step(j)
            total += larger(self.optimality.terms[j] - error, 0) * fabs(t * move[j])
        return total

    cdef bint is_slight(self, double t, const double* move) noexcept nogil:
        return EPS * self.effect(t, move) <= self.optimality.tolerance * (
            self.optimality.magnitude or fabs(self.at.level)
        )

    cdef bint is_swamped(self) noexcept nogil:
        cdef double terms = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            terms += self.optimality.terms[j] * (fabs(self.start[j]) or self.program.units[j])
        return self.optimality.rounding > GROWN * EPS * terms + self.optimality.tolerance * (
            fabs(self.optimality.first_level) / GROWN + FIRM * fabs(self.at.level)
        )

    cdef int descends_to_zero(self) except -1 nogil:
        cdef bint has_moved = False
        cdef double size
        cdef Py_ssize_t j
        for j in range(self.n):
            self.probe.x[j] = self.at.x[j]
            size = larger(fabs(self.start[j]), self.program.units[j])
            if (0 < fabs(self.at.x[j]) < VANISHING * size
                    and self.program.gateway.low(j) <= 0 <= self.program.gateway.high(j)):
                self.probe.x[j], has_moved = 0, True
        return has_moved and self.probe.evaluate() and self.descends_to(self.probe, 0)

    cdef int descends_to(self, Iterate seen, double least) except -1 nogil:
        self.probe.place(&seen.x[0], &seen.values[0])
        self.lower.take(self.probe)
        return self.decrease_at_probe() > least

    cdef bint is_blocked(self, double sign, const double* move) noexcept nogil:
        """Whether a move takes a row that is at its limit past it, to first order."""
        cdef double length = 0
        cdef Py_ssize_t i, j
        for j in range(self.n if self.program.rows > 1 else 0):
            length = larger(fabs(move[j]) / self.spans[j] if move[j] else 0, length)
        for i in range(self.program.rows):
            if i != self.lead and sign * self.slope_of(i, move) > fabs(self.factor(i)) * (
                CLEARLY * self.at.reach(i, move)
                + DEPENDENT * length * self.at.reach(i, &self.spans[0])
            ) and self.is_at_limit(i) and not self.is_firm(i):
                return True
        return False

    cdef int check_signs(self) except -1 nogil:
        cdef double* gradient = &self.lower.x[0]
        cdef double wrong = 0, at_bounds = 0, gap = 0, error = FIRM * self.gradient_rounding()
        cdef Py_ssize_t i, j
        copy(self.program.rows, &self.optimality.multipliers[0], &self.corrected[0])
        if self.rank and not self.correct_multipliers():
            return WRONG_SIGNS
        for i in range(self.program.rows):
            if self.corrected[i] * self.side(i) < 0 and not self.is_equality(i):
                wrong += fabs(self.corrected[i]) * self.at.reach(i, &self.sizes[0])
            elif self.corrected[i]:
                gap += fabs(self.corrected[i] * self.deviation(i, &self.at.values[0])
                            / self.factor(i))
        self.at.combine(&self.corrected[0], gradient)
        for j in range(self.n):
            error += (self.optimality.noise * fabs(self.inward_size(j))
                      / self.program.blocks.shortest_step(j))
            if self.states[j] != FREE and gradient[j] * self.inward_size(j) > 0:
                gap += fabs(gradient[j]) * self.room(j)
            elif self.states[j] != FREE:
                at_bounds -= gradient[j] * self.inward_size(j)
        if larger(wrong - error, gap) > FIRM * self.optimality.worthwhile:
            return WRONG_SIGNS
        return RIGHT_SIGNS if at_bounds - error <= FIRM * self.optimality.worthwhile else (
            WRONG_AT_BOUNDS
        )

    cdef int correct_multipliers(self) except -1 nogil:
        """By least squares. The rows' normals are a triangular matrix times the orthonormal
        ones."""
        cdef double* rest = &self.lower.x[0]
        cdef double change
        cdef Py_ssize_t i, j, k
        for j in range(self.n):
            rest[j] = self.optimality.gradient[j] * self.sizes[j]
        for k in range(self.rank - 1, -1, -1):
            i = self.rows[k]
            self.load_normal(i)
            change = (dot(self.n, rest, &self.normals[k, 0])
                      / dot(self.n, &self.normal[0], &self.normals[k, 0]))
            axpy(self.n, -change, &self.normal[0], rest)
            self.corrected[i] -= change * self.factor(i)
            if i < self.program.m:
                self.corrected[self.lead] += change * self.factor(self.lead)
        return 1

    cdef double gradient_rounding(self) except -1 nogil:
        return 0

    cdef int has_true_slopes(self) except -1 nogil:
        cdef double* move = &self.lower.x[0]
        cdef double step, error, change, length = 0
        cdef Py_ssize_t i, j
        for j in range(self.n):
            step = self.program.blocks.shortest_step(j)
            move[j] = 0
            if step < INFINITY:
                step = larger(step / SHORTER, 8 * EPS * fabs(self.at.x[j])) * irregular(0, j)
                move[j] = self.program.gateway.inward(j, self.at.x[j], step)
        if not (self.program.gateway.move(&self.at.x[0], 1, move, &self.probe.x[0])
                and self.probe.evaluate()):
            return 1
        for j in range(self.n):
            move[j] = self.probe.x[j] - self.at.x[j]
            length = larger(fabs(move[j]) / self.program.extent(j, self.at.x[j]), length)
        error = 100 * (self.optimality.noise + self.optimality.floor)
        error += SLIGHT * length * self.optimality.magnitude
        for i in range(self.program.rows):
            change = self.probe.values[i] - self.at.values[i]
            change -= self.at.slope(i, move)
            if fabs(self.optimality.multipliers[i]) * (
                fabs(change) - CLEARLY * self.at.reach(i, move)
            ) > error:
                return 0
        return 1

    cdef int cancel_residuals(self, double* x) except -1 nogil:
        """Add the shortest move that does so to first order; the system for it is triangular."""
        cdef Py_ssize_t j, k, earlier
        for k in range(self.held_rank):
            self.load_normal(self.rows[k])
            for earlier in range(k):
                self.residuals[k] -= self.residuals[earlier] * dot(self.n, &self.normal[0],
                                                                   &self.normals[earlier, 0])
            self.residuals[k] /= dot(self.n, &self.normal[0], &self.normals[k, 0])
            for j in range(self.n):
                x[j] -= self.residuals[k] * self.normals[k, j] * self.sizes[j]
        return 0

    cdef double rise(self, double t, const double* move, const double* other) except? -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.probe.x[j] = self.at.x[j] + (t * move[j] + (other[j] if other else 0))
            if not self.program.gateway.low(j) <= self.probe.x[j] <= self.program.gateway.high(j):
                return INFINITY
        return self.lagrangian_change() if self.probe.evaluate() else INFINITY

    cdef int curvature(self, const double* move, double* out) except -1 nogil:
        if not (self.rise(1, move, NULL) < INFINITY and self.probe.differentiate()):
            return 0
        self.probe.combine(&self.optimality.multipliers[0], out)
        axpy(self.n, -1, &self.optimality.gradient[0], out)
        return 1

    cdef int factor_hessian(self) except -1 nogil:
        return UNFACTORED

    cdef int solve_hessian(self, double* scaled) except -1 nogil:
        return 0

    cdef int curves_down_beside(self, int pattern, double* move) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            move[j] = (self.states[j] != HELD) * self.program.gateway.inward(
                j, self.at.x[j],
                (-BESIDE if pattern % 2 else BESIDE) * self.spans[j] * irregular(pattern // 2, j),
            )
        return (self.rise(1, move, NULL) - dot(self.n, &self.optimality.gradient[0], move)
                < -self.optimality.worthwhile) and self.probe.differentiate()

    cdef double lagrangian_change(self) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.program.rows):
            total += self.optimality.multipliers[i] * (self.probe.values[i] - self.at.values[i])
        return total

    cdef double decrease(self, double t, const double* move, double least) except? -1 nogil:
        """That of the level, at the point of the surface that this move leads to. If it is no more
        than `least`, a bound on it may serve."""
        cdef double error, last_error = INFINITY, decrease = -INFINITY
        cdef Py_ssize_t k
        self.program.gateway.move(&self.at.x[0], t, move, &self.probe.x[0])
        for _ in range(CORRECTIONS):
            if not self.probe.evaluate():
                return -INFINITY
            decrease = -self.lagrangian_change()  # no point of the surface there can be lower
            if decrease <= least:
                break
            decrease = self.decrease_at_probe()
            for k in range(self.held_rank):
                self.residuals[k] = self.deviation(self.rows[k], &self.probe.values[0])
            if self.released >= 0:
                self.residuals[self.released] = larger(self.residuals[self.released], 0)
            error = max_abs(self.held_rank, &self.residuals[0])
            if decrease > least or not 0 < error < last_error / 2:
                break
            last_error = error
            self.cancel_residuals(&self.probe.x[0])
            self.program.gateway.confine(&self.probe.x[0])
        return decrease

    cdef double decrease_at_probe(self) noexcept nogil:
        """Less what the violation that is tolerated may have bought."""
        cdef double decrease = self.at.level - self.probe.level
        cdef Py_ssize_t i
        for i in range(self.program.m, self.program.rows):
            if not self.optimality.meets(i, self.probe.values[i]):
                return -INFINITY
            decrease -= 2 * fabs(self.optimality.multipliers[i]) * larger(
                self.program.excess(i, self.probe.values[i]), 0
            )
        return decrease
