"""Forward differences that learn which entries of a dense Jacobian are zero.

Columns that share no row are then differenced in one call. What was learned may be
chance, as a zero of x * y at the origin is, so one more call checks each such Jacobian along an
irregular direction, and plain differences replace one that fails.
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ROUNDINGS
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport EPS, dot, dot_abs, fill, scatter
from supnorm._derivatives.colouring cimport Groups
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._derivatives.differences cimport FORWARD, ONLY

# The check allows this relative error.
cdef double SAME = 1e-4


cdef class LearnedGroups(Derivatives):
    cdef int[::1] is_seen  # m by n: the entry has been other than zero in this solve

    def __init__(self, Gateway gateway not None, int scheme, Arena arena not None):
        Derivatives.__init__(self, gateway, scheme, arena)
        self.is_seen = arena.integers(self.m * self.n)
        self.groups = Groups.reserved(self.m, self.n, self.m * self.n + 1, gateway.control, arena)
        self.groups.follow_mask(NULL)

    cdef int difference(self, const double* x, const double* f, double* out) except -1 nogil:
        cdef Py_ssize_t k
        # Otherwise the check would be lost in noise.
        if (self.count > 1 and self.scheme == FORWARD and self.scales.reach == 1
                and self.scales.precision == EPS
                and self.groups.follow_mask(&self.is_seen[0]) + 1 < self.n):
            fill(self.m * self.n, 0, out)
            if Derivatives.difference(self, x, f, out) and self.predicts(f, out):
                return 1
        self.groups.follow_mask(NULL)
        if not Derivatives.difference(self, x, f, out):
            return 0
        for k in range(self.m * self.n):
            self.is_seen[k] = out[k] != 0 or (self.count > 1 and self.is_seen[k])
        return 1

    cdef int predicts(self, const double* f, const double* jacobian) except -1 nogil:
        cdef double* moves = &self.sound[0]
        cdef const double* row
        cdef double change, rounding
        cdef int i, j
        self.members, self.size = &self.groups.columns[0], self.n
        for j in range(self.n):
            self.trial[j] = (2 + scatter(self.count, j)) * self.usual_step(j)
            moves[j] = self.displaced(j, 1, ONLY) - self.point[j]
        if not self.visit(1, ONLY, &self.near[0]):
            return 0
        for i in range(self.m):
            row = &jacobian[i * self.n]
            change = dot_abs(self.n, row, moves)
            rounding = 2 * ROUNDINGS * EPS * (fabs(f[i]) + dot_abs(self.n, row, &self.point[0]))
            if not (fabs(self.near[i] - f[i] - dot(self.n, row, moves)) <= SAME * change + rounding
                    and rounding <= 10 * SAME * change):
                return 0
        return 1
