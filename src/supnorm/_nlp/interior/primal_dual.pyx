"""The primal-dual Newton step of a barrier problem (Nocedal and Wright, section 19.3).

With the bounds' slacks and multipliers eliminated, it is

    [ H + damping + y/s of the bounds    A'   ] [dv]     [ gradient + A'y + mu/s of the bounds ]
    [ A                                  -s/y ] [dy] = - [ c + mu/y                            ]

and ds = mu/y - s - (s/y) dy. The damping is raised until the inertia shows that H is positive along
the active rows, as in Wächter and Biegler (2006).
"""

cimport cython
from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport all_finite, axpy, dot, irregular, larger, scale

import numpy as np

# Damping, relative to the largest term of the gradient, and its factors of change.
cdef double FIRST_DAMPING = 1e-6
cdef double MAX_DAMPING = 1e30
cdef double RAISE = 8
cdef double LOWER = 3
# In the same units, the curvature that scales an unknown which has none. The factors' shift damps
# the unknowns in proportion to it, and the multipliers in inverse proportion.
cdef double FLOOR = 1e-2
# In a damped step, a slope of zero is replaced by this fraction of the largest.
cdef double TILT = 1e-2


@cython.final
cdef class PrimalDualStep:
    def __init__(self, Barrier barrier not None, SparseHessian hessian not None,
                 Arena arena not None):
        self.barrier, self.hessian = barrier, hessian
        self.size = barrier.n + barrier.has_level
        self.metric, self.floors = arena.vector(self.size), arena.vector(self.size)
        self.diagonal = arena.vector(self.size + barrier.row_sides + 1)
        self.dv = arena.vector(self.size + barrier.row_sides)
        self.ds, self.dy = arena.vector(barrier.sides), arena.vector(barrier.sides)

    cdef int begin(self) except -1:
        self.system = SaddlePoint(self.size, self.barrier.row_sides)
        self.damping = self.last_damping = self.min_damping = 0
        return 0

    cdef int factor(self, const double* y) except -1:
        cdef Barrier b = self.barrier
        cdef double* of_rows = &self.diagonal[self.size]
        cdef double added = self.min_damping
        cdef Py_ssize_t k
        self.fill_metric(y)
        self.diagonal[:] = 0
        for k in range(b.equalities, b.row_sides):
            of_rows[k] = b.s[k] / y[k]
        for k in range(b.row_sides, b.sides):
            self.diagonal[b.sources[k]] += y[k] / b.s[k]
        self.system.load(self.hessian.terms, b.normals)
        self.damping, self.corrected = added, None
        axpy(b.n, added, &self.metric[0], &self.diagonal[0])
        while not self.system.factor(&self.diagonal[0], of_rows, &self.floors[0]):
            b.program.control.poll()
            if self.damping > MAX_DAMPING or b.program.control.halted:
                return 0
            self.damping = (RAISE * self.damping if self.damping > self.min_damping
                            else larger(self.last_damping / LOWER or FIRST_DAMPING,
                                        RAISE * self.damping))
            axpy(b.n, self.damping - added, &self.metric[0], &self.diagonal[0])
            added = self.damping
        if self.damping > self.min_damping:
            self.last_damping = self.damping
        return self.hessian.correction is None or self.factor_correction()

    cdef void fill_metric(self, const double* y) noexcept:
        """The curvature that would match the largest term of the gradient over the sizes."""
        cdef Barrier b = self.barrier
        cdef double* terms = &self.metric[0]
        cdef double force = b.mu
        cdef Py_ssize_t j, k
        for j in range(self.size):
            terms[j] = fabs(b.gradient[j])
            self.floors[j] = 0
        b.normals.add_terms(y, terms)
        for j in range(b.n):
            force = larger(terms[j] * b.sizes[j], force)
        for j in range(b.n):
            self.metric[j] = force / (b.sizes[j] * b.sizes[j])
            self.floors[j] = (FLOOR * self.metric[j]
                              if b.program.gateway.low(j) < b.program.gateway.high(j) else INFINITY)
        for k in range(b.row_sides):
            if b.in_level[k]:
                self.floors[b.n] = larger(y[k] / b.s[k], self.floors[b.n])

    cdef int factor_correction(self) except -1:
        """By the formula of Sherman, Morrison and Woodbury."""
        cdef Py_ssize_t k, n = self.barrier.n
        rows, core = self.hessian.correction
        solved = np.zeros((len(rows), self.system.size))
        solved[:, :n] = rows
        cdef double[:, ::1] view = solved
        for k in range(len(rows)):
            self.system.solve_roughly(&view[k, 0])
        units = np.outer(*[abs(core.diagonal()) ** -0.5] * 2)
        core = units * (core - solved[:, :n] @ rows.T)
        if not np.isfinite(core).all():
            return 0
        self.corrected = solved, units * np.linalg.pinv(core)
        return 1

    cdef int find(self, const double* y, double mu, const double* residuals) except -1:
        cdef Barrier b = self.barrier
        cdef Py_ssize_t j, k, first = b.equalities, last = b.row_sides
        cdef double* z = &self.dv[0]
        cdef double* of_rows = z + self.size
        for j in range(self.size):
            z[j] = b.gradient[j]
        for k in range(last):
            self.dy[k] = y[k] - mu * b.drag[k]
            of_rows[k] = residuals[k] + (b.mu - mu) * b.leeway[k]
            if k >= first:
                of_rows[k] += mu / y[k] - b.s[k]
        b.normals.add_combination(&self.dy[0], z)
        for k in range(last, b.sides):
            z[b.sources[k]] += b.signs[k] * mu * (1 / b.s[k] - b.drag[k])
        if self.damping > self.min_damping:
            self.tilt(z)
        scale(self.system.size, -1, z)
        self.system.solve(z)
        if self.corrected is not None:
            solved, inverse = self.corrected
            step = np.asarray(self.dv)
            step += inverse @ (self.hessian.correction[0] @ step[:b.n]) @ solved
        self.slope, self.decrement = dot(self.size, &b.gradient[0], z), 0
        self.cost = 0
        for k in range(b.sides):
            if k < last:
                self.dy[k] = of_rows[k]
                self.ds[k] = (mu - b.s[k] * self.dy[k]) / y[k] - b.s[k] if k >= first else 0
                self.decrement += (y[k] + self.dy[k] - mu * b.drag[k]) * residuals[k]
                self.cost += (fabs(y[k] + self.dy[k])
                              * larger(fabs(residuals[k]) - b.roundings[k], 0))
            else:
                self.ds[k] = -b.signs[k] * z[b.sources[k]]
                self.dy[k] = (mu - y[k] * self.ds[k]) / b.s[k] - y[k]
            if k >= first:
                self.slope += mu * self.ds[k] * (b.drag[k] - 1 / b.s[k])
        self.decrement -= self.slope
        return all_finite(self.system.size, z)

    cdef void tilt(self, double* pull) noexcept:
        """An unknown that sits exactly on a saddle would stay there, and keep all the others
        damped."""
        cdef double largest = 0
        cdef Py_ssize_t j
        for j in range(self.barrier.n):
            if self.floors[j] < INFINITY:
                largest = larger(fabs(pull[j]) * self.barrier.sizes[j], largest)
        for j in range(self.barrier.n):
            if pull[j] == 0:
                pull[j] = TILT * irregular(0, j) * largest / self.barrier.sizes[j]

    cdef void note_fraction(self, double fraction) noexcept:
        """A very long step of which little was taken lay along a direction of no curvature, which
        kept all the others from moving. So the next gets the curvature at which it would end there,
        as in a trust region, and each long step takes most of that away again."""
        cdef double square = 0
        cdef Py_ssize_t j
        if fraction * LONGEST < 1 and self.length() > LONGEST:
            for j in range(self.barrier.n):
                square += self.metric[j] * self.dv[j] * self.dv[j]
            self.min_damping = fabs(self.decrement) / (fraction * square)
        elif RAISE * fraction > 1:
            self.min_damping /= RAISE * RAISE

    cdef double length(self) noexcept:
        cdef double length = 0
        cdef Py_ssize_t j
        for j in range(self.barrier.n):
            length = larger(fabs(self.dv[j]) / self.barrier.sizes[j], length)
        return length

    cdef double wrong_pull(self) noexcept:
        """The decrease that may hide behind the sides to which the step gives a negative
        multiplier. Their slacks have yet to grow, so the step's own promise leaves it out."""
        cdef Barrier b = self.barrier
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(b.equalities, b.sides):
            total += larger(-b.y[k] - self.dy[k], 0) * b.reaches[k]
        return total
