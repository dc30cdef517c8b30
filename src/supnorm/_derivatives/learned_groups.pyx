"""Forward differences that learn which entries of a dense Jacobian are zero or constant.

Columns whose other entries share no row are then differenced in one call (Curtis, Powell and Reid
1974). What was learned may be chance, as a zero of x * y at the origin is, so one more call checks
each such Jacobian along an irregular direction, and plain differences replace one that fails.
"""

from libc.math cimport copysign, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.gateway cimport Gateway
from supnorm._core.index_sets cimport colour_columns
from supnorm._core.vector cimport EPS, clip, copy, dot, dot_abs, fill, scatter
from supnorm._derivatives.differences cimport FORWARD

# Differences of a constant slope agree to this, relative to it.
cdef double SAME = 1e-5
# The check allows this relative error, and this many roundings.
cdef double AGREEMENT = 1e-4
cdef double ROUNDINGS = 16
# How many more checks may fail than pass.
cdef int CREDIT = 3
cdef int NO_COLUMN = -1
# The check tells nothing if rounding is over this share of the change that it looks at.
cdef double MOST_ROUNDING = 1e-3


cdef class GroupedDerivatives(Derivatives):
    def __init__(self, Gateway gateway not None, int scheme, Arena arena not None):
        Derivatives.__init__(self, gateway, scheme, arena)
        self.reference = arena.matrix(self.m, self.n)
        self.varies = arena.integers(self.m * self.n)
        self.starts = arena.integers(self.n + 1)
        self.rows = arena.integers(self.m * self.n)
        self.groups = arena.integers(self.n)
        self.owners = arena.integers(self.m)
        self.moves = arena.vector(self.n)

    cdef void begin(self, const double* x0) noexcept nogil:
        Derivatives.begin(self, x0)
        self.lessons = 0
        self.credit = CREDIT

    cdef int difference(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t group
        if self.is_worth_grouping():
            copy(self.m * self.n, &self.reference[0, 0], out)
            for group in range(self.group_count):
                if not self.difference_group(x, f, group, out):
                    break
            else:
                if self.predicts(x, f, out):
                    self.credit += 1
                    self.learn(out)
                    return self.narrow_long_steps(x, f, out)
            self.credit -= 1
        if not Derivatives.difference(self, x, f, out):
            return 0
        self.learn(out)
        return 1

    cdef void learn(self, const double* jacobian) noexcept nogil:
        """The first Jacobian shows the zeros, the second the constants, and later ones mistakes."""
        cdef double* reference = &self.reference[0, 0]
        cdef bint has_changed
        cdef Py_ssize_t k
        self.lessons += 1
        if self.lessons == 1:
            copy(self.m * self.n, jacobian, reference)
        for k in range(self.m * self.n):
            has_changed = fabs(jacobian[k] - reference[k]) > SAME * fabs(reference[k])
            if self.lessons <= 2:
                self.varies[k] = has_changed or (self.lessons == 1 and reference[k] != 0)
                self.group_count = 0
            elif has_changed and not self.varies[k]:
                self.varies[k] = True
                self.group_count = 0

    cdef int is_worth_grouping(self) except -1 nogil:
        if self.lessons == 0 or self.credit == 0 or self.scheme != FORWARD:
            return False
        if self.rule.reach < 1 or self.rule.precision > EPS:  # the check would be lost in noise
            return False
        if self.group_count == 0:
            self.form_groups()
        return self.group_count + 1 < self.n  # the check costs a call too

    cdef int form_groups(self) except -1 nogil:
        cdef int i, j, count = 0
        for j in range(self.n):
            for i in range(self.m):
                self.rows[count] = i
                count += self.varies[i * self.n + j]
            self.starts[j + 1] = count
        self.group_count = colour_columns(self.m, self.n, &self.starts[0], &self.rows[0],
                                          &self.groups[0], &self.owners[0], self.gateway.control)
        return 0

    cdef int difference_group(self, const double* x, const double* f, Py_ssize_t group,
                              double* out) except -1 nogil:
        """Set each row's varying entry from the change that its constant ones leave over."""
        cdef double others
        cdef Py_ssize_t i, j
        copy(self.n, x, &self.point[0])
        fill(self.n, 0, &self.moves[0])
        for i in range(self.m):
            self.owners[i] = NO_COLUMN
        for j in range(self.n):
            if self.groups[j] == group:
                for i in range(self.starts[j], self.starts[j + 1]):
                    self.owners[self.rows[i]] = <int> j
                self.displace(x, j, 1)
                self.steps[j] = fabs(self.moves[j])
        if not self.gateway.evaluate(&self.point[0], &self.near[0]):
            return 0
        for i in range(self.m):
            j = self.owners[i]
            if j != NO_COLUMN and self.moves[j] != 0:
                out[i * self.n + j] = 0
                others = dot(self.n, &out[i * self.n], &self.moves[0])
                out[i * self.n + j] = (self.near[i] - f[i] - others) / self.moves[j]
        return 1

    cdef int predicts(self, const double* x, const double* f,
                      const double* jacobian) except -1 nogil:
        cdef const double* row
        cdef double change, rounding
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.displace(x, j, 2 + scatter(self.count, j))
        if not self.gateway.evaluate(&self.point[0], &self.near[0]):
            return 0
        for i in range(self.m):
            row = &jacobian[i * self.n]
            change = dot_abs(self.n, row, &self.moves[0])
            rounding = ROUNDINGS * EPS * fabs(f[i])
            if not (fabs(self.near[i] - f[i] - dot(self.n, row, &self.moves[0]))
                    <= AGREEMENT * change + rounding and rounding <= MOST_ROUNDING * change):
                return 0
        return 1

    cdef void displace(self, const double* x, Py_ssize_t j, double share) noexcept nogil:
        """Move x_j by this share of its usual step: away from zero, unless a bound is near."""
        cdef double step = copysign(share * self.usual_step(x, j), x[j])
        self.point[j] = clip(x[j] + self.gateway.inward(j, x[j], step), self.gateway.low(j),
                             self.gateway.high(j))
        self.moves[j] = self.point[j] - x[j]
