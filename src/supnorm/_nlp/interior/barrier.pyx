"""The barrier problem of a sparse Program, and its primal-dual Newton step.

With v = (x, t), every limit is a side c_k(v) + s_k = 0, where s_k > 0 unless it is an equality:

    minimise  t - mu sum log s_k        (f(x) in place of t, if that is the whole level).

Newton's method on its optimality conditions, with the bounds' slacks and multipliers eliminated, is

    [ H + damping + y/s of the bounds    A'   ] [dv]     [ gradient + A'y + mu/s of the bounds ]
    [ A                                  -s/y ] [dy] = - [ c + mu/y                            ]

and ds = mu/y - s - (s/y) dy. The damping is raised until H is positive along the active rows, as in
Wächter and Biegler (2006).

Where the constraints leave no interior, no barrier problem has a solution and the multipliers grow
without end. So each is allowed a fraction of the start's residuals, in proportion to mu. Nor is
there a solution if a slack can grow at no cost, as that of an unknown which enters nothing can. So
a side with no opposite one stops pushing once its slack is very long: it gets a linear cost, the
drag, which cancels the slope of its logarithm.
"""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, larger, smaller

import numpy as np
from scipy import sparse

from supnorm._linalg.saddle_point import SaddlePoint

# At a cold start: the distance from a limit, relative to the size; that of t from the level,
# relative to the functions' spread; and mu, relative to the unit.
cdef double PUSH = 1e-2
cdef double MARGIN = 0.1
cdef double FIRST_MU = 0.1
# A size that is too small by this factor leaves x as good as on its bound.
cdef double WRONG_SIZE = 1 / PUSH
# The fraction of the start's residuals that the first barrier problem is allowed.
cdef double LEEWAY = 0.1
# A slack is very long at this many times the first one, or the side's reach.
cdef double ROOM = 1e4
# Damping, relative to the largest term of the gradient, and its factors of change.
cdef double FIRST_DAMPING = 1e-4
cdef double MAX_DAMPING = 1e30
cdef double RAISE = 8
cdef double LOWER = 3
# First multipliers of equalities beyond this many units are not believed.
cdef double CREDIBLE = 1e3
# t begins at least this many roundings above the level.
cdef double CLEAR = 1e3


cdef class Barrier:
    def __init__(self, SparseIterate at not None, hessians, Arena arena not None):
        cdef Program program = at.program
        self.at, self.program, self.n = at, program, program.n
        self.hessian = SparseHessian(program, hessians, arena)
        self.has_level = program.m > 1 or program.is_absolute[0]
        lower, upper = np.array(program.lower), np.array(program.upper)
        lower[:program.m] = np.where(program.is_absolute, 0, -INFINITY)
        upper[:program.m] = 0 if self.has_level else INFINITY
        is_equality = (lower == upper) & (np.arange(program.rows) >= program.m)
        low, high = np.full(self.n, -INFINITY), np.full(self.n, INFINITY)
        if program.gateway.is_bounded:
            low, high = np.asarray(program.gateway.lower), np.asarray(program.gateway.upper)
        self.is_fixed = low == high
        kinds = [(1, upper, is_equality), (1, upper, ~is_equality), (-1, lower, ~is_equality),
                 (1, high, ~self.is_fixed), (-1, low, ~self.is_fixed)]
        members = [np.flatnonzero(np.isfinite(limits) & is_in) for _, limits, is_in in kinds]
        self.rows, self.unknowns = np.concatenate(members[:3]), np.concatenate(members[3:])
        self.signs = np.repeat([float(kind[0]) for kind in kinds], [len(part) for part in members])
        self.limits = np.concatenate([kind[1][part] for kind, part in zip(kinds, members)])
        self.equalities, self.row_sides = len(members[0]), len(self.rows)
        self.count = len(self.signs) - self.equalities
        self.is_lone = np.isinf(np.append((upper - lower)[self.rows], (high - low)[self.unknowns]))
        self.is_function = np.append(self.rows < program.m, np.zeros(len(self.unknowns), bool))

    cdef int begin(self) except -1:
        self.system = SaddlePoint(self.n + self.has_level, self.row_sides)
        self.factors = self.signs.copy()
        self.factors[:self.row_sides] *= np.asarray(self.program.weights)[self.rows]
        self.sizes = np.array([self.program.extent(j, self.at.x[j]) for j in range(self.n)])
        self.first_sizes = self.sizes
        return self.hessian.begin()

    cdef int leave_bounds(self, double fraction) except -1:
        if not len(self.unknowns):
            return 1
        x = np.asarray(self.at.x)
        low, high = np.asarray(self.program.gateway.lower), np.asarray(self.program.gateway.upper)
        push = PUSH * fraction * np.minimum(self.sizes, high - low)
        inside = np.clip(x, low + push, high - push)
        if np.array_equal(inside, x):
            return 1
        x[:] = inside
        return self.at.evaluate()

    cdef int enlarge_sizes(self) except -1:
        """A start of zero gives no unit, and a box alone may stand for no limit. Together with a
        step that is as long, it gives one."""
        if not len(self.unknowns):
            return 0
        widths = np.subtract(self.program.gateway.upper, self.program.gateway.lower)
        sizes = np.where(widths < INFINITY, np.minimum(widths, abs(self.dv[:self.n]).max()), 0)
        is_wrong = sizes > WRONG_SIZE * self.sizes
        self.first_sizes = self.sizes = np.where(is_wrong, sizes, self.sizes)
        return is_wrong.any()

    cdef int centre(self, double fraction) except -1:
        """Choose t, the slacks and mu, and multipliers with s y = mu."""
        cdef Py_ssize_t first = self.equalities, last = self.row_sides
        reach = abs(self.at.matrix).multiply(self.sizes).max(axis=1).toarray().ravel()
        self.leeway = 0
        sides = self.sides(self.at, 0)
        self.scales = reach[self.rows] * abs(self.factors[:last])
        self.scales = 1 / np.where(self.scales > 0, self.scales, np.maximum(abs(sides[:last]), 1))
        self.t, self.unit = 0, reach[0] or abs(self.at.level) or 1
        if self.has_level:
            heights = sides[self.is_function]
            spread = (larger(np.ptp(heights), smaller(abs(self.at.level), 1 / self.scales.max()))
                      or 1 / self.scales.max())
            self.t = self.at.level + larger(MARGIN * fraction * spread,
                                            CLEAR * EPS * abs(self.at.level))
            self.unit = 1 / (FIRST_MU * fraction * (1 / (self.t - heights)).sum())
        self.mu = FIRST_MU * fraction * self.unit
        self.s = np.maximum(abs(sides := self.sides(self.at, self.t)), EPS * abs(self.limits))
        self.s[:last] = np.maximum(self.s[:last],
                                   PUSH * fraction * ~self.is_function[:last] / self.scales)
        self.s[:first] = 0
        self.leeway = (self.count > 0) * LEEWAY * (sides + self.s) / self.mu
        self.leeway[last:] = 0
        self.room = np.where(self.is_lone, ROOM * np.maximum(self.s, self.reaches()), INFINITY)
        self.y = np.zeros(len(self.s))
        self.y[first:] = self.mu / self.s[first:]
        self.damping = self.last_damping = 0
        self.linearise()
        return first and self.estimate_multipliers()

    cdef int estimate_multipliers(self) except -1:
        """Those of the equalities that best balance the gradient."""
        cdef Py_ssize_t first = self.equalities, size = self.n + self.has_level
        weights = np.ones(size)
        weights[:self.n] = self.sizes ** -2
        system = SaddlePoint(size, first)
        system.load(None, self.normals[:first])
        if system.factor(weights, np.zeros(first), np.zeros(size)):
            pull = (self.gradient + self.y[:self.row_sides] @ self.normals
                    + self.on_unknowns(self.signs[self.row_sides:] * self.y[self.row_sides:]))
            y = system.solve_roughly(np.append(-pull, np.zeros(first)))[size:]
            if (abs(y) / self.scales[:first]).max() < CREDIBLE * self.unit:
                self.y[:first] = y
        return 0

    cdef object sides(self, Iterate point, double t):
        values = np.append(np.asarray(point.values)[self.rows], np.asarray(point.x)[self.unknowns])
        return self.factors * (values - self.limits) - t * self.is_function - self.mu * self.leeway

    cdef object reaches(self):
        return np.append(1 / self.scales, self.sizes[self.unknowns])

    cdef int set_mu(self, double mu) except -1:
        self.residuals = self.residuals + (self.mu - mu) * self.leeway
        self.mu = mu
        return 0

    cdef int raise_mu(self, double mu) except -1:
        """The leeway stays what it was."""
        self.leeway = self.leeway * (self.mu / mu)
        self.mu = mu
        self.unit = larger(self.unit, mu / FIRST_MU)
        return 0

    cdef double merit(self, Iterate point, double t, s) except? -1:
        cdef double barrier = self.drag @ s - np.log(s[self.equalities:]).sum()
        return (t if self.has_level else point.level) + self.mu * barrier

    cdef double violation(self, residuals) except? -1:
        """Beyond what rounding explains."""
        return np.maximum(abs(residuals[:self.row_sides]) - self.roundings, 0) @ self.scales

    cdef object multipliers(self, y):
        """Those of the Program's rows."""
        u = np.bincount(self.rows, (self.factors * y)[:self.row_sides], self.program.rows)
        u = u.astype(float)
        if not self.has_level:
            u[0] = self.program.weights[0]
        return u

    cdef object on_unknowns(self, of_bounds):
        return np.bincount(self.unknowns, of_bounds, self.n + self.has_level).astype(float)

    cdef int linearise(self) except -1:
        cdef Py_ssize_t last = self.row_sides
        matrix, x = self.at.matrix, np.asarray(self.at.x)
        self.sizes = np.maximum(self.first_sizes, abs(x))
        self.normals = matrix[self.rows]
        self.normals.data *= np.repeat(self.factors[:last], np.diff(self.normals.indptr))
        sides = self.sides(self.at, self.t)
        self.residuals = sides + self.s
        self.roundings = 4 * (EPS * (abs(self.normals) @ abs(x)) + self.program.precision() * (
            abs(sides) + abs(self.factors * self.limits) + abs(self.t) * self.is_function
        )[:last])
        self.gradient = np.zeros(self.n + self.has_level)
        if self.has_level:
            self.gradient[self.n] = 1
            column = sparse.csr_array(-1.0 * self.is_function[:last, None])
            self.normals = sparse.hstack([self.normals, column], format="csr")
        else:
            end = matrix.indptr[1]
            self.gradient[matrix.indices[:end]] = self.program.weights[0] * matrix.data[:end]
        is_spent = self.s > self.room
        is_unused = np.bincount(matrix.indices, matrix.data != 0, self.n) == 0
        is_spent[last:] |= is_unused[self.unknowns]
        self.drag = is_spent / np.where(is_spent, self.s, 1)
        return 0

    cdef int factor(self, s, y) except -1:
        cdef Py_ssize_t first = self.equalities, last = self.row_sides
        terms = (abs(self.gradient) + abs(y[:last]) @ abs(self.normals))[:self.n]
        cdef double force = larger((terms * self.sizes).max(), self.mu)
        metric, floors = np.zeros((2, self.n + self.has_level))
        metric[:self.n] = force / self.sizes ** 2
        floors[:self.n] = np.where(self.is_fixed, INFINITY, metric[:self.n])
        if self.has_level:
            floors[self.n] = (y / s)[self.is_function].max()
        of_bounds = self.on_unknowns(y[last:] / s[last:])
        of_rows = np.append(np.zeros(first), s[first:last] / y[first:last])
        self.system.load(self.hessian.matrix, self.normals)
        self.damping, self.corrected = 0, None
        while not self.system.factor(of_bounds + self.damping * metric, of_rows, floors):
            self.program.control.poll()
            if self.damping > MAX_DAMPING or self.program.control.halted:
                return 0
            self.damping = RAISE * self.damping or self.last_damping / LOWER or FIRST_DAMPING
        self.last_damping = self.damping or self.last_damping
        if self.hessian.correction is not None:
            rows, core = self.hessian.correction
            rest = np.zeros(self.has_level + last)
            solved = np.array([self.system.solve_roughly(np.append(row, rest)) for row in rows])
            units = np.outer(*[abs(core.diagonal()) ** -0.5] * 2)
            core = units * (core - solved[:, :self.n] @ rows.T)
            if not np.isfinite(core).all():
                return 0
            self.corrected = solved, units * np.linalg.pinv(core)
        return 1

    cdef double wrong_pull(self) except? -1:
        """The decrease that may hide behind the sides to which the step gives a negative
        multiplier. Their slacks have yet to grow, so the step's own promise leaves it out."""
        return np.maximum(-self.y - self.dy, 0)[self.equalities:] @ self.reaches()[self.equalities:]

    cdef object solve(self, rhs):
        z = self.system.solve(rhs)
        if self.corrected is None:
            return z
        solved, inverse = self.corrected
        return z + inverse @ (self.hessian.correction[0] @ z[:self.n]) @ solved

    cdef int find_step(self, s, y, double mu, residuals) except -1:
        """Returns whether it is finite."""
        cdef Py_ssize_t first = self.equalities, last = self.row_sides
        cdef Py_ssize_t size = self.n + self.has_level
        drag = mu * self.drag
        pull = (self.gradient + (y - drag)[:last] @ self.normals
                + self.on_unknowns(self.signs[last:] * (mu / s[last:] - drag[last:])))
        targets = (residuals + (self.mu - mu) * self.leeway)[:last]
        targets[first:] += mu / y[first:last] - s[first:last]
        z = self.solve(-np.append(pull, targets))
        self.dv, self.dy, self.ds = z[:size], np.empty(len(s)), np.zeros(len(s))
        self.dy[:last] = z[size:]
        self.ds[first:last] = ((mu - s[first:last] * self.dy[first:last]) / y[first:last]
                               - s[first:last])
        self.ds[last:] = -self.signs[last:] * self.dv[self.unknowns]
        self.dy[last:] = (mu - y[last:] * self.ds[last:]) / s[last:] - y[last:]
        self.slope = (self.gradient @ self.dv + drag @ self.ds
                      - mu * (self.ds[first:] / s[first:]).sum())
        self.decrement = (y + self.dy - drag)[:last] @ residuals[:last] - self.slope
        return np.isfinite(z).all()
