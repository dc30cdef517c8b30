"""The first-order test behind every success of `minimax` and `minimize`.

Multipliers are a certificate: whatever produced them, the linearised level cannot fall by more than
gap + slope while each variable moves by its own size. The test asks that this be small beside the
level, and beside how much the level has varied, so that adding a constant to it proves nothing.

Where the level is zero at the solution, or rounding hides its last changes, no iteration can meet
that. A method that is stuck may then ask for the second test: the gradient must be small beside its
own terms, or beside its measured change over a relative move of 1e-6.
"""

from libc.math cimport INFINITY, copysign, fabs, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.vector cimport EPS, clip, copy, dot_abs, fill, larger, scale, scatter, smaller

# The level is linear in the gap but quadratic in the slope, so the gap is held tighter.
cdef double GAP_SHARE = 1e-3
cdef double VIOLATION_SHARE = 1e-2
# The scale does not follow the level below this fraction of its variation (or of 1).
cdef double LEAST_SCALE = 1e-5
# The accuracy of the second test, and the relative move over which it measures curvature.
cdef double PRECISION = 1e-6
cdef double PROBE = 1e-4
# How many times the functions' own gradients the constraints' terms may be.
cdef double MOST_CANCELLATION = 1e6


cdef class Optimality:
    """Judges `at`. `probe` is scratch space, with a Jacobian."""

    def __init__(self, Iterate at not None, Iterate probe not None, double tolerance,
                 Arena arena not None):
        self.at = at
        self.probe = probe
        self.program = at.program
        self.n = self.program.n
        self.tolerance = tolerance
        self.multipliers = arena.vector(self.program.rows)
        self.gradient = arena.vector(self.n)
        self.bound_multipliers = arena.vector(self.n)
        self.terms = arena.vector(self.n)
        self.sizes = arena.vector(self.n)
        self.allowed = arena.vector(self.n)
        self.moved = arena.vector(self.n)

    cdef void begin(self) noexcept nogil:
        self.first_level = self.at.level
        self.first_slope = -1
        fill(self.program.rows, 0, &self.multipliers[0])
        fill(self.n, 0, &self.bound_multipliers[0])

    cdef void measure(self, const double* multipliers) noexcept nogil:
        cdef double variation
        cdef Py_ssize_t j
        copy(self.program.rows, multipliers, &self.multipliers[0])
        self.program.combine(multipliers, &self.at.jacobian[0, 0], &self.gradient[0])
        self.measure_rows()
        if self.first_slope < 0:
            self.first_slope = 0
            for j in range(self.n):
                self.first_slope += self.terms[j] * larger(fabs(self.at.x[j]), 1)
        variation = larger(fabs(self.first_level - self.at.level), self.first_slope)
        self.scale = clip(fabs(self.at.level), LEAST_SCALE * smaller(variation, 1), variation)
        self.measure_columns()
        if self.program.rows > self.program.m:
            self.discount_cancellation()

    cdef void discount_cancellation(self) noexcept nogil:
        """Huge multipliers on nearly parallel constraints can make anything of their errors."""
        cdef double own = self.scale
        cdef double total = dot_abs(self.n, &self.terms[0], &self.sizes[0])
        cdef Py_ssize_t i
        for i in range(self.program.m):
            own += fabs(self.multipliers[i]) * dot_abs(self.n, &self.at.jacobian[i, 0],
                                                       &self.sizes[0])
        if total > MOST_CANCELLATION * own:
            self.gap = INFINITY
        elif total > 100 * own:
            scale(self.n, 100 * own / total, &self.terms[0])

    cdef void measure_rows(self) noexcept nogil:
        cdef double total = fabs(self.at.level)
        cdef double share = 0
        cdef double multiplier, value
        cdef Py_ssize_t i, j
        self.gap = 0
        self.is_feasible = True
        fill(self.n, 0, &self.terms[0])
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
                share += fabs(multiplier) / self.program.weights[i]
                self.gap += (fabs(multiplier) / self.program.weights[i] * self.at.level
                             - multiplier * value)
            else:
                self.gap = INFINITY
            total += fabs(multiplier) * dot_abs(self.n, &self.at.jacobian[i, 0], &self.at.x[0])
            for j in range(self.n):
                self.terms[j] += fabs(multiplier * self.at.jacobian[i, j])
        # The multipliers of f_i and -f_i may have cancelled; their share still counts.
        if self.program.all_absolute or share > 0:
            self.gap += fabs((1 - share) * self.at.level) if fabs(1 - share) > 1e-12 else 0
        elif self.at.level != 0:
            self.gap = INFINITY
        self.noise = 4 * EPS * total

    cdef bint meets(self, Py_ssize_t row, double value) noexcept nogil:
        """Whether a constraint holds: to 1e-9 at most by default, unless rounding forbids it."""
        cdef double excess = self.program.excess(row, value)
        cdef double terms, reach = 0
        cdef Py_ssize_t j
        if excess <= 0:
            return True
        terms = fabs(value) + dot_abs(self.n, &self.at.jacobian[row, 0], &self.at.x[0])
        for j in range(self.n):
            reach += fabs(self.at.jacobian[row, j])
        reach = larger(terms, 1e-3 * smaller(reach, 1))
        return excess <= VIOLATION_SHARE * self.tolerance * smaller(reach, 1) + 8 * EPS * terms

    cdef void measure_columns(self) noexcept nogil:
        cdef double room
        cdef Py_ssize_t j
        self.slope = 0
        for j in range(self.n):
            self.sizes[j] = larger(fabs(self.at.x[j]), smaller(self.scale / self.terms[j], 1))
            self.bound_multipliers[j] = 0
            if self.gradient[j] == 0:
                continue
            if self.gradient[j] > 0:
                room = self.at.x[j] - self.program.gateway.low(j)
            else:
                room = self.program.gateway.high(j) - self.at.x[j]
            if room <= PRECISION * self.sizes[j]:
                self.bound_multipliers[j] = -self.gradient[j]
                self.gap += fabs(self.gradient[j]) * room
            else:
                self.slope += fabs(self.gradient[j]) * self.sizes[j]

    cdef bint holds(self, double leniency) noexcept nogil:
        cdef double allowed = leniency * self.tolerance * self.scale
        if not self.is_feasible:
            return False
        return self.slope <= allowed + self.noise and self.gap <= GAP_SHARE * allowed + self.noise

    cdef bint holds_nearly(self) noexcept nogil:
        """With a hundred times the slope, and for one function a higher floor to the scale."""
        cdef double size = self.scale
        if self.program.m == 1:
            size = larger(size, 0.01 * smaller(self.first_slope, 1))
        return (self.is_feasible and self.slope <= 100 * self.tolerance * size
                and self.gap <= GAP_SHARE * self.tolerance * size + self.noise)

    cdef int holds_to_precision(self) except -1 nogil:
        """The second test. It may cost a Jacobian or two."""
        cdef double precision = larger(PRECISION, self.tolerance)
        cdef double reach = 0
        cdef bint is_small
        cdef Py_ssize_t j
        cdef int pattern
        for j in range(self.n):
            reach += self.terms[j] * self.extent(j)
            self.allowed[j] = (precision * (self.terms[j] + self.scale / self.sizes[j])
                               + self.noise / self.program.blocks.shortest_step(j))
        if not (self.is_feasible
                and self.gap <= precision * self.scale + 100 * self.noise + 1e-14 * reach):
            return 0
        for pattern in range(3):
            if pattern > 0:
                self.allow_for_curvature(pattern)
            is_small = True
            for j in range(self.n):
                is_small &= fabs(self.gradient[j] + self.bound_multipliers[j]) <= self.allowed[j]
            if is_small:
                return 1
        return 0

    cdef int certify(self, Subproblem subproblem, bint is_stuck) except -1 nogil:
        """Look for multipliers that pass, by LPs in ever smaller boxes."""
        cdef double radius = 1e-3
        cdef Py_ssize_t j
        for _ in range(3):
            for j in range(self.n):
                self.sizes[j] = self.extent(j)
            subproblem.set_box(&self.sizes[0], radius)
            if subproblem.solve(&self.at.values[0], NULL, 0, True):
                self.measure(&subproblem.multipliers[0])
                if self.holds(1) or (is_stuck and self.holds_to_precision()):
                    return 1
            radius *= 1e-3
        return 0

    cdef dict report(self):
        """The multipliers last measured, as fields of a result."""
        return {
            "multipliers": to_array(self.program.rows, &self.multipliers[0]),
            "bound_multipliers": to_array(self.n, &self.bound_multipliers[0]),
        }

    cdef double extent(self, Py_ssize_t j) noexcept nogil:
        return (larger(fabs(self.at.x[j]), self.program.blocks.derivatives.typical[j])
                * self.program.blocks.shortening(j))

    cdef int allow_for_curvature(self, int pattern) except -1 nogil:
        """A kink changes the gradient by no more than its own size, and so does not pass."""
        cdef double worth = PRECISION * self.scale + 1e-13 * fabs(self.first_level - self.at.level)
        cdef double step, change
        cdef Py_ssize_t j
        for j in range(self.n):
            step = scatter(pattern, j)
            step = PROBE * self.extent(j) * (step + copysign(1, step))
            if not (self.program.gateway.low(j) <= self.at.x[j] + step
                    <= self.program.gateway.high(j)):
                step = -step
            self.probe.x[j] = self.at.x[j] + step / 2
        self.program.gateway.confine(&self.probe.x[0])
        if not (self.probe.evaluate() and self.probe.differentiate()):
            return 0
        self.program.combine(&self.multipliers[0], &self.probe.jacobian[0, 0], &self.moved[0])
        for j in range(self.n):
            step = fabs(self.probe.x[j] - self.at.x[j])
            change = fabs(self.moved[j] - self.gradient[j])
            if step > 0:  # a slope is small if it is both near its zero and worth little
                self.allowed[j] += smaller(PRECISION / PROBE * change, sqrt(worth * change / step))
                self.allowed[j] += smaller(sqrt(4 * self.noise * change / step), change / 4)
        return 0
