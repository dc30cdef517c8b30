"""Dense Jacobians: the user's own, or forward, central or complex-step differences.

The steps are those of steps.pyx. Its guess at a variable's size can be wrong both ways, and both
are repaired from the values seen: a step lost in rounding is lengthened, and a variable that is far
smaller than its step is differenced again.
"""

from libc.math cimport INFINITY, fabs, isnan, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, clip, copy, dot_abs, fill, larger, max_abs, smaller
from supnorm._derivatives.steps cimport MOST_SHORTENINGS, SHORTER, slopes_agree

from supnorm._core.arrays import compressed_rows

# A step is lost if it changes no value by this many roundings. It is faint if the largest relative
# change is under this share of its own relative length, which leaves a forward slope five digits.
cdef double LOST = 50
cdef double FAINT = 7e-4
# The roundings of a value's terms that a difference may be in error by.
cdef double ROUNDINGS = 100
# A step is suspect if it changes the values by this share of themselves.
cdef double DRASTIC = 1e-3
# A tiny start is a variable's unit if the variable makes this much of every value that it enters.
cdef double FAIR_SHARE = 1e-5
# A complex step subtracts nothing, so it can be this short.
cdef double IMAGINARY = 1e-30
# The factors on a size whose step is faint, on a step that is lost, and on one that is undefined.
cdef double LARGER_SIZE = 1e3
cdef double WIDER = 1e5
cdef double RETREAT = 1e-3


cdef class Derivatives:
    """`scheme` indexes SCHEMES. It also stands in wherever a given Jacobian is not finite."""

    def __init__(self, Gateway gateway not None, int scheme, Arena arena not None):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.chosen_scheme = scheme
        self.is_given = gateway.function.has_jacobian
        self.rule = StepRule(gateway, False, arena)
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
        self.count = 0
        self.rule.begin(x0)
        for j in range(self.n):
            self.is_idle[j] = False

    cdef bint is_exact(self) noexcept nogil:
        return self.is_given or self.scheme == COMPLEX_STEP

    cdef bint is_widened(self, const double* x, Py_ssize_t j) noexcept nogil:
        """Whether column j of the last Jacobian is a secant, as the usual step showed no slope."""
        return self.steps[j] > 100 * self.usual_step(x, j)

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

    cdef object sparse_jacobian(self, const double* x, const double* f):
        cdef double[:, ::1] matrix = Arena().matrix(self.m, self.n)
        if not self.jacobian(x, f, &matrix[0, 0]):
            return None
        return compressed_rows(matrix)

    cdef int rough_jacobian(self, const double* x, const double* f, double reach,
                            double* out) except -1 nogil:
        cdef bint is_finite
        self.rule.cap(reach)
        self.takes_any_slope = True
        is_finite = self.jacobian(x, f, out)
        self.takes_any_slope = False
        self.rule.cap(1)
        return is_finite

    cdef int shorten_steps(self, const double* x, const double* f) except -1 nogil:
        """Find the variables with a tiny unit, or whose size is an offset as a timestamp's is."""
        cdef bint has_changed = False
        cdef Py_ssize_t j
        copy(self.n, x, &self.point[0])
        for j in range(self.n):
            if self.steps[j] > 0 and self.shorten_step(f, j):
                has_changed = True
        return has_changed

    cdef int shorten_step(self, const double* f, Py_ssize_t j) except -1 nogil:
        cdef double step, usual = self.usual_step(&self.point[0], j)
        self.measure_terms(NULL, f, NULL)  # the slopes are in doubt, so say nothing of the terms
        step = self.sound_step(f, j)
        if not 0 < step < usual:
            return 0
        self.rule.shorten(j, self.point[j], step / SHORTER / usual)
        return 1

    cdef int fit_zero_start(self, const double* f, Py_ssize_t j) except -1 nogil:
        """A start of zero gives no unit. A first step that changes the values by much of themselves
        may have passed over the function's features. Both sides can look alike then.

        Returns whether the step was examined.
        """
        cdef int scheme = self.scheme
        if not (self.count == 1 and self.point[j] == 0
                and 0 < DRASTIC * max_abs(self.m, f) < self.largest_change(f, NULL, 0)):
            return 0
        self.scheme = FORWARD
        self.shorten_step(f, j)
        self.scheme = scheme
        return 1

    cdef double largest_change(self, const double* f, const double* column,
                               double step) noexcept nogil:
        """From f to the values of the last step, less what a slope explains."""
        cdef double largest = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            largest = larger(fabs(self.near[i] - f[i]) - (fabs(column[i] * step) if column else 0),
                             largest)
        return largest

    cdef double sound_step(self, const double* f, Py_ssize_t j) except -1 nogil:
        """The longest step, from the usual one down, whose slopes a shorter one repeats; or 0."""
        cdef double step = self.usual_step(&self.point[0], j)
        cdef bint all_agree
        cdef Py_ssize_t i
        if not self.quotient(f, j, step, &self.other[0]):
            return 0
        for _ in range(MOST_SHORTENINGS):
            if not self.quotient(f, j, step / SHORTER, &self.column[0]):
                return 0
            all_agree = True
            for i in range(self.m):
                if not self.agrees(i, self.other[i], self.column[i], step / SHORTER):
                    if self.column[i] == 0:  # the values are rounded more coarsely than that
                        return 0
                    all_agree = False
            if all_agree:
                return step
            copy(self.m, &self.column[0], &self.other[0])
            step /= SHORTER
        return 0

    cdef void measure_terms(self, const double* x, const double* f,
                            const double* jacobian) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            self.terms[i] = fabs(f[i])
            if jacobian:
                self.terms[i] += dot_abs(self.n, &jacobian[i * self.n], x)

    cdef bint agrees(self, Py_ssize_t i, double slope, double shorter_slope,
                     double shorter_step) noexcept nogil:
        return slopes_agree(slope, shorter_slope,
                            ROUNDINGS * self.rule.precision * self.terms[i] / shorter_step)

    cdef double usual_step(self, const double* x, Py_ssize_t j) noexcept nogil:
        return self.rule.step(j, x[j], self.scheme != FORWARD)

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
        """A step that takes half the digits of x_j itself may reach past the function's
        features."""
        cdef double longest = sqrt(self.rule.relative[self.scheme != FORWARD])
        cdef bint has_terms = False
        cdef Py_ssize_t j
        copy(self.n, x, &self.point[0])
        for j in range(self.n):
            if 0 < longest * fabs(x[j]) < 0.5 * self.steps[j] < longest * self.rule.typical[j]:
                if not has_terms:
                    self.measure_terms(x, f, out)
                    has_terms = True
                self.narrow(f, j, longest * fabs(x[j]), out)
        return not self.gateway.control.halted

    cdef int find_column(self, const double* f, Py_ssize_t j) except -1 nogil:
        cdef double lost = LOST * self.rule.precision
        cdef double faint = larger(FAINT * self.rule.relative[self.scheme != FORWARD], lost)
        cdef double size = self.rule.size(j, self.point[j])
        cdef double step = self.usual_step(&self.point[0], j)
        cdef double width = self.gateway.high(j) - self.gateway.low(j)
        cdef double* column = &self.column[0]
        cdef Py_ssize_t i
        self.steps[j] = 0
        if width == 0:
            fill(self.m, 0, column)
            return 1
        if self.scheme == COMPLEX_STEP:
            step = IMAGINARY * size
            if not self.gateway.imaginary_values(&self.point[0], j, step, column):
                return 0
            for i in range(self.m):
                column[i] /= step
            return 1
        if not self.quotient(f, j, step, column):
            return 0
        if self.fit_zero_start(f, j):
            size, step = self.rule.size(j, 0), self.usual_step(&self.point[0], j)
            if not self.quotient(f, j, step, column):
                return 0
        while size < self.rule.units[j] and self.response(f, column, step) < faint and (
            self.largest_change(f, column, step) <= ROUNDINGS * lost * max_abs(self.m, f)
        ):  # if the values bend, the step is long enough, and the slope is small in truth
            size = smaller(LARGER_SIZE * size, self.rule.units[j])
            self.rule.resize(j, size)
            step = self.usual_step(&self.point[0], j)
            if not self.quotient(f, j, step, column):
                return 0
        self.steps[j] = step
        if self.count == 1 and not self.takes_any_slope and (
            0 < max_abs(self.m, column) * step < 10 * lost * max_abs(self.m, f)
        ):  # a faint slope at the start, if it holds over long steps, means a large unit
            if self.widen(f, j):
                self.rule.resize(j, larger(smaller(self.steps[j] / self.rule.relative[0], width),
                                           size))
        elif self.response(f, column, step) >= lost:
            self.is_idle[j] = False
        elif not self.is_idle[j] and self.rule.reach == 1:
            self.is_idle[j] = not self.widen(f, j)
        return 1

    cdef int widen(self, const double* f, Py_ssize_t j) except -1 nogil:
        """Look for a slope that only long steps show, as in x - 1e12 at 0.

        As a rule it counts only if both sides of x agree, which tells it from a flat minimum.
        """
        cdef double step = (larger(fabs(self.point[j]), self.rule.units[j])
                            * sqrt(self.rule.relative[0]))
        cdef double* other = &self.other[0]
        cdef double disagreement = 0
        cdef Py_ssize_t i
        for _ in range(4):
            if not self.forward(f, j, step, other):
                return 0
            if self.response(f, other, step) >= LOST * self.rule.precision:
                break
            step *= WIDER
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
        self.steps[j] = smaller(step, self.gateway.high(j) - self.gateway.low(j))
        return 1

    cdef int narrow(self, const double* f, Py_ssize_t j, double step, double* out) except -1 nogil:
        """Take again with this step the slopes of column j that a shorter step does not repeat."""
        cdef double check = self.steps[j] / SHORTER
        cdef bint all_agree = True
        cdef Py_ssize_t i
        if not self.quotient(f, j, check, &self.other[0]):
            return 0
        for i in range(self.m):
            all_agree &= self.agrees(i, out[i * self.n + j], self.other[i], check)
        if all_agree:
            return self.count == 1 and self.try_own_size(f, j, out)
        if not self.quotient(f, j, step, &self.column[0]):
            return 0
        if self.count == 1 and self.matters_at_its_size(f, j, out):
            self.rule.resize(j, fabs(self.point[j]))
        for i in range(self.m):
            if self.column[i] and not self.agrees(i, out[i * self.n + j], self.other[i], check):
                out[i * self.n + j] = self.column[i]
        return 0

    cdef int try_own_size(self, const double* f, Py_ssize_t j, const double* out) except -1 nogil:
        """Take a tiny start for x_j's unit, unless steps of that size would be lost in rounding.

        `other` holds the sound slopes.
        """
        cdef double step = self.rule.relative[self.scheme != FORWARD] * fabs(self.point[j])
        cdef Py_ssize_t i
        copy(self.m, &self.other[0], &self.column[0])
        if not (self.matters_at_its_size(f, j, out) and self.quotient(f, j, step, &self.other[0])):
            return 0
        for i in range(self.m):
            if not slopes_agree(self.column[i], self.other[i], 0):
                return 0
        self.rule.resize(j, fabs(self.point[j]))
        return 1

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
                if largest > self.rule.relative[1]:  # no caller asks for more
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
            step *= RETREAT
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
