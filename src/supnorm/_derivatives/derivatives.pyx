"""Jacobians, dense or sparse: the user's own, or forward, central or complex-step differences.

The steps are those of scales.pyx. Its guess at a variable's size can be wrong both ways, and both
are repaired from the values seen: a step lost in rounding is lengthened, and one that is long
beside its variable is checked.
"""

from libc.math cimport INFINITY, fabs, isnan, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport axpy, copy, fill, larger, smaller
from supnorm._derivatives.differences cimport CENTRAL, COMPLEX_STEP, FORWARD, LOST

import numpy as np
from scipy import sparse

from supnorm._derivatives.sparse_arrays import read_jacobian

# A step is drastic if it changes the values by over this fraction.
cdef double DRASTIC = 1e-3
# A tiny start is a variable's unit if the variable makes this much of every value that it enters.
cdef double FAIR_PART = 1e-5
# A complex step subtracts nothing, so it can be this short.
cdef double IMAGINARY = 1e-30
# The factor on a step that is lost.
cdef double WIDER = 1e5


cdef class Derivatives(Differences):
    """`scheme` indexes SCHEMES. It also stands in wherever a given Jacobian is not finite."""

    def __init__(self, Gateway gateway not None, int scheme, Arena arena not None, pattern=None,
                 str name="jac"):
        self.is_given = gateway.function.has_jacobian
        Differences.__init__(self, gateway, scheme, arena, None if self.is_given else pattern)
        self.chosen_scheme = scheme
        self.name = name
        self.steps = arena.vector(self.n)
        self.is_idle = arena.integers(self.n)

    cdef void begin(self, const double* x0) noexcept nogil:
        cdef Py_ssize_t j
        self.scheme = self.chosen_scheme
        self.count = 0
        self.scales.begin(x0)
        for j in range(self.n):
            self.is_idle[j] = False

    cdef void suit_newton(self, double reach) noexcept nogil:
        self.scales.cap(reach or 1)
        self.takes_any_slope = reach > 0

    cdef void trust_given(self, bint is_trusted) noexcept nogil:
        self.is_given = is_trusted and self.gateway.function.has_jacobian

    cdef bint is_exact(self) noexcept nogil:
        return self.is_given or self.scheme == COMPLEX_STEP

    cdef bint is_widened(self, Py_ssize_t j) noexcept nogil:
        return self.steps[j] > 100 * self.usual_step(j)

    cdef bint sharpen(self) noexcept nogil:
        if self.is_given or self.scheme != FORWARD:
            return False
        self.scheme = CENTRAL
        return True

    cdef int jacobian(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t k
        self.count += 1
        self.is_compressed = False
        if not self.is_given:
            fill(0 if self.groups.pattern is None else self.m * self.n, 0, out)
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
        cdef double[:, ::1] matrix
        cdef double[::1] entries
        pattern, shape = self.groups.pattern, (self.m, self.n)
        if self.is_given and (self.gateway.function.needs_gil
                              or self.gateway.function.has_sparse_jacobian):
            return read_jacobian(self.gateway.jacobian_object(x), shape, self.name)
        if pattern is None:
            matrix = Arena().matrix(self.m, self.n)
            return np.asarray(matrix) if self.jacobian(x, f, &matrix[0, 0]) else None
        entries = np.empty(pattern.nnz + 1)
        self.count += 1
        self.is_compressed = True
        if not self.difference(x, f, &entries[0]):
            return None
        return sparse.csc_array((entries[:pattern.nnz], pattern.indices, pattern.indptr), shape)

    cdef int shorten_steps(self, const double* x, const double* f) except -1 nogil:
        return self.fit_all_steps(x, f, &self.steps[0])

    cdef int difference(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t group
        copy(self.n, x, &self.point[0])
        for group in range(self.groups.count):
            self.select(group)
            if not (self.complex_step() if self.scheme == COMPLEX_STEP else self.find_slopes(f)):
                return 0
            self.store(out)
        return self.narrow_long_steps(f, out)

    cdef Py_ssize_t place(self, Py_ssize_t j, Py_ssize_t k) noexcept nogil:
        return k if self.is_compressed else self.groups.rows[k] * self.n + j

    cdef void store(self, double* out) noexcept nogil:
        """The slopes of the present group. A fixed variable has none."""
        cdef bint is_free
        cdef int j, k
        for j in self.members[:self.size]:
            is_free = self.gateway.low(j) < self.gateway.high(j)
            for k in range(self.groups.begins[j], self.groups.ends[j]):
                out[self.place(j, k)] = self.slopes[self.groups.rows[k]] if is_free else 0

    cdef int complex_step(self) except -1 nogil:
        cdef int i, j = self.members[0]
        cdef double step = IMAGINARY * self.scales.size(j, self.point[j])
        self.steps[j] = 0
        if not self.gateway.imaginary_values(&self.point[0], j, step, &self.slopes[0]):
            return 0
        for i in range(self.m):
            self.slopes[i] /= step
        return 1

    cdef int find_slopes(self, const double* f) except -1 nogil:
        if not self.try_usual_steps(f) or (self.count == 1 and self.fit_zero_starts(f)
                                           and not self.try_usual_steps(f)):
            return 0
        self.widen_lost_steps(f)
        return 1

    cdef int try_usual_steps(self, const double* f) except -1 nogil:
        cdef bint has_free = False, is_free
        cdef int j
        for j in self.members[:self.size]:
            is_free = (self.gateway.low(j) < self.gateway.high(j)
                       and self.groups.begins[j] < self.groups.ends[j])
            self.trial[j] = self.steps[j] = is_free * self.usual_step(j)
            has_free |= is_free
        return not has_free or self.quotients(f, &self.slopes[0])

    cdef int fit_zero_starts(self, const double* f) except -1 nogil:
        """A start of zero gives no unit. A drastic first step may have passed over the function's
        features, and both sides can look alike then. Returns whether any step was examined."""
        cdef bint has_drastic = False
        cdef int j, scheme = self.scheme
        for j in self.members[:self.size]:
            self.trial[j] *= self.point[j] == 0 and (
                0 < DRASTIC * self.largest(j, f) < self.largest_change(f, j)
            )
            has_drastic |= self.trial[j] != 0
        self.scheme = FORWARD
        for j in self.members[:self.size]:
            self.trial[j] = (self.trial[j] and self.usual_step(j)) if has_drastic else self.steps[j]
        if has_drastic:
            self.fit_steps(f)
        self.scheme = scheme
        return has_drastic

    cdef int widen_lost_steps(self, const double* f) except -1 nogil:
        """A slope that is all but lost at the start, and holds over long steps, means a large
        unit."""
        cdef double lost = LOST * self.scales.precision, change, width
        cdef bint is_first = self.count == 1 and not self.takes_any_slope, has_lost = False
        cdef int i, j
        for j in self.members[:self.size]:
            if self.steps[j] == 0:
                continue
            change = self.largest(j, &self.slopes[0]) * self.steps[j] if is_first else 0
            if self.response(f, j, &self.slopes[0], self.steps[j]) >= lost and not (
                0 < change < 5 * lost * self.largest(j, f)
            ):
                self.is_idle[j] = False
            elif not self.is_idle[j] and self.scales.reach == 1:
                self.trial[j] = self.scales.radius(j, self.point[j]) * sqrt(self.scales.relative[0])
                has_lost = True
                self.is_idle[j] = change == 0
        for j in self.members[:self.size if has_lost and self.widen(f) else 0]:
            if self.sound[j]:
                width = self.gateway.high(j) - self.gateway.low(j)
                self.steps[j] = smaller(self.sound[j], width)
                if not self.is_idle[j]:
                    self.scales.resize(j, larger(smaller(self.steps[j] / self.scales.relative[0],
                                                         width),
                                                 self.scales.size(j, self.point[j])))
                self.is_idle[j] = False
                for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                    self.slopes[i] = self.longer[i]
        return 0

    cdef int widen(self, const double* f) except -1 nogil:
        """Look for slopes that only long steps show, as in x - 1e12 at 0, and leave them in
        `longer` and `sound`. As a rule they count only if both sides of x agree, unlike those round
        a flat minimum."""
        cdef int i, j
        for j in self.members[:self.size]:
            self.sound[j] = 0
        for _ in range(4):
            if not self.secants(f, 1, &self.longer[0]):
                break
            for j in self.members[:self.size]:
                if self.trial[j] and (self.response(f, j, &self.longer[0], self.trial[j])
                                      >= LOST * self.scales.precision):
                    self.sound[j], self.trial[j] = self.trial[j], 0
                self.trial[j] *= WIDER
        if self.takes_any_slope:
            return 1
        for j in self.members[:self.size]:
            self.trial[j] = self.sound[j]
        if not self.secants(f, -2, &self.shorter[0]):
            return 0
        for j in self.members[:self.size]:
            for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                self.far[i] = self.shorter[i] - self.longer[i]
            self.sound[j] *= self.largest(j, &self.far[0]) <= 0.1 * self.largest(j,
                                                                                 &self.shorter[0])
        return 1

    cdef int narrow_long_steps(self, const double* f, double* out) except -1 nogil:
        """A step that takes half the digits of x_j itself may reach past the function's features.
        """
        cdef double longest = sqrt(self.scales.relative[self.scheme != FORWARD])
        cdef bint has_terms = False, has_long
        cdef int group, j, k
        for group in range(self.groups.count):
            self.select(group)
            has_long = False
            for j in self.members[:self.size]:
                self.trial[j] = self.steps[j] * (0 < longest * fabs(self.point[j])
                                                 < self.steps[j] / 2
                                                 < longest * self.scales.size(j, 0))
                has_long |= self.trial[j] != 0
            if not has_long:
                continue
            if not has_terms:
                self.measure_terms(f, out)
                has_terms = True
            for j in self.members[:self.size]:
                for k in range(self.groups.begins[j], self.groups.ends[j]):
                    self.slopes[self.groups.rows[k]] = out[self.place(j, k)]
            self.check_steps(f, longest)
            self.store(out)
            if self.count == 1:
                self.try_own_sizes(f)
        return not self.gateway.control.halted

    cdef int try_own_sizes(self, const double* f) except -1 nogil:
        """Take a tiny start for x_j's unit, unless steps of that size are lost in rounding."""
        cdef int i, j
        for j in self.members[:self.size]:
            self.trial[j] = 0
            if self.sound[j] and self.matters_at_its_size(f, j):
                self.trial[j] = self.scales.relative[self.scheme != FORWARD] * fabs(self.point[j])
            for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                self.longer[i] = self.slopes[i]
        for j in self.members[:self.size if self.quotients(f, &self.shorter[0]) else 0]:
            if self.trial[j] and self.compare(j) and self.sound[j]:
                self.scales.resize(j, fabs(self.point[j]))
        return 0

    cdef void measure_terms(self, const double* f, const double* entries) noexcept nogil:
        cdef Py_ssize_t i, j, k
        for i in range(self.m):
            self.terms[i] = fabs(f[i])
        for j in range(self.n):
            for k in range(self.groups.begins[j], self.groups.ends[j]):
                self.terms[self.groups.rows[k]] += fabs(entries[self.place(j, k)] * self.point[j])

    cdef bint matters_at_its_size(self, const double* f, Py_ssize_t j) noexcept nogil:
        cdef int i
        for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
            if 0 < fabs(self.slopes[i] * self.point[j]) < FAIR_PART * self.terms[i]:
                return False
        return True

    cdef double largest(self, Py_ssize_t j, const double* values) noexcept nogil:
        """In the rows of column j."""
        cdef double largest = 0
        cdef int i
        for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
            largest = larger(fabs(values[i]), largest)
        return largest

    cdef double largest_change(self, const double* f, Py_ssize_t j) noexcept nogil:
        """That the last move made in the rows of column j."""
        cdef double largest = 0
        cdef int i
        for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
            largest = larger(fabs(self.near[i] - f[i]), largest)
        return largest

    cdef double response(self, const double* f, Py_ssize_t j, const double* slopes,
                         double step) noexcept nogil:
        """The largest relative change that the step made in any value."""
        cdef double largest = 0
        cdef int i
        for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
            if fabs(slopes[i] * step) > largest * fabs(f[i]):
                largest = fabs(slopes[i] * step / f[i]) if f[i] != 0 else INFINITY
                if largest > self.scales.relative[1]:  # no caller asks for more
                    break
        return largest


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
