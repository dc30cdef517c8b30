"""Tells when cutting a box is of no use: it holds a curve of roots, or a multiple root that
rounding has spread out.

Levenberg-Marquardt steps from two places then end at two points that no interval can tell from
roots, and that cannot be proved to be isolated. An equation that is all rounding at a start already
has no say in the steps. This only decides where to give up, so it proves
nothing.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from supnorm._all_roots.boxes cimport new_boxes
from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ROUNDINGS
from supnorm._core.vector cimport EPS, clip, copy, dot, fill, irregular, larger, max_abs, scale
from supnorm._linalg.dense cimport cholesky_factor, cholesky_solve, gram, multiply_transposed
from supnorm._symbolic.enclosure cimport between, middle, width

cdef int MAX_STEPS = 12
# The starts lie up to this fraction of the box from its centre, and must end the next one apart.
cdef double OFFSET = 0.4
cdef double APART = 0.05
cdef double MIN_DAMPING = 1e-12


@cython.final
cdef class PlateauTest:
    def __init__(self, IntervalNewton newton not None, TapeFunction function not None):
        cdef Arena arena = Arena()
        self.newton, self.function, self.n, self.owners = newton, function, newton.n, []
        self.x = arena.vector(self.n)
        self.f = arena.vector(self.n)
        self.first = arena.vector(self.n)
        self.is_silent = arena.integers(self.n)
        self.step = arena.vector(self.n)
        self.jacobian = arena.matrix(self.n, self.n)
        self.normal = arena.matrix(self.n, self.n)
        self.near = new_boxes(2, self.n, self.owners)

    cdef bint holds(self, const Interval* box) noexcept nogil:
        cdef bint are_apart = False
        cdef Py_ssize_t j
        if not self.descend(box, OFFSET):
            return False
        copy(self.n, &self.x[0], &self.first[0])
        if not self.descend(box, -OFFSET):
            return False
        for j in range(self.n):
            are_apart |= (fabs(self.x[j] - self.first[j])
                          > APART * width(box[j]) + 4 * width(self.near[j]))
        return are_apart

    cdef bint descend(self, const Interval* box, double side) noexcept nogil:
        cdef double level, last = INFINITY
        cdef Interval residual
        cdef Py_ssize_t j
        for j in range(self.n):
            self.x[j] = middle(box[j]) + side * irregular(0, j) * width(box[j])
        self.enclose_near(box)
        for j in range(self.n):
            residual = self.newton.enclosure.residual(j)
            self.is_silent[j] = residual.lo <= 0 <= residual.hi
        for _ in range(MAX_STEPS):
            level = self.take_step(box)
            if not 0 < level < last / 2:
                break
            last = level
        self.enclose_near(box)
        return (self.newton.enclosure.may_be_zero()
                and not self.newton.prove(self.near, self.near + self.n))

    cdef double take_step(self, const Interval* box) noexcept nogil:
        """With the box's sides as units, and rows of length one. Returns the residual before it."""
        cdef Py_ssize_t i, j, n = self.n
        cdef double length, square
        self.function.evaluate_both(&self.x[0], &self.f[0], &self.jacobian[0, 0])
        for i in range(n):
            for j in range(n):
                self.jacobian[i, j] *= width(box[j])
            if self.is_silent[i]:
                self.f[i] = 0
                fill(n, 0, &self.jacobian[i, 0])
            length = larger(max_abs(n, &self.jacobian[i, 0]), fabs(self.f[i])) or 1
            scale(n, 1 / length, &self.jacobian[i, 0])
            self.f[i] /= length
        square = dot(n, &self.f[0], &self.f[0])
        gram(n, n, &self.jacobian[0, 0], &self.normal[0, 0])
        for j in range(n):
            self.normal[j, j] += square / 10 + MIN_DAMPING
        if not (square < INFINITY and cholesky_factor(n, &self.normal[0, 0])):
            return INFINITY
        multiply_transposed(n, n, &self.jacobian[0, 0], &self.f[0], &self.step[0])
        cholesky_solve(n, &self.normal[0, 0], &self.step[0])
        for j in range(n):
            self.x[j] = clip(self.x[j] - self.step[j] * width(box[j]), box[j].lo, box[j].hi)
        return square ** 0.5

    cdef void enclose_near(self, const Interval* box) noexcept nogil:
        cdef double reach
        cdef Py_ssize_t j
        for j in range(self.n):
            reach = ROUNDINGS * EPS * (fabs(self.x[j]) + width(box[j]))
            self.near[j] = between(self.x[j] - reach, self.x[j] + reach)
        self.newton.enclosure.evaluate(self.near, False)
