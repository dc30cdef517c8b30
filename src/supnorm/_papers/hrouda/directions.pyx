"""Hrouda's auxiliary problems (2.9) and (3.5), under the normalizations of his section 4.1."""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport Control
from supnorm._core.vector cimport axpy, copy, dot, fill, max_abs, norm, scale, smaller
from supnorm._linalg.highs cimport LP_OPTIMAL
from supnorm._linalg.quadratic cimport QP_SOLVED

import numpy as np

NORMALIZATIONS = ("box", "ball", "ball-cuts", "l1", "unit-slope", "mixed")

# Cosines under this are the rounding of the LP, and count as sigma = 0.
cdef double FLAT = 1e-11
# Cutting planes stop at a direction this much longer than the ball allows.
cdef double NEARLY_ROUND = 1e-3
# For rows of length one: a violation, and a pivot, that are no more than rounding.
cdef double MIN_VIOLATION = 1e-12
cdef double MIN_PIVOT = 1e-10


cdef class DirectionProblem:
    def __init__(self, Py_ssize_t n, Py_ssize_t capacity, Control control not None,
                 Arena arena not None):
        self.n = n
        self.normals = arena.matrix(capacity, n)
        self.fractions = arena.vector(capacity)
        self.margins = arena.vector(capacity)
        self.lowest = arena.vector(n)
        self.highest = arena.vector(n)
        self.s = arena.vector(n)
        self.qp = QuadraticProgram(n + 1, capacity, control, arena)
        self.pivot_rows = arena.matrix(n, n + 1)
        self.pivots = arena.integers(n)

    cdef void clear(self) noexcept nogil:
        self.count = 0
        fill(self.n, -1, &self.lowest[0])
        fill(self.n, 1, &self.highest[0])

    cdef bint add(self, double sign, const double* gradient, double weight,
                  double margin) noexcept nogil:
        """Require sign gradient's + weight sigma <= -margin |gradient|. A negative weight stands
        for |gradient|. False if the row's gradient is zero, which forces sigma = 0."""
        cdef double length = norm(self.n, gradient)
        cdef Py_ssize_t j
        if length == 0:
            return weight == 0
        for j in range(self.n):
            self.normals[self.count, j] = sign * gradient[j] / length
        self.fractions[self.count] = 1 if weight < 0 else weight / length
        self.margins[self.count] = margin
        self.count += 1
        return True

    cdef int solve(self, int normalization) except -1 nogil:
        cdef double largest_fraction = max_abs(self.count, &self.fractions[0])
        cdef bint is_solved
        self.sigma = 0
        scale(self.count, 1 / largest_fraction, &self.fractions[0])
        if normalization == MIXED:  # Remark 10
            normalization = BALL if self.count == 1 else BOX
        if normalization == BOX:
            is_solved = self.solve_box()
        elif normalization == BALL:
            is_solved = self.solve_ball()
        elif normalization == BALL_CUTS:
            is_solved = self.solve_ball_cuts()
        elif normalization == L1:
            is_solved = self.solve_l1()
        else:
            is_solved = self.solve_unit_slope()
        if not (is_solved and self.min_slope() > FLAT * norm(self.n, &self.s[0])):
            return 0
        self.sigma = self.min_slope() / largest_fraction
        return 1

    cdef double min_slope(self) noexcept nogil:
        """The sigma that s achieves."""
        cdef double least = INFINITY
        cdef Py_ssize_t k
        for k in range(self.count):
            if self.fractions[k] > 0:
                least = smaller(-dot(self.n, &self.normals[k, 0], &self.s[0]) / self.fractions[k],
                                least)
        return least

    cdef void load(self) noexcept nogil:
        """Write the problem in (s, sigma), with the box N2."""
        cdef Py_ssize_t k
        cdef double* row
        self.qp.clear_rows()
        for k in range(self.count):
            row = self.qp.add_row(-INFINITY, -self.margins[k])
            copy(self.n, &self.normals[k, 0], row)
            row[self.n] = self.fractions[k]
        copy(self.n, &self.lowest[0], &self.qp.lower[0])
        copy(self.n, &self.highest[0], &self.qp.upper[0])
        self.qp.lower[self.n] = 0
        self.qp.upper[self.n] = INFINITY
        self.qp.cost[self.n] = -1

    cdef int solve_box(self) except -1 nogil:
        """N2. A component that no row depends on is free; -1 reproduces the paper's runs."""
        cdef Py_ssize_t j, k
        if self.count == 1:
            for j in range(self.n):
                self.s[j] = self.highest[j] if self.normals[0, j] < 0 else self.lowest[j]
            return 1
        self.load()
        if self.qp.solve_linear() != QP_SOLVED:
            return 0
        for j in range(self.n):
            self.s[j] = self.lowest[j]
            for k in range(self.count):
                if self.normals[k, j] != 0:
                    self.s[j] = self.qp.z[j]
                    break
        return 1

    cdef int solve_ball(self) except -1 nogil:
        """N1. The shortest s with sigma = 1 has the largest sigma / |s|."""
        cdef Py_ssize_t j
        self.load()
        self.qp.set_identity(1)
        for j in range(self.n):
            self.qp.lower[j] = -INFINITY if self.lowest[j] < 0 else 0
            self.qp.upper[j] = INFINITY if self.highest[j] > 0 else 0
        self.qp.lower[self.n] = self.qp.upper[self.n] = 1
        if self.qp.solve() != QP_SOLVED:
            return 0
        copy(self.n, &self.qp.z[0], &self.s[0])
        scale(self.n, 1 / norm(self.n, &self.s[0]), &self.s[0])
        return 1

    cdef int solve_ball_cuts(self) except -1 with gil:
        """N1 by Kelley's planes (1a): from the box, cut off each direction that is too long."""
        cdef double length
        self.load()
        if self.qp.solve_linear() != QP_SOLVED:
            return 0
        for _ in range(20 * self.n):
            copy(self.n, &self.qp.lp.z[0], &self.s[0])
            length = norm(self.n, &self.s[0])
            if length <= 1 + NEARLY_ROUND or self.qp.lp.z[self.n] <= FLAT:
                break
            scale(self.n, 1 / length, &self.s[0])
            self.qp.lp.add_rows(np.append(self.s, 0.0).reshape(1, -1),
                                np.array([-INFINITY]), np.ones(1))
            if self.qp.lp.run() != LP_OPTIMAL:
                break
        return 1

    cdef int solve_l1(self) except -1 with gil:
        """N3, with s split into its positive and negative parts."""
        cdef Py_ssize_t j, n = self.n
        normals = np.asarray(self.normals)[:self.count]
        matrix = np.zeros((self.count + 1, 2 * n + 1))
        matrix[:self.count] = np.column_stack([normals, -normals, self.fractions[:self.count]])
        matrix[self.count, :2 * n] = 1
        cost = np.append(np.zeros(2 * n), -1.0)
        lower = np.append(np.zeros(2 * n + 1), np.full(self.count + 1, -INFINITY))
        upper = np.concatenate([self.highest, np.negative(self.lowest), [INFINITY],
                                np.negative(self.margins[:self.count]), [1.0]])
        self.qp.lp.load(cost, matrix, lower, upper)
        if self.qp.lp.run() != LP_OPTIMAL:
            return 0
        for j in range(n):
            self.s[j] = self.qp.lp.z[j] - self.qp.lp.z[n + j]
        return 1

    cdef int solve_unit_slope(self) except -1 nogil:
        """N4, as (4.5). Any s with sigma = 1 is optimal; the box's serves if elimination fails."""
        if self.eliminate():
            return 1
        if not self.solve_box() or self.min_slope() <= FLAT:
            return 0
        scale(self.n, 1 / self.min_slope(), &self.s[0])
        return 1

    cdef bint eliminate(self) noexcept nogil:
        """The basic solution that reproduces the paper's runs: make the first violated row an
        equation, solved for its largest free component, until no row is violated."""
        cdef Py_ssize_t j, k, p, pivot, used
        cdef double* row
        fill(self.n, 0, &self.s[0])
        for used in range(self.n + 1):
            for k in range(self.count):
                if (dot(self.n, &self.normals[k, 0], &self.s[0]) + self.fractions[k]
                    + self.margins[k]
                        > MIN_VIOLATION * (1 + max_abs(self.n, &self.s[0]))):
                    break
            else:
                break
            if used == self.n:
                return False
            row = &self.pivot_rows[used, 0]
            copy(self.n, &self.normals[k, 0], row)
            row[self.n] = -self.fractions[k] - self.margins[k]
            for p in range(used):
                axpy(self.n + 1, -row[self.pivots[p]], &self.pivot_rows[p, 0], row)
            pivot = 0
            for j in range(self.n):
                if fabs(row[j]) > fabs(row[pivot]):
                    pivot = j
            if fabs(row[pivot]) < MIN_PIVOT:
                return False
            self.pivots[used] = <int> pivot
            scale(self.n + 1, 1 / row[pivot], row)
            for p in range(used):
                axpy(self.n + 1, -self.pivot_rows[p, pivot], row, &self.pivot_rows[p, 0])
            for p in range(used + 1):
                self.s[self.pivots[p]] = self.pivot_rows[p, self.n]
        for j in range(self.n):
            if (self.s[j] < 0 and self.lowest[j] == 0) or (self.s[j] > 0 and self.highest[j] == 0):
                return False
        return True
