"""The Chebyshev descent for linear systems, with the exact step min(t', t'') of item 3.

The deviations are the squared moduli of the weighted residuals. As the paper's authors ask, the
iterates stay orthogonal to the null space of A; the LP's direction does not, so it is projected.
Columns are scaled, and if they are far from orthogonal, replaced by an orthogonal basis of their
span.
"""

from libc.math cimport INFINITY, copysign, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport Control
from supnorm._core.vector cimport copy, dot, larger, smaller
from supnorm._linear_fit.linear_method cimport LinearMethod
from supnorm._papers.zukhovitskii.direction cimport DescentDirection, tie_width

import numpy as np
from scipy import sparse

from supnorm._linear_fit.frame import Frame, column_sizes

# Steps in a row that may fail to lower the level or raise its bound before rounding is blamed.
cdef int PATIENCE = 100
# Delta suits data of order one, so the descent begins anew when the level has fallen this far.
cdef double RESCALE = 0.1
# Columns are far from orthogonal if making them so takes coefficients of this size.
cdef double OBLIQUE = 30
# Singular values under this fraction are rounding, and so is a root under the next.
cdef double SINGULAR = 1e-15
cdef double MIN_ROOT = 1e-12


cdef class LinearDirection(DescentDirection):
    cdef object system
    cdef object basis  # of the unknowns, in which the direction is sought
    cdef double unit
    cdef double[:, ::1] residual  # weighted, in units of `unit`, with a column for each part

    def __init__(self, system, basis, dict options, Control control, Arena arena not None):
        DescentDirection.__init__(self, basis.shape[1], system.m, options, control, arena)
        self.system = system
        self.basis = basis

    cdef void begin_in(self, double unit) noexcept:
        self.unit = unit
        self.begin()

    cdef void move_to(self, double[:, ::1] residual) noexcept:
        self.residual = residual

    cdef object scaled_row(self, Py_ssize_t row):
        return self.system.real_rows(np.array([row]))[0] @ self.basis

    cdef int gradient(self, Py_ssize_t row, double* out) except -1 nogil:
        return self.half_gradient(row, out)

    cdef int half_gradient(self, Py_ssize_t row, double* out) except -1 with gil:
        """The paper's (6), which is half the derivative of the deviation."""
        cdef double[::1] gradient = np.asarray(self.residual[row]) @ self.scaled_row(row)
        copy(self.n, &gradient[0], out)
        return 0

    cdef double curvature(self, Py_ssize_t row) except? -1 nogil:
        with gil:
            return ((self.scaled_row(row) @ np.asarray(self.zeta)) ** 2).sum()


cdef class LinearDescent(LinearMethod):
    cdef LinearDirection direction
    cdef double[::1] deviations
    cdef object frame
    cdef object row_space  # orthonormal columns, or None if A has full column rank

    def __init__(self, system, Control control, double tolerance, dict options):
        cdef Arena arena = Arena()
        LinearMethod.__init__(self, system, control, tolerance)
        frame = self.frame = Frame(system, None, np.zeros(system.n), self.dual_rows)
        basis = sparse.diags_array(1 / frame.columns).tocsr()
        if frame.rank and not frame.keeps_sparse:
            if abs(frame.basis.T * frame.columns).max() > OBLIQUE:
                basis = frame.basis
            if frame.rank < system.n:
                self.row_space = np.linalg.qr(frame.basis * (frame.columns ** 2).reshape(-1, 1))[0]
        self.rank = frame.rank
        self.direction = LinearDirection(system, basis, options, control, arena)
        self.deviations = arena.vector(system.m)

    cdef int run(self) except -1:
        cdef int idle_steps = 0
        cdef double level, gap
        z = np.zeros(self.system.n)
        rhs = self.system.rhs.astype(complex if self.system.is_complex else float)
        self.direction.begin_in(self.system.maxima(rhs, 1)[0][0] or 1)
        level = self.visit(z)
        while not self.is_certified() and idle_steps < PATIENCE and self.may_continue(2):
            gap = self.level - self.lower_bound
            is_descending = self.direction.find(&self.deviations[0], level)
            if self.direction.has_shrunk:
                self.bound_level()
            if not is_descending or self.is_certified():
                break
            move = self.direction.basis @ np.asarray(self.direction.zeta) * self.direction.unit
            if self.row_space is not None:
                move = self.row_space @ (move @ self.row_space)
            z = z + self.step_length(self.weighted_parts(self.system.product(move))) * move
            self.control.count_iteration()
            level = self.visit(z)
            idle_steps = 0 if self.level - self.lower_bound < gap else idle_steps + 1
        for width in 1e-11, 1e-8, 1e-5, 1e-2:  # delta may have become too small to show the ties
            if self.control.nit and not self.is_certified():
                self.direction.solve(&self.deviations[0], (1 - width) * level)
                self.bound_level()
        return 0

    cdef double[:, ::1] weighted_parts(self, values):
        values = values / self.direction.unit
        if self.system.weights is not None:
            values *= self.system.weights
        return values.view(float).reshape(self.system.m, -1)

    cdef double visit(self, z) except -1:
        """Move to z, and return the largest deviation there."""
        cdef double largest = 0
        cdef Py_ssize_t i
        residual = self.system.residual(z)
        level, worst = self.system.maxima(residual, 1)
        self.offer(z, residual, level[0], self.dual_rows, worst)
        self.show(z, residual, level[0])
        if 0 < level[0] < RESCALE * self.direction.unit:
            self.direction.begin_in(level[0])
        cdef double[:, ::1] parts = self.weighted_parts(residual)
        self.direction.move_to(parts)
        for i in range(parts.shape[0]):
            self.deviations[i] = dot(parts.shape[1], &parts[i, 0], &parts[i, 0])
            largest = larger(self.deviations[i], largest)
        return largest

    cdef double step_length(self, double[:, ::1] change) noexcept:
        """The followed deviation's own minimum t', or its first meeting t'' with another."""
        cdef Py_ssize_t i, parts = change.shape[1], followed = self.direction.followed
        cdef double[:, ::1] residual = self.direction.residual
        cdef double slope = dot(parts, &residual[followed, 0], &change[followed, 0])
        cdef double curvature = dot(parts, &change[followed, 0], &change[followed, 0])
        cdef double length = larger(-slope / curvature, 0)
        cdef double lead
        for i in range(change.shape[0]):
            lead = self.deviations[i] - self.deviations[followed]
            length = smaller(min_positive_root(
                dot(parts, &change[i, 0], &change[i, 0]) - curvature,
                dot(parts, &residual[i, 0], &change[i, 0]) - slope,
                lead if fabs(lead) > tie_width(self.deviations[followed]) else 0,
            ), length)
        return length

    cdef int bound_level(self) except -1:
        """Weights on the rows bound the level by their least-squares residual (Lawson 1961).

        The LP's multipliers serve, and the error is of second order in theirs.
        """
        cdef Py_ssize_t count = self.direction.active.count
        fractions = np.maximum(self.direction.multipliers[:count], 0)
        rows = np.array(self.direction.active.rows[:count], np.intp)[fractions > 0]
        roots = np.repeat(np.sqrt(fractions[fractions > 0]), self.system.parts)
        matrix, rhs = self.system.real_rows(rows)
        residual = roots * (matrix @ self.z - rhs)
        matrix = matrix * roots.reshape(-1, 1) @ self.direction.basis
        matrix /= column_sizes(matrix)
        for _ in range(2):
            residual -= matrix @ np.linalg.lstsq(matrix, residual, rcond=SINGULAR)[0]
        duals = roots * residual
        total = abs(duals.view(self.residual.dtype)).sum()
        if total > 0:
            self.prove(self.frame, rows, duals / total)
        return 0


cdef double min_positive_root(double a, double half_b, double c) noexcept nogil:
    """Of a t^2 + 2 half_b t + c, or infinity. For a tie (c = 0), only an overtaking counts."""
    cdef double discriminant = half_b * half_b - a * c
    cdef double q, least = INFINITY
    if c == 0:
        return -2 * half_b / a if a > 0 and half_b < -MIN_ROOT * a else INFINITY
    if discriminant < 0:
        return INFINITY
    q = -(half_b + copysign(sqrt(discriminant), half_b))
    if q != 0 and c / q > 0:
        least = c / q
    return smaller(q / a, least) if a != 0 and q / a > 0 else least
