"""Decides whether a point is a root, for every method of `root`.

With a tolerance the answer is |h_i| <= tol_i. Without one, each |h_i| is compared only with other
values of h_i, so no equation's unit matters. A point is a root if either

- |h_i| is at the rounding level of its terms, sum_j |J_ij x_j|, so that x is within a few units in
  the last place of an exact zero of each equation; or
- the iteration is stuck, and |h_i| is within the noise measured in h_i around x.

The Jacobian may be stale or wrong, so it is never believed alone: values at nearby points must show
that h_i really does grow away from x. Where that growth is not the Jacobian's, h_i may have
features finer than the probe, and values within a few hundred roundings of x must show it too.
"""

from libc.math cimport INFINITY, copysign, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, copy, dot_abs, fill, larger, max_abs, scatter, smaller

cdef enum:
    SAMPLES = 11  # along a line, for seven fourth differences

# A variable that tends to zero is located to rounding level of this fraction of its unit.
cdef double FLOOR = 1e-4
# A relative move of PROBE must change h_i by CONTRAST times what is left of it.
cdef double PROBE = 1e-7
cdef double CONTRAST = 1e4
# A change this many times what the Jacobian allows is not linear.
cdef double STEEP = 1.5
# The close look goes this many times as far as the Jacobian puts the zero.
cdef double CLOSE = 32
# Values under this have lost digits to underflow, which looks like noise and ends in exact zeros.
cdef double UNDERFLOW = 1e-305


cdef class RootTest:
    """`tolerance` has an entry for each equation, or is None."""

    def __init__(self, Gateway gateway not None, const double[:] tolerance, Arena arena not None):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.has_tolerance = tolerance is not None
        self.tolerance = tolerance
        self.x0 = arena.vector(self.n)
        self.f0 = arena.vector(self.m)
        self.unit = arena.vector(self.n)
        self.terms = arena.vector(self.m)
        self.floors = arena.vector(self.m)
        self.point = arena.vector(self.n)
        self.direction = arena.vector(self.n)
        self.values = arena.vector(self.m)
        self.allowed = arena.vector(self.m)
        self.ranges = arena.vector(self.m)
        self.samples = arena.matrix(SAMPLES, self.m)
        self.is_open = arena.integers(self.m)

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil:
        cdef Py_ssize_t j
        copy(self.n, x0, &self.x0[0])
        copy(self.m, f0, &self.f0[0])
        self.saw_fading = False
        for j in range(self.n):
            self.unit[j] = smaller(fabs(x0[j]), 1) if x0[j] != 0 else 1

    cdef bint meets_tolerance(self, const double* f) noexcept nogil:
        cdef Py_ssize_t i
        if not self.has_tolerance:
            return False
        for i in range(self.m):
            if fabs(f[i]) > self.tolerance[i]:
                return False
        return True

    cdef void measure(self, const double* jacobian, const double* x) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            self.terms[i] = dot_abs(self.n, &jacobian[i * self.n], x)
            self.floors[i] = dot_abs(self.n, &jacobian[i * self.n], &self.unit[0])

    cdef double backward_error(self, const double* f, double floor) noexcept nogil:
        """In units of eps, with `floor` times FLOOR of its unit added to each |x_j|."""
        cdef double error = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            if f[i] != 0:
                error = larger(error, fabs(f[i]) / (self.terms[i] + floor * FLOOR * self.floors[i]))
        return error / EPS

    cdef double growth(self, const double* x) noexcept nogil:
        """How many times larger than the start x is."""
        return max_abs(self.n, x) / larger(max_abs(self.n, &self.x0[0]), 1)

    cdef int holds(self, const double* x, const double* f, bint is_stuck) except -1 nogil:
        """The whole test, after `measure` at x."""
        if self.has_tolerance:
            return self.meets_tolerance(f)
        if self.backward_error(f, 1) <= (NEAR_ROUNDING if is_stuck else ROUNDING):
            if self.confirm(x, f):
                return 1
        return is_stuck and self.is_noise(x, f)

    cdef bint is_clear_miss(self, const double* f) noexcept nogil:
        """Whether the residuals are far from anything that rounding or fading could explain."""
        return not self.saw_fading and self.backward_error(f, 1) > 1e6

    cdef int confirm(self, const double* x, const double* f) except -1 nogil:
        """Check a small backward error against the function itself; usually in one call."""
        cdef bint has_run_off = self.growth(x) > 1e3
        cdef bint is_doubtful = max_abs(self.m, f) > 1e-6 * max_abs(self.m, &self.f0[0])
        cdef Py_ssize_t i, remaining = self.m
        cdef int pattern
        cdef double change, expected
        for i in range(self.m):
            self.is_open[i] = True
        for pattern in range(4):
            if remaining == 0:
                break
            self.aim(x, pattern, PROBE, FLOOR)
            if not self.probe(x, 1, &self.values[0]):
                is_doubtful = True
                continue
            for i in range(self.m):
                change = fabs(self.values[i] - f[i])
                expected = PROBE * (self.terms[i] + FLOOR * self.floors[i])
                is_doubtful |= f[i] != 0 and change > STEEP * expected
                if change < UNDERFLOW or (f[i] == 0 and self.f0[i] != 0 and (
                    has_run_off or not 1e-3 * expected < change < 1e3 * expected
                )):
                    continue
                if self.is_open[i] and change >= CONTRAST * fabs(f[i]):
                    self.is_open[i] = False
                    remaining -= 1
        for i in range(self.m):
            if self.is_open[i] and f[i] != 0:
                return 0
        if is_doubtful and not self.moves_nearby(x, f):
            return 0
        return self.are_true_zeros(x)

    cdef int moves_nearby(self, const double* x, const double* f) except -1 nogil:
        """Whether each h_i changes by its own size at the scale that its backward error claims."""
        self.allow_for_moves(x, f, CLOSE * larger(self.backward_error(f, 1), 4) * EPS, FLOOR)
        return self.are_allowed(f)

    cdef int allow_for_moves(self, const double* x, const double* f, double length,
                             double floor) except -1 nogil:
        """Set `allowed` to the changes over moves of this length, until they explain f.

        Of two opposite moves the smaller change counts, since the other may cross a jump.
        """
        cdef double* opposite = &self.samples[0, 0]
        cdef Py_ssize_t i
        cdef int pattern
        if max_abs(self.m, f) > 1e-2 * max_abs(self.m, &self.f0[0]):
            floor *= 1e-9  # with no progress to show, a variable at zero may have a tiny unit
        fill(self.m, 0, &self.allowed[0])
        for pattern in range(0, 6, 2):
            if self.are_allowed(f):
                break
            self.aim(x, pattern, length, floor)
            if not self.probe(x, 1, &self.values[0]):
                fill(self.m, INFINITY, &self.values[0])
            self.aim(x, pattern + 1, length, floor)
            if not self.probe(x, 1, opposite):
                copy(self.m, &self.values[0], opposite)
            for i in range(self.m if opposite[0] < INFINITY else 0):
                self.allowed[i] = larger(
                    smaller(fabs(self.values[i] - f[i]), fabs(opposite[i] - f[i])), self.allowed[i]
                )
        return 0

    cdef bint are_allowed(self, const double* f) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            if fabs(f[i]) > self.allowed[i]:
                return False
        return True

    cdef int are_true_zeros(self, const double* x) except -1 nogil:
        """Judge the open equations, which are exactly zero, each on a path from where it is not:
        the start, the origin, or points around x. One that is zero at all of those passes."""
        cdef Py_ssize_t i, j
        cdef int path
        for path in range(6):
            for i in range(self.m):
                if self.is_open[i]:
                    break
            else:
                break
            self.aim(x, path, 1 if path < 4 else 10, 1)
            for j in range(self.n):
                if path < 2:
                    self.direction[j] = x[j] - (self.x0[j] if path == 0 else 0)
                elif fabs(self.direction[j]) < 1e-8:  # a warm start's 1e-17 is a zero, not a unit
                    self.direction[j] = copysign(1e-8, self.direction[j])
            if path == 0:
                copy(self.m, &self.f0[0], &self.allowed[0])
            elif not self.probe(x, -1, &self.allowed[0]):
                continue
            for i in range(self.m):
                if self.is_open[i] and self.allowed[i] != 0:
                    self.is_open[i] = False
                    if not self.is_true_zero(x, i):
                        return 0
        return not self.gateway.control.halted

    cdef void aim(self, const double* x, int pattern, double length, double floor) noexcept nogil:
        """Choose an irregular direction of this relative length that stays in the box."""
        cdef Py_ssize_t j
        cdef double share, step
        for j in range(self.n):
            share = scatter(pattern // 2, j) * (1 if pattern % 2 else -1)
            step = length * (fabs(x[j]) + floor * self.unit[j]) * (share + copysign(1, share)) / 2
            if not self.gateway.low(j) <= x[j] + step <= self.gateway.high(j):
                step = copysign(step, (self.gateway.high(j) - x[j]) - (x[j] - self.gateway.low(j)))
            self.direction[j] = step

    cdef int probe(self, const double* x, double length, double* out) except -1 nogil:
        self.gateway.move(x, length, &self.direction[0], &self.point[0])
        return self.gateway.evaluate(&self.point[0], out)

    cdef int is_true_zero(self, const double* x, Py_ssize_t i) except -1 nogil:
        """Tell an exact zero of h_i from one made by underflow or cancellation, as for exp(-x).

        On the path from x - direction through x, h_i must either rise again beyond x, or have come
        down to zero abruptly, as max(0, -x) does.
        """
        cdef double inside = -1
        cdef double outside = 0
        cdef double middle, beyond, edge
        beyond = self.along_path(x, 0.05, i)
        if beyond == INFINITY or 0 < 100 * self.along_path(x, 1e-6, i) < beyond:
            return 1
        for _ in range(40):
            middle = (inside + outside) / 2
            if self.along_path(x, middle, i) == 0:
                outside = middle
            else:
                inside = middle
        edge = self.along_path(x, inside, i)
        if beyond > 1e3 * edge or self.along_path(x, inside - 1e-6 * (1 + inside), i) > 100 * edge:
            return 1
        # A start next to the zero, as a warm start is, leaves too short a path to judge by.
        if edge > UNDERFLOW and max_abs(self.n, &self.direction[0]) <= 1e-3 * max_abs(self.n, x):
            return 1
        self.saw_fading = True
        return 0

    cdef double along_path(self, const double* x, double length, Py_ssize_t i) except? -1 nogil:
        return fabs(self.values[i]) if self.probe(x, length, &self.values[0]) else INFINITY

    cdef int is_noise(self, const double* x, const double* f) except -1 nogil:
        """Whether noise in the function explains what is left of every residual."""
        cdef Py_ssize_t i
        cdef double spacing = 1e-13
        if not self.dwarfs(x, f):
            return 0
        self.allow_for_moves(x, f, 4 * NEAR_ROUNDING * EPS, <double> ROUNDING / NEAR_ROUNDING)
        for i in range(self.m):
            self.allowed[i] = smaller(
                self.allowed[i], EPS * (NEAR_ROUNDING * self.terms[i] + ROUNDING * self.floors[i])
            )
        while not self.are_allowed(f):
            if spacing > 1e-4:
                return 0
            self.sample_noise(x, spacing)
            spacing *= 100  # a function rounded to few digits looks constant at short range
        for i in range(self.m):
            self.is_open[i] = f[i] == 0
            if 0 < fabs(f[i]) < UNDERFLOW:
                self.saw_fading = True
                return 0
        return self.are_true_zeros(x)

    cdef int dwarfs(self, const double* x, const double* f) except -1 nogil:
        """Whether each h_i becomes far larger than it is at x within about x's own size."""
        cdef Py_ssize_t i, remaining = 0
        cdef int pattern
        cdef double length
        for i in range(self.m):
            self.ranges[i] = 0
            self.is_open[i] = f[i] != 0
            remaining += self.is_open[i]
        for pattern in range(4):
            if remaining == 0:
                break
            self.aim(x, pattern, 0.4, 1)
            length = 1
            while length > 1e-3 and not self.probe(x, length, &self.values[0]):
                length /= 4
            for i in range(self.m if length > 1e-3 else 0):
                self.ranges[i] = larger(fabs(self.values[i]), self.ranges[i])
                if self.is_open[i] and self.ranges[i] >= CONTRAST * fabs(f[i]):
                    self.is_open[i] = False
                    remaining -= 1
        return remaining == 0

    cdef int sample_noise(self, const double* x, double spacing) except -1 nogil:
        """Raise `allowed` to the noise seen in fourth differences, after Moré and Wild (2011).

        Smooth terms keep their sign and a jump or kink touches few differences, so noise must
        alternate in sign, and its size is the lower of those in the two halves of the line. The
        rounding of values far larger than those at x says nothing about x. Nor do waves that make a
        fair share of the equation's range, as those of sin(x) do at 1e6.
        """
        cdef double[SAMPLES] row
        cdef Py_ssize_t i, k, order
        cdef int sign_changes
        cdef double largest, noise
        self.aim(x, 0, SAMPLES * spacing, 1)
        for k in range(SAMPLES):
            if not self.probe(x, (k + 1.0) / SAMPLES, &self.samples[k, 0]):
                return 0
        for i in range(self.m):
            for k in range(SAMPLES):
                row[k] = self.samples[k, i]
            largest = max_abs(SAMPLES, &row[0])
            for order in range(1, 5):
                for k in range(SAMPLES - order):
                    row[k] = row[k + 1] - row[k]
            sign_changes = 0
            for k in range(SAMPLES - 5):
                sign_changes += (row[k] > 0) != (row[k + 1] > 0)
            # Fourth differences are about eight times the noise itself.
            noise = 0.5 * smaller(max_abs(2, &row[0]), max_abs(2, &row[5]))
            if sign_changes >= 2 and 1e-8 * largest < noise < 1e-3 * self.ranges[i]:
                self.allowed[i] = larger(noise, self.allowed[i])
        return 0
