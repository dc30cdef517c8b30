"""The step of the trust-region method:

    minimise  t + d'Bd/2   subject to   f_i + g_i'd <= level + t,
                                        lower <= c + A d <= upper,   |d_j| <= width_j,

in variables scaled to order one. Rows that cannot reach the maximum inside the box are left out.

If the linearised constraints have no solution in the box, a first problem finds their least
violation, and the step is then allowed a little more than that (Byrd and Omojokun's device).
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport (
    EPS, TINY, clip, dot, dot_abs, fill, larger, max_abs, scatter, smaller,
)
from supnorm._linalg.quadratic cimport QP_CYCLING, QP_NOT_CONVEX, QP_SOLVED

# The QP kernel needs curvature in t too. With it, the step is exact for B / (1 + EPIGRAPH t), and
# the scaled t is at most 1 and tends to 0.
cdef double EPIGRAPH = 1e-2
# The least curvature in the step: enough for the kernel's accuracy, too little to matter.
cdef double FLATTEST = 1e-12
# Unequal curvatures keep a symmetric start from leading to a symmetric saddle.
cdef double JITTER = 0.3
# The fraction of the way that a step may go to a bound on which the functions may be undefined.
cdef double APPROACH = 0.9
# A box is stretched by up to this factor to reach a bound, which would otherwise take another step.
cdef double WITHIN_REACH = 1.05
# A linear row is mended only if that takes under this fraction of its reach.
cdef double SLIGHT = 1e-6
# A change of a row under this fraction of its reach is lost in the QP's rounding.
cdef double LOST = 1e-12
# The fraction of a violation that a relaxed step is always allowed, so that its QP has an interior.
cdef double INTERIOR = 1e-10
# The radius within which the linear constraints are sought.
cdef double PROJECTION_RADIUS = 1e3
# The curvature that makes the step of least violation the shortest such.
cdef double SHORTEST = 1e-8
# Added to the diagonal of a QP that the kernel could not solve.
cdef double STIFFENING = 1e-7


cdef class Subproblem:
    """Linearises at `at`, whose Jacobian must be current when set_box is called."""

    def __init__(self, Iterate at not None, Arena arena not None):
        cdef Py_ssize_t i, capacity = 2 * at.program.rows
        self.at = at
        self.program = at.program
        self.n = self.program.n
        for i in range(self.program.m):
            capacity -= not self.program.is_absolute[i]
        self.qp = QuadraticProgram(self.n + 1, capacity, self.program.control, arena)
        self.step = arena.vector(self.n)
        self.widths = arena.vector(self.n)
        self.avoids_bounds = arena.integers(self.n)
        self.multipliers = arena.vector(self.program.rows)
        self.reach = arena.vector(self.program.rows)
        self.predicted = arena.vector(self.program.rows)
        self.sources = arena.integers(capacity)
        self.factors = arena.vector(capacity)

    cdef void begin(self) noexcept nogil:
        cdef Py_ssize_t j
        self.qp.begin()
        self.is_linear = False
        fill(self.program.rows, 0, &self.multipliers[0])
        for j in range(self.n):
            self.avoids_bounds[j] = False

    cdef void linearise_at(self, Iterate at) noexcept nogil:
        with gil:
            self.at = at

    cdef void avoid_bounds_at(self, const double* x) noexcept nogil:
        """The functions are undefined at x, perhaps for a bound that it is on, as x log x is."""
        cdef Py_ssize_t j
        for j in range(self.n):
            if x[j] != self.at.x[j]:
                self.avoids_bounds[j] |= not (self.program.gateway.low(j) < x[j]
                                              < self.program.gateway.high(j))

    cdef bint avoid_bounds_left(self) noexcept nogil:
        """The slopes on the bounds that the step leaves are false for any step, as that of x log x
        is at 0. Returns whether there is such a bound."""
        cdef bint has_new = False
        cdef Py_ssize_t j
        for j in range(self.n):
            if self.step[j] != 0 and not (self.avoids_bounds[j] or self.program.gateway.low(j)
                                          < self.at.x[j] < self.program.gateway.high(j)):
                self.avoids_bounds[j] = has_new = True
        return has_new

    cdef void set_box(self, const double* sizes, double radius) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double above, below, width
        for j in range(self.n):
            above = self.program.gateway.high(j) - self.at.x[j]
            below = self.at.x[j] - self.program.gateway.low(j)
            if self.avoids_bounds[j]:
                above *= APPROACH
                below *= APPROACH
            width = radius * sizes[j]
            if width < smaller(above, below) <= WITHIN_REACH * width:
                width = smaller(above, below)
            self.widths[j] = smaller(width, larger(above, below))
            self.qp.lower[j] = -smaller(below / self.widths[j], 1)
            self.qp.upper[j] = smaller(above / self.widths[j], 1)
        for i in range(self.program.rows):
            self.reach[i] = dot_abs(self.n, &self.at.jacobian[i, 0], &self.widths[0])

    cdef int solve(self, const double* values, const double* hessian, double proximity,
                   bint is_linear) except -1 nogil:
        """Find the step for these values of the rows. Returns 0 if there is none.

        With no `hessian`, `proximity` is the curvature in the scaled variables.
        """
        cdef double violation = self.program.violation(values)
        self.is_linear = is_linear
        self.is_relaxed = False
        self.slack = 0
        if self.lower_level(values, hessian, proximity):
            return 1
        if violation == 0 or not self.lower_violation(values):
            return 0
        self.is_relaxed = True
        self.slack = self.violation + INTERIOR * violation
        return self.lower_level(values, hessian, proximity) or self.lower_violation(values)

    cdef int project(self, const double* sizes) except -1 nogil:
        """Find the shortest step that meets the linear constraints. Returns 0 if there is none."""
        cdef Py_ssize_t i
        self.set_box(sizes, PROJECTION_RADIUS)
        self.qp.clear_rows()
        for i in range(self.program.m, self.program.first_nonlinear):
            self.add_row(i, 1 / larger(self.reach[i], TINY), 0,
                         (self.program.lower[i] - self.at.values[i]) / larger(self.reach[i], TINY),
                         (self.program.upper[i] - self.at.values[i]) / larger(self.reach[i], TINY))
        self.qp.lower[self.n] = 0
        self.set_objective(NULL, 1)
        return self.run(&self.at.values[0])

    cdef int lower_level(self, const double* values, const double* hessian,
                         double proximity) except -1 nogil:
        cdef Py_ssize_t i
        self.qp.clear_rows()
        self.add_functions(values)
        for i in range(self.program.m, self.program.rows):
            self.add_constraint(i, values[i], self.slack / self.program.weights[i])
        self.qp.lower[self.n] = -INFINITY
        self.set_objective(hessian, proximity)
        if not self.run(values):
            return 0
        self.read_multipliers()
        return 1

    cdef int lower_violation(self, const double* values) except -1 nogil:
        cdef double violation = self.program.violation(values)
        cdef double factor
        cdef Py_ssize_t i
        self.qp.clear_rows()
        self.unit = TINY
        for i in range(self.program.m, self.program.rows):
            self.unit = larger(self.program.weights[i] * self.reach[i], self.unit)
        for i in range(self.program.m, self.program.rows):
            factor = self.program.weights[i] / self.unit
            if i < self.program.first_nonlinear:
                self.add_constraint(i, values[i], 0)
                continue
            if self.program.upper[i] < INFINITY:
                self.add_row(i, factor, -1, -INFINITY,
                             violation / self.unit + factor * (self.program.upper[i] - values[i]))
            if self.program.lower[i] > -INFINITY:
                self.add_row(i, -factor, -1, -INFINITY,
                             violation / self.unit + factor * (values[i] - self.program.lower[i]))
        self.qp.lower[self.n] = -smaller(violation / self.unit, 2)
        self.set_objective(NULL, SHORTEST)
        return self.run(values)

    cdef void add_functions(self, const double* values) noexcept nogil:
        cdef double level = self.program.level(values, True)
        cdef double decrease = INFINITY  # the most that the level can fall in the box
        cdef double widest = 0
        cdef double weight, value
        cdef Py_ssize_t i
        for i in range(self.program.m):
            weight = self.program.weights[i]
            value = fabs(values[i]) if self.program.is_absolute[i] else values[i]
            decrease = smaller((level - weight * value) + weight * self.reach[i], decrease)
            widest = larger(weight * self.reach[i], widest)
        self.unit = larger(decrease, LOST * widest) if widest > UNDERFLOW else 1
        for i in range(self.program.m):
            weight = self.program.weights[i]
            if level - weight * values[i] <= decrease + weight * self.reach[i]:
                self.add_row(i, weight / self.unit, -1, -INFINITY,
                             (level - weight * values[i]) / self.unit)
            if self.program.is_absolute[i] and (
                level + weight * values[i] <= decrease + weight * self.reach[i]
            ):
                self.add_row(i, -weight / self.unit, -1, -INFINITY,
                             (level + weight * values[i]) / self.unit)

    cdef void add_constraint(self, Py_ssize_t i, double value, double slack) noexcept nogil:
        cdef double lower = self.program.lower[i] - value
        cdef double upper = self.program.upper[i] - value
        cdef double factor = 1 / self.reach[i] if self.reach[i] > UNDERFLOW else 1
        cdef double rounding
        if i >= self.program.first_nonlinear:
            lower -= slack
            upper += slack
        else:  # It holds already but for rounding, which a small box might be unable to undo.
            rounding = larger(lower, 0) + smaller(upper, 0)
            if fabs(rounding) > SLIGHT * self.reach[i] or slack > 0:
                lower -= rounding
                upper -= rounding
        if lower > -self.reach[i] or upper < self.reach[i]:
            self.add_row(i, factor, 0, factor * lower, factor * upper)

    cdef void add_row(self, Py_ssize_t i, double factor, double epigraph, double lower,
                      double upper) noexcept nogil:
        cdef Py_ssize_t j, position = self.qp.rows
        cdef double* row = self.qp.add_row(lower, upper)
        cdef const double* gradient = &self.at.jacobian[i, 0]
        for j in range(self.n):
            row[j] = factor * (gradient[j] * self.widths[j])
        row[self.n] = epigraph
        self.sources[position] = <int> i
        self.factors[position] = factor
        self.qp.multipliers[self.n + 1 + position] = (  # last time's active rows are tried first
            self.multipliers[i] * factor > 0 or (epigraph == 0 and self.multipliers[i] != 0)
        )

    cdef void set_objective(self, const double* hessian, double proximity) noexcept nogil:
        cdef Py_ssize_t j, k
        self.qp.set_identity(FLATTEST if hessian else proximity)
        self.qp.hessian[self.n, self.n] = EPIGRAPH
        self.qp.cost[self.n] = 1
        self.qp.upper[self.n] = INFINITY
        if hessian:
            for j in range(self.n):
                for k in range(j + 1):
                    self.qp.hessian[j, k] += (
                        hessian[j * self.n + k] * self.widths[j] * (self.widths[k] / self.unit)
                    )
                self.qp.hessian[j, j] *= 1 + 45 * EPS  # against the rounding of the line above
        else:
            for j in range(self.n):
                self.qp.hessian[j, j] *= 1 + JITTER * scatter(0, j)

    cdef int run(self, const double* values) except -1 nogil:
        cdef int status = QP_CYCLING if self.is_linear else self.qp.solve()
        cdef Py_ssize_t i, j
        for _ in range(2):
            if status == QP_NOT_CONVEX or (status == QP_CYCLING and not self.is_linear):
                for j in range(self.n):
                    self.qp.hessian[j, j] += STIFFENING * (1 + 100 * self.qp.hessian[j, j])
                status = self.qp.solve()
        if status == QP_NOT_CONVEX or status == QP_CYCLING:
            status = self.qp.solve_linear()
        if status != QP_SOLVED:
            return 0
        for j in range(self.n):
            if self.qp.multipliers[j] != 0:
                self.qp.z[j] = self.qp.upper[j] if self.qp.multipliers[j] > 0 else self.qp.lower[j]
            self.step[j] = clip(self.qp.z[j], self.qp.lower[j], self.qp.upper[j]) * self.widths[j]
        self.length = max_abs(self.n, &self.qp.z[0])
        for i in range(self.program.rows):
            self.predicted[i] = values[i] + dot(self.n, &self.at.jacobian[i, 0], &self.step[0])
        self.level = self.program.level(&self.predicted[0], True)
        self.violation = self.program.violation(&self.predicted[0])
        return 1

    cdef void read_multipliers(self) noexcept nogil:
        cdef const double* duals = &self.qp.multipliers[self.n + 1] if self.qp.rows else NULL
        cdef double total = 0
        cdef Py_ssize_t k
        fill(self.program.rows, 0, &self.multipliers[0])
        for k in range(self.qp.rows):
            if self.sources[k] < self.program.m:
                total += duals[k]
        for k in range(self.qp.rows):
            if duals[k] != 0 and total > 0:
                self.multipliers[self.sources[k]] += duals[k] / total * self.factors[k] * self.unit
