"""Difference quotients of a group of columns, and the one check of their step.

    forward   (f(x + h) - f(x)) / h;
    central   the slope at x of the parabola through x - h, x and x + h, or next to a bound through
              x, x + h and x + 2h.

A step is sound if a shorter one repeats its slope. One that is not has reached past the function's
features, as it does when the variable has a tiny unit, or is mostly an offset like a timestamp.
"""

from libc.math cimport INFINITY, NAN, fabs, isnan

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, clip, copy, larger, smaller

# Slopes this close serve a method equally well.
cdef double AGREEMENT = 1e-3
cdef int MAX_SHORTENINGS = 12
# The factor on a step that is undefined on both sides.
cdef double RETREAT = 1e-3


cdef class Differences:
    def __init__(self, Gateway gateway not None, int scheme, Arena arena not None, pattern=None):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.scheme = scheme
        self.scales = Scales(gateway, False, arena)
        if pattern is None:
            self.groups = Groups.reserved(self.m, self.n, self.m, gateway.control, arena)
            self.groups.follow_mask(NULL)
        else:
            self.groups = Groups.of_pattern(pattern, gateway.control, arena)
        self.point = arena.vector(self.n)
        self.trial = arena.vector(self.n)
        self.sound = arena.vector(self.n)
        self.centre = arena.vector(self.n)
        self.slopes = arena.vector(self.m)
        self.longer = arena.vector(self.m)
        self.shorter = arena.vector(self.m)
        self.near = arena.vector(self.m)
        self.far = arena.vector(self.m)
        self.terms = arena.vector(self.m)

    cdef void select(self, Py_ssize_t group) noexcept nogil:
        self.members = &self.groups.columns[self.groups.starts[group]]
        self.size = self.groups.starts[group + 1] - self.groups.starts[group]

    cdef double usual_step(self, Py_ssize_t j) noexcept nogil:
        return self.scales.step(j, self.point[j], self.scheme != FORWARD)

    cdef int quotients(self, const double* f, double* out) except -1 nogil:
        """From whichever side of x the function is defined on."""
        cdef double factor = 1
        for _ in range(3):
            if self.scheme == CENTRAL and self.parabolas(f, factor, out):
                return 1
            if self.secants(f, factor, out) or self.secants(f, -factor, out):
                return 1
            factor *= RETREAT
        return 0

    cdef int secants(self, const double* f, double factor, double* out) except -1 nogil:
        cdef double step
        cdef bint is_finite = self.visit(factor, ONLY, &self.near[0])
        cdef int i, j
        for j in self.members[:self.size]:
            if is_finite and self.trial[j]:
                step = self.displaced(j, factor, ONLY) - self.point[j]
                for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                    out[i] = (self.near[i] - f[i]) / step
                    is_finite &= fabs(out[i]) < INFINITY
        return is_finite

    cdef int parabolas(self, const double* f, double factor, double* out) except -1 nogil:
        cdef double first, second
        cdef bint is_finite = (self.visit(factor, FIRST, &self.near[0])
                               and self.visit(factor, SECOND, &self.far[0]))
        cdef int i, j
        for j in self.members[:self.size]:
            if is_finite and self.trial[j]:
                first = self.displaced(j, factor, FIRST) - self.point[j]
                second = self.displaced(j, factor, SECOND) - self.point[j]
                for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                    out[i] = ((self.near[i] - f[i]) * (second / first)
                              - (self.far[i] - f[i]) * (first / second)) / (second - first)
                    is_finite &= fabs(out[i]) < INFINITY
        return is_finite

    cdef int visit(self, double factor, int stencil, double* out) except -1 nogil:
        cdef bint has_moved = False, is_defined
        cdef int j
        for j in self.members[:self.size]:
            self.centre[j] = self.point[j]
            if self.trial[j]:
                self.point[j] = self.displaced(j, factor, stencil)
                has_moved |= self.point[j] != self.centre[j]
        is_defined = has_moved and self.gateway.evaluate(&self.point[0], out)
        for j in self.members[:self.size]:
            self.point[j] = self.centre[j]
        return is_defined

    cdef double displaced(self, Py_ssize_t j, double factor, int stencil) noexcept nogil:
        """x_j at a point of its stencil, which leads away from zero unless a bound is near."""
        cdef double x = self.point[j], low = self.gateway.low(j), high = self.gateway.high(j)
        cdef double step = factor * (-self.trial[j] if x < 0 else self.trial[j])
        if stencil == ONLY:
            step = self.gateway.inward(j, x, step)
        elif fabs(step) > smaller(high - x, x - low):
            step = smaller(fabs(step), larger(high - x, x - low) / 2)
            step *= (1 if high - x > x - low else -1) * (1 if stencil == FIRST else 2)
        elif stencil == SECOND:
            step = -step
        return clip(x + step, low, high)

    cdef int check_steps(self, const double* f, double ceiling) except -1 nogil:
        """Given the `slopes` of the trial steps, give each the value from the longest step that a
        shorter one repeats, and set `sound`. Once a step has failed, the next is at most `ceiling`
        times |x_j|, unless that is 0."""
        cdef bint is_open
        cdef int i, j, rung
        for j in self.members[:self.size]:
            self.sound[j] = self.trial[j]
            for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                self.longer[i] = self.slopes[i]
        for rung in range(MAX_SHORTENINGS):
            is_open = False
            for j in self.members[:self.size]:
                if self.trial[j]:
                    self.sound[j] = self.sound[j] and self.trial[j]
                    self.trial[j] /= SHORTER
                    if rung and ceiling:
                        self.trial[j] = smaller(self.trial[j], ceiling * fabs(self.point[j]))
                    if self.trial[j] < EPS * fabs(self.point[j]):
                        self.trial[j] = self.sound[j] = 0
                    is_open |= self.trial[j] != 0
            if not (is_open and self.quotients(f, &self.shorter[0])):
                break
            for j in self.members[:self.size]:
                if self.trial[j] and self.compare(j):
                    self.trial[j] = 0
        for j in self.members[:self.size]:
            self.sound[j] *= self.trial[j] == 0
        return 0

    cdef bint compare(self, Py_ssize_t j) noexcept nogil:
        """Returns whether every row of column j is settled, which a NaN in `longer` marks."""
        cdef bint is_settled = True
        cdef int i
        for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
            if isnan(self.longer[i]):
                continue
            if fabs(self.longer[i] - self.shorter[i]) <= AGREEMENT * fabs(self.longer[i]) + (
                LOST * self.scales.precision * self.terms[i] / self.trial[j]
            ):
                self.slopes[i], self.longer[i] = self.longer[i], NAN
            elif self.shorter[i] == 0:  # the values are rounded more coarsely than that
                self.sound[j], self.longer[i] = 0, NAN
            else:
                self.longer[i], is_settled = self.shorter[i], False
        return is_settled

    cdef int fit_steps(self, const double* f) except -1 nogil:
        """The slopes are in doubt, so they say nothing of a value's terms."""
        cdef bint has_changed = False
        cdef int i, j
        for j in self.members[:self.size]:
            for i in (&self.groups.rows[0])[self.groups.begins[j]:self.groups.ends[j]]:
                self.terms[i] = fabs(f[i])
        if not self.quotients(f, &self.slopes[0]):
            return 0
        self.check_steps(f, 0)
        for j in self.members[:self.size]:
            if 0 < self.sound[j] < self.usual_step(j):
                self.scales.shorten(j, self.point[j], self.sound[j] / SHORTER / self.usual_step(j))
                has_changed = True
        return has_changed

    cdef int fit_all_steps(self, const double* x, const double* f,
                           const double* marks) except -1 nogil:
        cdef bint has_changed = False
        cdef int group, j
        copy(self.n, x, &self.point[0])
        for group in range(self.groups.count):
            self.select(group)
            for j in self.members[:self.size]:
                self.trial[j] = marks[j] and self.usual_step(j)
            has_changed |= self.fit_steps(f)
        return has_changed
