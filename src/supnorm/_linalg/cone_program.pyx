"""Minimise t subject to |Q_k u + r_k| <= t for complex rows, and C u <= d.

A dense primal-dual Newton method with Nesterov-Todd scaling and Mehrotra's corrector, as described
in Vandenberghe, "The CVXOPT linear and quadratic cone program solvers" (2010). Each row is a cone
whose slack is (t, Re, Im); a linear constraint is a cone whose slack has no tail.
"""

from libc.math cimport INFINITY, hypot

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport Control
from supnorm._core.vector cimport all_finite, axpy, copy, dot, fill, larger, norm, smaller
from supnorm._linalg.dense cimport (
    cholesky_factor, cholesky_solve, gram, multiply, multiply_transposed,
)

import numpy as np

cdef extern from "cone.h" nogil:
    void cone_apply "sn_cone_apply" (const double* matrix, const double* v, double* out)
    void cone_scaling "sn_cone_scaling" (const double* s, const double* y, double* inverse,
                                         double* point)
    void cone_multiply "sn_cone_multiply" (const double* a, const double* b, double* out)
    void cone_divide "sn_cone_divide" (const double* by, double* v)
    double cone_steepness "sn_cone_steepness" (const double* v, const double* d)
    void cone_triangle "sn_cone_triangle" (const double* matrix, double* out)

cdef int MAX_STEPS = 80
# The fraction of the way to the boundary of the cones that a step may go.
cdef double BOLDNESS = 0.99
# Under this error, a step that gains nothing is the work of rounding.
cdef double NEAR_END = 1e-6
# Under this gap, the normal equations have lost digits, and their solution is refined.
cdef double SMALL_GAP = 1e-5
# The least first level, which keeps the start inside the cones, and the shortest useful step.
cdef double FIRST_LEVEL = 1e-3
cdef double SHORTEST = 1e-8
# The relative shifts of the normal equations, from rounding up to one that would spoil the step.
cdef double MIN_SHIFT = 1e-15
cdef double MAX_SHIFT = 1e-3


cdef class ConeProgram:
    """`matrix` holds the real and imaginary row of each of the `count` complex rows in turn, and
    then C. `offsets` holds r in the same way, and then -d."""

    cdef Py_ssize_t n, count, cones, rows
    cdef const double[:, ::1] matrix
    cdef const double[::1] offsets
    cdef double[::1] z, dz  # (u, t)
    cdef double[:, ::1] s, y, ds, dy  # slacks and duals, a cone to a row
    cdef double[:, ::1] inverses, points, scaled_ds, scaled_dy, targets, infeasibility, scratch
    cdef double[:, ::1] scaled, normal, factor
    cdef double[::1] packed, dual_residual, correction, best_z
    cdef double[:, ::1] best_y

    def __init__(self, const double[:, ::1] matrix not None, const double[::1] offsets not None,
                 Py_ssize_t count):
        cdef Arena arena = Arena()
        self.matrix = matrix
        self.offsets = offsets
        self.rows = matrix.shape[0]
        self.n = matrix.shape[1]
        self.count = count
        self.cones = self.rows - count
        self.z, self.dz, self.best_z, self.dual_residual, self.correction = (
            np.zeros((5, self.n + 1))
        )
        (self.s, self.y, self.ds, self.dy, self.best_y, self.points, self.scaled_ds, self.scaled_dy,
         self.targets, self.infeasibility, self.scratch) = np.zeros((11, self.cones, 3))
        self.inverses = arena.matrix(self.cones, 9)
        self.scaled = arena.matrix(self.rows, self.n + 1)
        self.normal = arena.matrix(self.n + 1, self.n + 1)
        self.factor = arena.matrix(self.n + 1, self.n + 1)
        self.packed = arena.vector(self.rows)

    def solve(self, const double[::1] start not None, double accuracy, Control control not None):
        """Return u, t, and multipliers for the rows of `matrix`, from the most accurate iterate."""
        cdef double error, least = INFINITY
        cdef int setbacks = 0
        copy(self.n, &start[0], &self.z[0])
        with nogil:
            self.begin()
            for _ in range(MAX_STEPS):
                error = self.measure()
                setbacks += not error < least and least < NEAR_END
                if error < least:
                    least = error
                    copy(self.n + 1, &self.z[0], &self.best_z[0])
                    copy(3 * self.cones, &self.y[0, 0], &self.best_y[0, 0])
                control.poll()
                if error <= accuracy or setbacks > 2 or control.halted or not self.take_step():
                    break
        duals = np.asarray(self.best_y)
        multipliers = np.concatenate([-duals[:self.count, 1:].ravel(), duals[self.count:, 0]])
        return to_array(self.n, &self.best_z[0]), self.best_z[self.n], multipliers

    cdef void begin(self) noexcept nogil:
        cdef double level = FIRST_LEVEL
        cdef Py_ssize_t k
        self.slacks_at(&self.z[0], True, &self.s[0, 0])
        for k in range(self.count):
            level = larger(hypot(self.s[k, 1], self.s[k, 2]), level)
        self.z[self.n] = 1.1 * level
        for k in range(self.cones):
            self.s[k, 0] = self.z[self.n] if k < self.count else larger(self.s[k, 0], 0.3 * level)
            self.y[k, 0] = self.z[self.n] / self.s[k, 0] / self.count

    cdef void slacks_at(self, const double* z, bint with_offsets, double* out) noexcept nogil:
        cdef Py_ssize_t k
        multiply(self.rows, self.n, &self.matrix[0, 0], z, &self.packed[0])
        if with_offsets:
            axpy(self.rows, 1, &self.offsets[0], &self.packed[0])
        for k in range(self.cones):
            out[3 * k] = z[self.n] if k < self.count else -self.packed[self.count + k]
            out[3 * k + 1] = self.packed[2 * k] if k < self.count else 0
            out[3 * k + 2] = self.packed[2 * k + 1] if k < self.count else 0

    cdef void pull_back(self, const double* y, double* out) noexcept nogil:
        """The transpose of the linear part of `slacks_at`."""
        cdef Py_ssize_t k
        out[self.n] = 0
        for k in range(self.count):
            out[self.n] += y[3 * k]
            self.packed[2 * k] = y[3 * k + 1]
            self.packed[2 * k + 1] = y[3 * k + 2]
        for k in range(self.count, self.cones):
            self.packed[self.count + k] = -y[3 * k]
        multiply_transposed(self.rows, self.n, &self.matrix[0, 0], &self.packed[0], out)

    cdef double measure(self) noexcept nogil:
        """Set the residuals, and return the sum of the gap and both infeasibilities."""
        self.slacks_at(&self.z[0], True, &self.infeasibility[0, 0])
        axpy(3 * self.cones, -1, &self.s[0, 0], &self.infeasibility[0, 0])
        self.pull_back(&self.y[0, 0], &self.dual_residual[0])
        self.dual_residual[self.n] -= 1
        return (dot(3 * self.cones, &self.s[0, 0], &self.y[0, 0])
                + norm(self.n + 1, &self.dual_residual[0])
                + norm(3 * self.cones, &self.infeasibility[0, 0]))

    cdef bint take_step(self) noexcept nogil:
        cdef double mean = dot(3 * self.cones, &self.s[0, 0], &self.y[0, 0]) / self.cones
        cdef double length, centring
        cdef double[3] product
        cdef Py_ssize_t k
        if not self.factorise():
            return False
        fill(3 * self.cones, 0, &self.targets[0, 0])
        axpy(3 * self.cones, -1, &self.points[0, 0], &self.targets[0, 0])
        centring = (1 - smaller(self.find_direction(0), 1)) ** 3
        for k in range(self.cones):
            cone_multiply(&self.scaled_ds[k, 0], &self.scaled_dy[k, 0], product)
            product[0] -= centring * mean
            cone_divide(&self.points[k, 0], product)
            axpy(3, -1, product, &self.targets[k, 0])
        length = self.find_direction(2 if mean * self.cones < SMALL_GAP else 0)
        length = smaller(BOLDNESS * length, 1)
        if not (length > SHORTEST and all_finite(3 * self.cones, &self.dy[0, 0])):
            return False
        axpy(self.n + 1, length, &self.dz[0], &self.z[0])
        axpy(3 * self.cones, length, &self.ds[0, 0], &self.s[0, 0])
        axpy(3 * self.cones, length, &self.dy[0, 0], &self.y[0, 0])
        return True

    cdef bint factorise(self) noexcept nogil:
        """The Cholesky factor of the normal equations, shifted as little as rounding allows."""
        cdef double[9] triangle
        cdef double corner = 0
        cdef double shift = MIN_SHIFT
        cdef const double* row
        cdef double* out
        cdef Py_ssize_t j, k, width = self.n + 1
        for k in range(self.cones):
            cone_scaling(&self.s[k, 0], &self.y[k, 0], &self.inverses[k, 0], &self.points[k, 0])
        for k in range(self.count):
            cone_triangle(&self.inverses[k, 0], triangle)
            row = &self.matrix[2 * k, 0]
            out = &self.scaled[2 * k, 0]
            for j in range(self.n):
                out[j] = triangle[1] * row[j] + triangle[2] * row[self.n + j]
                out[width + j] = triangle[5] * row[self.n + j]
            out[self.n] = triangle[0]
            out[width + self.n] = triangle[3]
            corner += triangle[6] ** 2
        for k in range(self.count, self.cones):
            fill(width, 0, &self.scaled[self.count + k, 0])
            axpy(self.n, self.inverses[k, 0], &self.matrix[self.count + k, 0],
                 &self.scaled[self.count + k, 0])
        gram(self.rows, width, &self.scaled[0, 0], &self.normal[0, 0])
        self.normal[self.n, self.n] += corner
        while shift < MAX_SHIFT:
            copy(width * width, &self.normal[0, 0], &self.factor[0, 0])
            for j in range(width):
                self.factor[j, j] += shift * (self.normal[j, j] + 1)
            if cholesky_factor(width, &self.factor[0, 0]):
                return True
            shift *= 30
        return False

    cdef double find_direction(self, int refinements) noexcept nogil:
        """Solve for scaled_ds + scaled_dy = targets. Returns the longest step inside the cones."""
        cdef double steepness = 0
        cdef double[3] change, pulled
        cdef Py_ssize_t i, k
        fill(self.n + 1, 0, &self.dz[0])
        copy(3 * self.cones, &self.infeasibility[0, 0], &self.ds[0, 0])
        for k in range(self.cones):
            cone_apply(&self.inverses[k, 0], &self.ds[k, 0], &self.scaled_ds[k, 0])
            for i in range(3):
                self.scaled_dy[k, i] = self.targets[k, i] - self.scaled_ds[k, i]
            cone_apply(&self.inverses[k, 0], &self.scaled_dy[k, 0], &self.dy[k, 0])
        for _ in range(1 + refinements):  # each pass removes what is left of the dual residual
            self.pull_back(&self.dy[0, 0], &self.correction[0])
            axpy(self.n + 1, 1, &self.dual_residual[0], &self.correction[0])
            cholesky_solve(self.n + 1, &self.factor[0, 0], &self.correction[0])
            axpy(self.n + 1, 1, &self.correction[0], &self.dz[0])
            self.slacks_at(&self.correction[0], False, &self.scratch[0, 0])
            for k in range(self.cones):
                cone_apply(&self.inverses[k, 0], &self.scratch[k, 0], change)
                cone_apply(&self.inverses[k, 0], change, pulled)
                for i in range(3):
                    self.ds[k, i] += self.scratch[k, i]
                    self.dy[k, i] -= pulled[i]
                    self.scaled_ds[k, i] += change[i]
                    self.scaled_dy[k, i] -= change[i]
        for k in range(self.cones):
            steepness = larger(cone_steepness(&self.points[k, 0], &self.scaled_ds[k, 0]), steepness)
            steepness = larger(cone_steepness(&self.points[k, 0], &self.scaled_dy[k, 0]), steepness)
        return 1 / steepness
