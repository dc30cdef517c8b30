"""Dense Jacobians: the user's own, or forward, central or complex-step differences.

The step in x_j is proportional to max(|x_j|, typical_j), where typical_j comes from the start. That
guess can be wrong both ways, and both are repaired from the values seen: a step lost in rounding is
lengthened, and a variable that has become far smaller than its step is differenced again.
"""

from libc.math cimport INFINITY, fabs, isnan

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, axpy, clip, copy, dot_abs, fill, larger, max_abs, smaller

# The steps that balance truncation against rounding: eps^(1/2) and eps^(1/3).
cdef double FORWARD_STEP = 1.5e-8
cdef double CENTRAL_STEP = 6e-6
# A start smaller than this says "about zero" more often than it gives the variable's unit.
cdef double SMALLEST_TYPICAL = 1e-5
# A relative change in the values under FAINT has five digits left, and under LOST two.
cdef double FAINT = 1e-11
cdef double LOST = 1e-14
# A step longer than this fraction of |x_j| may reach past the function's features.
cdef double LONGEST_FORWARD = 1e-4
cdef double LONGEST_CENTRAL = 2e-3
# Steps that are too long are shortened by this factor at a time.
cdef double SHORTER = 20
# A tiny start is a variable's unit if the variable makes this much of every value that it enters.
cdef double FAIR_SHARE = 1e-5


cdef class Derivatives:
    """`scheme` indexes SCHEMES. It also stands in wherever a given Jacobian is not finite."""

    def __init__(self, Gateway gateway not None, int scheme, Arena arena not None):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.chosen_scheme = scheme
        self.is_given = gateway.function.has_jacobian
        self.typical = arena.vector(self.n)
        self.shortening = arena.vector(self.n)
        self.steps = arena.vector(self.n)
        self.is_idle = arena.integers(self.n)
        self.point = arena.vector(self.n)
        self.near = arena.vector(self.m)
        self.far = arena.vector(self.m)
        self.column = arena.vector(self.m)
        self.other = arena.vector(self.m)
        self.terms = arena.vector(self.m)

    cdef void begin(self, const double* x0) noexcept nogil:
        cdef Py_ssize_t j
        self.scheme = self.chosen_scheme
        self.reach = 1
        self.count = 0
        for j in range(self.n):
            self.typical[j] = smaller(fabs(x0[j]), 1) if fabs(x0[j]) >= SMALLEST_TYPICAL else 1
            self.is_idle[j] = False
            self.shortening[j] = 1

    cdef bint is_exact(self) noexcept nogil:
        return self.is_given or self.scheme == COMPLEX_STEP

    cdef bint sharpen(self) noexcept nogil:
        """Go from forward to central differences. False if there was nothing to gain."""
        if self.is_given or self.scheme != FORWARD:
            return False
        self.scheme = CENTRAL
        return True

    cdef int jacobian(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t k
        self.count += 1
        if not self.is_given:
            return self.difference(x, f, out)
        out[0] = 0
        if self.gateway.given_jacobian(x, out):
            fill(self.n, 0, &self.steps[0])
            return 1
        # Some entries may be infinite or 0/0, as for sqrt at 0, where differences still lead on.
        # Nothing but NaN at the start is a broken Python `jac`, which must not be papered over.
        for k in range(self.m * self.n):
            if not (self.count == 1 and self.gateway.function.needs_gil and isnan(out[k])):
                return self.difference(x, f, out)
        return 0

    cdef int shorten_steps(self, const double* x, const double* f) except -1 nogil:
        """Find the variables whose size is an offset, as a map coordinate's is, and not their
        scale.

        The error of a long step falls with its length, and that of rounding grows, so three lengths
        tell which prevails. Returns whether any step was shortened.
        """
        cdef bint has_changed = False
        cdef Py_ssize_t j
        copy(self.n, x, &self.point[0])
        for j in range(self.n):
            while self.steps[j] > 0 and self.extent(x, j) > OFFSET and self.is_too_long(f, j):
                self.shortening[j] /= SHORTER
                self.steps[j] /= SHORTER
                has_changed = True
        return has_changed

    cdef int is_too_long(self, const double* f, Py_ssize_t j) except -1 nogil:
        cdef double first = 0, second = 0
        cdef double step = self.steps[j] / SHORTER
        cdef double shortest = larger(step / SHORTER, EPS * fabs(self.point[j]))
        cdef Py_ssize_t i
        if step < 4 * shortest or not (self.quotient(f, j, step, &self.column[0])
                                       and self.quotient(f, j, self.steps[j], &self.other[0])):
            return 0
        for i in range(self.m):
            first = larger(fabs(self.other[i] - self.column[i]), first)
        if first <= 1e-6 * max_abs(self.m, &self.column[0]):
            return 0
        if not self.quotient(f, j, shortest, &self.other[0]):
            return 0
        for i in range(self.m):
            second = larger(fabs(self.other[i] - self.column[i]), second)
        return 0 < second < first / 5 or (second == 0 and max_abs(self.m, &self.other[0]) > 0)

    cdef double extent(self, const double* x, Py_ssize_t j) noexcept nogil:
        """The distance over which x_j is taken to matter."""
        return larger(fabs(x[j]), self.typical[j]) * self.shortening[j]

    cdef double usual_step(self, const double* x, Py_ssize_t j) noexcept nogil:
        cdef double relative = FORWARD_STEP if self.scheme == FORWARD else CENTRAL_STEP
        cdef double size = larger(fabs(x[j]), self.typical[j])
        relative = smaller(relative * self.shortening[j], self.reach)
        return larger(relative * size, 4 * EPS * fabs(x[j]))

    cdef int difference(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t i, j
        copy(self.n, x, &self.point[0])
        for j in range(self.n):
            if not self.find_column(f, j):
                return 0
            for i in range(self.m):
                out[i * self.n + j] = self.column[i]
        return self.narrow_long_steps(x, f, out)

    cdef int narrow_long_steps(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t i, j
        cdef double longest = LONGEST_FORWARD if self.scheme == FORWARD else LONGEST_CENTRAL
        cdef bint has_terms = False
        copy(self.n, x, &self.point[0])
        for j in range(self.n):
            if x[j] != 0 and longest * fabs(x[j]) < 0.5 * self.steps[j] < self.typical[j] * longest:
                if not has_terms:
                    for i in range(self.m):
                        self.terms[i] = fabs(f[i]) + dot_abs(self.n, &out[i * self.n], x)
                    has_terms = True
                self.narrow(f, j, out)
        return not self.gateway.control.halted

    cdef int find_column(self, const double* f, Py_ssize_t j) except -1 nogil:
        cdef double relative = FORWARD_STEP if self.scheme == FORWARD else CENTRAL_STEP
        cdef double size = larger(fabs(self.point[j]), self.typical[j])
        cdef double step = self.usual_step(&self.point[0], j)
        cdef double* column = &self.column[0]
        cdef Py_ssize_t i
        self.steps[j] = 0
        if self.gateway.low(j) == self.gateway.high(j):
            fill(self.m, 0, column)
            return 1
        if self.scheme == COMPLEX_STEP:
            step = 1e-30 * size
            if not self.gateway.imaginary_values(&self.point[0], j, step, column):
                return 0
            for i in range(self.m):
                column[i] /= step
            return 1
        if not self.quotient(f, j, step, column):
            return 0
        if size < 1 and self.response(f, column, step) < FAINT * relative / FORWARD_STEP:
            self.typical[j] = smaller(1e3 * size, 1)
            return self.find_column(f, j)
        self.steps[j] = step
        if self.count == 1 and not self.takes_any_slope and (
            0 < max_abs(self.m, column) * step < 1e-2 * FAINT * max_abs(self.m, f)
        ):  # a faint slope at the start, if it holds over long steps, means a large unit
            if self.widen(f, j):
                self.typical[j] = larger(self.steps[j] / FORWARD_STEP, self.typical[j])
        elif self.response(f, column, step) >= LOST:
            self.is_idle[j] = False
        elif not self.is_idle[j] and self.reach == 1:
            self.is_idle[j] = not self.widen(f, j)
        return 1

    cdef int widen(self, const double* f, Py_ssize_t j) except -1 nogil:
        """Look for a slope that only long steps show, as in x - 1e12 at 0.

        As a rule it counts only if both sides of x agree, which tells it from a flat minimum.
        """
        cdef double step = larger(fabs(self.point[j]), 1) * 1e-4
        cdef double* other = &self.other[0]
        cdef double disagreement = 0
        cdef Py_ssize_t i
        for _ in range(4):
            if not self.forward(f, j, step, other):
                return 0
            if self.response(f, other, step) >= LOST:
                break
            step *= 1e5
        else:
            return 0
        if not self.takes_any_slope:
            copy(self.m, other, &self.far[0])
            if not self.forward(f, j, -2 * step, other):
                return 0
            for i in range(self.m):
                disagreement = larger(disagreement, fabs(other[i] - self.far[i]))
            if disagreement > 0.1 * max_abs(self.m, other):
                return 0
        copy(self.m, other, &self.column[0])
        self.steps[j] = step
        return 1

    cdef int narrow(self, const double* f, Py_ssize_t j, double* out) except -1 nogil:
        """Difference again within x_j's own size, and keep the entries that clearly differ."""
        cdef double longest = LONGEST_FORWARD if self.scheme == FORWARD else LONGEST_CENTRAL
        cdef double step = longest * fabs(self.point[j])
        cdef Py_ssize_t i
        cdef double slope
        if not self.quotient(f, j, step, &self.column[0]):
            return 0
        if self.count == 1 and self.matters_at_its_size(f, j, out):
            self.typical[j] = fabs(self.point[j])
            if self.find_column(f, j):
                for i in range(self.m):
                    out[i * self.n + j] = self.column[i]
            return 0
        for i in range(self.m):
            slope = self.column[i]
            if slope != 0 and fabs(slope - out[i * self.n + j]) * step > 1e3 * EPS * self.terms[i]:
                # Hidden cancellation, as in exp(x) - 1, spoils the short step by a modest factor
                # and only when it is near rounding; a long step across x_j's size errs by more.
                if step > 1e4 * EPS * self.typical[j] or not (
                    1e-3 < slope / out[i * self.n + j] < 1e3
                ):
                    out[i * self.n + j] = slope
        return 0

    cdef bint matters_at_its_size(self, const double* f, Py_ssize_t j,
                                  const double* out) noexcept nogil:
        """Whether a tiny start is x_j's true unit."""
        cdef Py_ssize_t i
        for i in range(self.m):
            if out[i * self.n + j] != 0 and not (
                fabs(self.column[i] * self.point[j]) >= FAIR_SHARE * fabs(f[i])
            ):
                return False
        return True

    cdef double response(self, const double* f, const double* column, double step) noexcept nogil:
        """The largest relative change that the step made in any value."""
        cdef double largest = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            if fabs(column[i] * step) > largest * fabs(f[i]):
                largest = fabs(column[i] * step / f[i]) if f[i] != 0 else INFINITY
                if largest > 1e-8:
                    break
        return largest

    cdef int quotient(self, const double* f, Py_ssize_t j, double step,
                      double* out) except -1 nogil:
        """A column of differences, from whichever side of x the function is defined on."""
        if self.point[j] < 0:
            step = -step
        for _ in range(3):
            if self.scheme == CENTRAL and self.central(f, j, step, out):
                return 1
            if self.forward(f, j, step, out) or self.forward(f, j, -step, out):
                return 1
            step *= 1e-3
        return 0

    cdef int forward(self, const double* f, Py_ssize_t j, double step, double* out) except -1 nogil:
        cdef double above = self.gateway.high(j) - self.point[j]
        cdef double below = self.point[j] - self.gateway.low(j)
        cdef Py_ssize_t i
        if step > above or -step > below:
            step = fabs(step) if above > below else -fabs(step)
        if not self.displaced(j, &step, &self.near[0]):
            return 0
        for i in range(self.m):
            out[i] = (self.near[i] - f[i]) / step
        return max_abs(self.m, out) < INFINITY

    cdef int central(self, const double* f, Py_ssize_t j, double step, double* out) except -1 nogil:
        """The slope of the parabola through three points, all on one side next to a bound."""
        cdef double above = self.gateway.high(j) - self.point[j]
        cdef double below = self.point[j] - self.gateway.low(j)
        cdef double second = -step
        cdef Py_ssize_t i
        if fabs(step) > smaller(above, below):
            step = smaller(fabs(step), 0.5 * larger(above, below)) * (1 if above > below else -1)
            second = 2 * step
        if not (self.displaced(j, &step, &self.near[0])
                and self.displaced(j, &second, &self.far[0])) or step == second:
            return 0
        for i in range(self.m):
            out[i] = ((self.near[i] - f[i]) * (second / step)
                      - (self.far[i] - f[i]) * (step / second)) / (second - step)
        return max_abs(self.m, out) < INFINITY

    cdef int displaced(self, Py_ssize_t j, double* step, double* out) except -1 nogil:
        """Evaluate a step away in x_j, and replace the step by the one that rounding allowed."""
        cdef double kept = self.point[j]
        cdef bint is_defined
        self.point[j] = clip(kept + step[0], self.gateway.low(j), self.gateway.high(j))
        step[0] = self.point[j] - kept
        is_defined = step[0] != 0 and self.gateway.evaluate(&self.point[0], out)
        self.point[j] = kept
        return is_defined


cdef class ModulusDerivatives(Derivatives):
    """For values that are moduli, then their real parts, then their imaginary parts.

    Near zero a modulus cannot be differenced, so its gradient is built from those of the parts.
    """

    cdef int jacobian(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t i, part, count = self.m // 3
        if not Derivatives.jacobian(self, x, f, out):
            return 0
        fill(count * self.n, 0, out)
        for part in range(count, self.m):
            i = part % count
            if f[i] > 0:
                axpy(self.n, f[part] / f[i], &out[part * self.n], &out[i * self.n])
        return 1
