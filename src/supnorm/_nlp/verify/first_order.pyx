"""The first-order conditions for a minimum of the level.

For multipliers u, the Lagrangian is L = sum_i u_i (row i), and whatever produced them, the
linearised level cannot fall by more than gap + slope while each variable moves by its size:

    gap = sum_i |u_i| (distance of row i from being active),    slope = sum_j |dL/dx_j| size_j.

These are compared with the scale of the level: |level|, but no more than it has varied, so that
adding a constant proves nothing. The sizes are guesses, so this only says when to ask the judge.
"""

from libc.math cimport INFINITY, NAN, fabs, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.vector cimport EPS, clip, copy, dot_abs, fill, irregular, larger, scale, smaller
from supnorm._derivatives.noise_estimate cimport CREDIBLE, OWN_ROUNDING

# A constraint must hold to this fraction of the tolerance.
cdef double VIOLATION_FRACTION = 1e-2
# Gradients need not balance to less than this fraction of what the level varies by, times the
# tolerance. That variation is measured over the next fraction of the sizes.
cdef double MIN_SCALE = 1e-5
cdef double LOCAL = 0.3
# It is at most what a quartic would make of the change over this fraction of the way that x has
# come.
cdef double SHORT = 1e-2
# The scale is at most this many times that variation.
cdef double OFFSET = 10
# Where the level has not fallen, as after a warm start, this fraction of the scale stands in.
cdef double WARM_FRACTION = 1e-4
# A slope this many times the tolerance is still worth only its square.
cdef double NEARLY = 100
# A bound is active within this fraction of the variable's size.
cdef double AT_BOUND = 1e-6
# A constraint whose terms vanish is measured against this fraction of its change over a unit.
cdef double MIN_REACH = 1e-3
# How many times the functions' own gradients the constraints' terms may be: differenced, and given.
# A second derivative on a grid of n points has n^2.
cdef double[2] MAX_CANCELLATION = [1e6, 1e9]
# The functions' multipliers sum to 1 if within this, which is the rounding of their method.
cdef double SUM_ERROR = 1e-12


cdef class FirstOrderTest:
    """Of the point `at`."""

    def __init__(self, Iterate at not None, double tolerance, Arena arena not None):
        self.at = at
        self.program = at.program
        self.n = self.program.n
        self.tolerance = tolerance
        self.best = Iterate(self.program, False, arena)
        self.row_noise = arena.vector(self.program.rows)
        self.multipliers = arena.vector(self.program.rows)
        self.gradient = arena.vector(self.n)
        self.bound_multipliers = arena.vector(self.n)
        self.terms = arena.vector(self.n)
        self.sizes = arena.vector(self.n)

    cdef void begin(self) noexcept nogil:
        self.first_level = self.at.level
        self.first_slope = 0
        self.has_seen_noise = self.has_measured = False
        self.local_variation = self.max_scale = INFINITY
        self.best.rate(INFINITY)
        self.noise = self.scale = self.magnitude = self.floor = self.worthwhile = 0
        self.forget_noise()
        fill(self.program.rows, 0, &self.multipliers[0])
        fill(self.n, 0, &self.bound_multipliers[0])

    cdef void forget_noise(self) noexcept nogil:
        fill(self.program.rows, 0, &self.row_noise[0])

    cdef int measure_noise(self) except -1 nogil:
        """Then measures again. Waves that are short beside the guessed sizes read as noise too, and
        only their height tells them from it."""
        cdef double height = larger(fabs(self.at.level), fabs(self.first_level - self.at.level))
        cdef double before = self.noise
        if self.program.measure_noise(&self.at.x[0], &self.at.values[0], &self.row_noise[0]):
            self.at.differentiate()
        self.measure(&self.multipliers[0])
        if self.noise - self.rounding > CREDIBLE * height:
            self.forget_noise()
            self.measure(&self.multipliers[0])
        self.has_seen_noise |= self.noise > OWN_ROUNDING * before  # and so is looked for again
        return 0

    cdef int measure_variation(self, Iterate probe, const double* start) except -1 nogil:
        """A level that has fallen far may be about to reach zero, or be small because it fades. Its
        change over the size of x tells which. That change may come from far away, as an
        exponential's does, so where it sets the floor it is checked against a shorter move."""
        cdef Py_ssize_t j
        if NEARLY * fabs(self.at.level) >= fabs(self.first_level):
            return self.measure_offset(probe)
        for j in range(self.n):
            self.sizes[j] = self.at.x[j] or self.program.extent(j, 0)
        self.local_variation = self.change_over(LOCAL, INFINITY, probe) / LOCAL
        if EPS * self.local_variation > self.tolerance * fabs(self.at.level):
            for j in range(self.n):
                self.sizes[j] = smaller(fabs(self.sizes[j]), fabs(self.at.x[j] - start[j]))
            self.local_variation = smaller(self.change_over(SHORT, INFINITY, probe) / SHORT ** 4,
                                           self.local_variation)
        self.measure(&self.multipliers[0])
        if OFFSET * self.local_variation < fabs(self.at.level):
            self.measure_offset(probe)
        return 1

    cdef int measure_offset(self, Iterate probe) except -1 nogil:
        """A level may be nearly all a constant, which a decrease from a far start does not show."""
        cdef double enough = LOCAL * fabs(self.at.level) / OFFSET
        cdef Py_ssize_t j
        if fabs(self.at.level) >= NEARLY * fabs(self.first_level - self.at.level) or (
            fabs(self.at.level) <= OFFSET * dot_abs(self.n, &self.terms[0], &self.at.x[0])
        ):
            return 0
        for j in range(self.n):
            self.sizes[j] = self.program.extent(j, self.at.x[j])
        self.max_scale = OFFSET * self.change_over(LOCAL, enough, probe) / LOCAL
        self.measure(&self.multipliers[0])
        return self.max_scale < fabs(self.at.level)

    cdef double change_over(self, double fraction, double enough, Iterate probe) except? -1 nogil:
        """The lesser change of the level on two sides of x, over this fraction of `sizes`, or as
        much of it as the level is defined for. One side serves if its change is `enough`."""
        cdef double least = INFINITY, length
        cdef Py_ssize_t j
        cdef int side
        for side in range(2):
            length = fraction if side else -fraction
            while fabs(length) > EPS and not self.program.control.halted:
                for j in range(self.n):
                    probe.x[j] = self.at.x[j] + self.program.gateway.inward(
                        j, self.at.x[j], length * self.sizes[j] * irregular(0, j)
                    )
                self.program.gateway.confine(&probe.x[0])
                if probe.evaluate():
                    least = smaller(fabs(probe.level - self.at.level), least)
                    break
                length *= LOCAL ** 2
            if enough <= least < INFINITY:
                break
        return least if least < INFINITY else 0

    cdef void measure(self, const double* multipliers) noexcept nogil:
        cdef double decrease = fabs(self.first_level - self.at.level)
        cdef double size
        cdef Py_ssize_t j
        copy(self.program.rows, multipliers, &self.multipliers[0])
        self.at.combine(multipliers, &self.gradient[0])
        self.measure_rows()
        self.has_measured = True
        if self.first_slope == 0:
            for j in range(self.n):
                self.first_slope += self.terms[j] * (fabs(self.at.x[j])
                                                     or self.program.extent(j, 0))
        size = smaller(fabs(self.at.level), larger(decrease, self.first_slope))
        size = clip(self.max_scale, WARM_FRACTION * size, size)
        self.magnitude = larger(size, smaller(decrease, self.local_variation))
        self.scale = larger(size, MIN_SCALE * self.magnitude)
        self.floor = EPS * self.magnitude
        self.worthwhile = 2 * self.noise + self.floor + self.tolerance * larger(
            smaller(size, decrease), WARM_FRACTION * size
        )
        self.measure_columns()
        if self.is_feasible and self.at.level < self.best.level:
            self.best.take(self.at)
            self.best_margin = self.worthwhile
        if self.program.rows > self.program.m and self.has_cancellation():
            self.gap = INFINITY

    cdef bint has_cancellation(self) noexcept nogil:
        """Huge multipliers on nearly parallel constraints can make anything of their errors."""
        cdef double own = self.scale + self.noise
        cdef Py_ssize_t i
        for i in range(self.program.m):
            own += fabs(self.multipliers[i]) * self.at.reach(i, &self.sizes[0])
        return (dot_abs(self.n, &self.terms[0], &self.sizes[0])
                > MAX_CANCELLATION[self.program.blocks.is_given()] * own)

    cdef void measure_rows(self) noexcept nogil:
        cdef double total = 0, measured = 0
        cdef double function_sum = 0
        cdef double multiplier, value
        cdef Py_ssize_t i
        self.gap = 0
        self.is_feasible = True
        self.at.combine_terms(&self.multipliers[0], &self.terms[0])
        for i in range(self.program.rows):
            multiplier = self.multipliers[i]
            value = self.at.values[i]
            if i >= self.program.m:
                self.is_feasible &= self.meets(i, value)
            if multiplier == 0:
                continue
            if i >= self.program.m:
                value -= self.program.upper[i] if multiplier > 0 else self.program.lower[i]
                self.gap += fabs(multiplier * value)
            elif multiplier > 0 or self.program.is_absolute[i]:
                function_sum += fabs(multiplier) / self.program.weights[i]
                self.gap += (fabs(multiplier) / self.program.weights[i] * self.at.level
                             - multiplier * value)
            else:
                self.gap = INFINITY
            measured += fabs(multiplier) * self.row_noise[i]
            total += fabs(multiplier) * self.at.reach(i, &self.at.x[0])
        # The multipliers of f_i and -f_i may have cancelled; their sum still counts.
        if self.program.all_absolute or function_sum > 0:
            if fabs(1 - function_sum) > SUM_ERROR:
                self.gap += fabs((1 - function_sum) * self.at.level)
        else:
            self.gap = INFINITY
        self.rounding = 4 * EPS * total
        self.noise = self.rounding + 4 * self.program.precision() * fabs(self.at.level) + measured

    cdef bint meets(self, Py_ssize_t row, double value) noexcept nogil:
        """Whether a constraint holds: to 1e-9 at most by default, unless rounding forbids it."""
        cdef double excess = self.program.excess(row, value)
        cdef double terms, reach
        if excess <= 0:
            return True
        terms = fabs(value) + self.at.reach(row, &self.at.x[0])
        reach = larger(terms, MIN_REACH * self.at.reach(row, &self.program.units[0]))
        return excess <= (VIOLATION_FRACTION * self.tolerance * smaller(reach, 1) + 8 * EPS * terms
                          + self.row_noise[row])

    cdef void measure_columns(self) noexcept nogil:
        cdef double room
        cdef Py_ssize_t j
        self.slope = 0
        for j in range(self.n):
            self.sizes[j] = larger(fabs(self.at.x[j]),
                                   smaller(self.scale / self.terms[j], self.program.units[j]))
            self.bound_multipliers[j] = 0
            if self.gradient[j] == 0:
                continue
            if self.gradient[j] > 0:
                room = self.at.x[j] - self.program.gateway.low(j)
            else:
                room = self.program.gateway.high(j) - self.at.x[j]
            if room <= smaller(AT_BOUND * larger(self.sizes[j], self.program.extent(j, 0)),
                               self.worthwhile / fabs(self.gradient[j])):
                self.bound_multipliers[j] = -self.gradient[j]
                self.gap += fabs(self.gradient[j]) * room
            else:
                self.slope += fabs(self.gradient[j]) * self.sizes[j]

    cdef bint holds(self, double leniency) noexcept nogil:
        cdef double allowed = leniency * self.tolerance * self.scale
        return self.is_feasible and self.slope <= allowed + self.noise and self.has_gap(allowed)

    cdef bint holds_nearly(self) noexcept nogil:
        """With NEARLY times the slope, or with one that curvature of the level's magnitude would
        leave no worthwhile decrease."""
        cdef double allowed = larger(
            NEARLY * self.tolerance * self.scale,
            smaller(self.tolerance * self.magnitude, sqrt(self.worthwhile * self.magnitude)),
        )
        return (self.is_feasible and self.slope <= allowed + self.noise
                and self.has_gap(self.tolerance * larger(self.scale, self.magnitude / NEARLY)))

    cdef bint has_gap(self, double allowed) noexcept nogil:
        return self.gap <= smaller(GAP_FRACTION * allowed + self.noise, self.worthwhile)

    cdef void adopt(self, const double* multipliers, const double* of_bounds) noexcept nogil:
        copy(self.program.rows, multipliers, &self.multipliers[0])
        if of_bounds:
            copy(self.n, of_bounds, &self.bound_multipliers[0])

    cdef void divide_multipliers(self, double total) noexcept nogil:
        scale(self.program.rows, 1 / total, &self.multipliers[0])
        scale(self.n, 1 / total, &self.bound_multipliers[0])

    cdef dict report(self):
        """The multipliers, as fields of a result. Differences cannot move a fixed variable."""
        of_bounds = to_array(self.n, &self.bound_multipliers[0])
        cdef Py_ssize_t j
        for j in range(0 if self.program.blocks.is_given() else self.n):
            if self.program.gateway.low(j) == self.program.gateway.high(j):
                of_bounds[j] = NAN
        return {
            "multipliers": to_array(self.program.rows, &self.multipliers[0]),
            "bound_multipliers": of_bounds,
        }
