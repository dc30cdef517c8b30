"""The barrier problem of a sparse Program, and the primal-dual point on its way to a solution.

With v = (x, t), every limit is a side c_k(v) + s_k = 0, where s_k > 0 unless it is an equality:

    minimise  t - mu sum log s_k        (f(x) in place of t, if that is the whole level).

Where the constraints leave no interior, no barrier problem has a solution and the multipliers grow
without end. So each is allowed a fraction of the start's residuals, in proportion to mu (Hinder and
Ye 2018). Nor is there a solution if a slack can grow at no cost, as that of an unknown which enters
nothing can. So a side with no opposite one stops pushing once its slack is very long: it gets a
linear cost, the drag, which cancels the slope of its logarithm.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, clip, copy, fill, larger, smaller
from supnorm._linalg.saddle_point cimport SaddlePoint

import numpy as np

# At a cold start: the distance from a limit, relative to the size, and that of t from the level,
# relative to the functions' spread.
cdef double PUSH = 1e-2
cdef double MARGIN = 0.1
# A size is wrong if off by this factor: one that is too small leaves x as good as on its bound.
cdef double WRONG_SIZE = 100
# The fraction of the start's residuals that the first barrier problem is allowed.
cdef double LEEWAY = 0.1
# A slack is very long at this many times the first one, or the side's reach.
cdef double ROOM = 1e4
# First multipliers of equalities beyond this many units are not believed.
cdef double CREDIBLE = 1e3
# t begins at least this many roundings above the level.
cdef double CLEAR = 1e3


@cython.final
cdef class Barrier:
    def __init__(self, SparseIterate at not None, Arena arena not None):
        cdef Program program = at.program
        self.at, self.program, self.n = at, program, program.n
        self.has_level = program.m > 1 or program.is_absolute[0]
        lower, upper = np.array(program.lower), np.array(program.upper)
        lower[:program.m] = np.where(program.is_absolute, 0, -INFINITY)
        upper[:program.m] = 0 if self.has_level else INFINITY
        is_equality = lower == upper
        is_equality[:program.m] = False
        low, high = np.full(self.n, -INFINITY), np.full(self.n, INFINITY)
        if program.gateway.is_bounded:
            low, high = np.asarray(program.gateway.lower), np.asarray(program.gateway.upper)
        kinds = [(1.0, upper, lower, is_equality), (1.0, upper, lower, ~is_equality),
                 (-1.0, lower, upper, ~is_equality), (1.0, high, low, low < high),
                 (-1.0, low, high, low < high)]
        members = [np.flatnonzero(np.isfinite(limits) & is_in) for _, limits, _, is_in in kinds]
        counts = [len(part) for part in members]
        self.equalities, self.row_sides, self.sides = counts[0], sum(counts[:3]), sum(counts)
        self.count = self.sides - self.equalities
        # Each array has one more entry, so that none is empty.
        self.sources = np.concatenate([*members, [0]], dtype=np.intc)
        self.signs = np.repeat([*[kind[0] for kind in kinds], 0], [*counts, 1])
        self.limits = np.concatenate([*[kind[1][part] for kind, part in zip(kinds, members)], [0]])
        self.is_lone = np.concatenate([*[np.isinf(kind[2][part])
                                         for kind, part in zip(kinds, members)], [0.0]])
        self.in_level = -1.0 * ((np.arange(self.sides + 1) < self.row_sides)
                                & np.less(self.sources, program.m))
        (self.factors, self.s, self.y, self.leeway, self.room, self.reaches, self.residuals,
         self.roundings, self.drag) = np.zeros((9, self.sides + 1))
        self.first_sizes, self.sizes = arena.vector(self.n), arena.vector(self.n)
        self.gradient, self.work = arena.vector(self.n + 1), arena.vector(self.n + 1)

    cdef int begin(self) except -1:
        cdef double most
        cdef Py_ssize_t j, k
        for k in range(self.sides):
            self.factors[k] = self.signs[k] * (self.program.weights[self.sources[k]]
                                               if self.in_level[k] else 1)
        for j in range(self.n):
            self.sizes[j] = larger(fabs(self.at.x[j]), self.program.units[j])
        most = self.credible_cost()
        for j in range(self.n):
            self.first_sizes[j] = self.sizes[j] = larger(
                fabs(self.at.x[j]), smaller(self.program.units[j], most / self.work[j])
            )
        return 0

    cdef double credible_cost(self) except -1:
        """The most that moving one unknown by its size may change a smooth level. A size may be a
        guess, and one that is far too large would set the first mu by itself. Where there is no
        interior, the multipliers never recover from that. Leaves the slopes' moduli in `work`."""
        cdef Py_ssize_t k
        fill(self.n, 0, &self.work[0])
        for k in range(0 if self.has_level else self.at.matrix.starts[1]):
            self.work[self.at.matrix.columns[k]] = fabs(self.at.matrix.entries[k])
        costs = np.multiply(self.sizes, self.work[:self.n])
        return WRONG_SIZE * np.median(costs[costs > 0]) if costs.any() else INFINITY

    cdef int leave_bounds(self, double fraction) except -1:
        cdef double low, high, push, x
        cdef bint has_moved = False
        cdef Py_ssize_t j
        for j in range(self.n):
            low, high = self.program.gateway.low(j), self.program.gateway.high(j)
            push = PUSH * fraction * smaller(self.sizes[j], high - low)
            x = clip(self.at.x[j], low + push, high - push)
            has_moved |= x != self.at.x[j]
            self.at.x[j] = x
        return not has_moved or (self.at.evaluate() and self.at.differentiate())

    cdef int enlarge_sizes(self, double length) except -1:
        """A start of zero gives no unit, and a box alone may stand for no limit. Together with a
        step that is as long, it gives one."""
        cdef bint has_grown = False
        cdef double width
        cdef Py_ssize_t j
        for j in range(self.n):
            width = self.program.gateway.high(j) - self.program.gateway.low(j)
            if width < INFINITY and smaller(width, length) > WRONG_SIZE * self.sizes[j]:
                self.first_sizes[j] = self.sizes[j] = smaller(width, length)
                has_grown = True
        return has_grown

    cdef int centre(self, double fraction) except -1:
        cdef double side
        cdef Py_ssize_t k
        fill(self.sides, 0, &self.leeway[0])
        self.measure_reaches()
        self.choose_level(fraction)
        self.mu = FIRST_MU * fraction * self.unit
        for k in range(self.sides):
            side = self.side(k, self.at, self.t)
            self.s[k] = self.y[k] = 0
            if k >= self.equalities:
                self.s[k] = larger(fabs(side), EPS * fabs(self.limits[k]))
                if k < self.row_sides and not self.in_level[k]:
                    self.s[k] = larger(self.s[k], PUSH * fraction * self.reaches[k])
                self.y[k] = self.mu / self.s[k]
            if k < self.row_sides and self.count:
                self.leeway[k] = LEEWAY * (side + self.s[k]) / self.mu
            self.room[k] = (ROOM * larger(self.s[k], self.reaches[k]) if self.is_lone[k]
                            else INFINITY)
        self.linearise()
        return self.equalities and self.estimate_multipliers()

    cdef int measure_reaches(self) except -1:
        cdef Py_ssize_t k
        for k in range(self.row_sides):
            self.reaches[k] = larger(
                steepest(self.at.matrix, self.sources[k], &self.sizes[0]) * fabs(self.factors[k]),
                fabs(self.side(k, self.at, 0)),
            ) or 1
        for k in range(self.row_sides, self.sides):
            self.reaches[k] = self.sizes[self.sources[k]]
        return 0

    cdef int choose_level(self, double fraction) except -1:
        """Its unit, and a t at which the multipliers of the functions sum to 1."""
        cdef double lowest = INFINITY, least_reach = INFINITY, total = 0, spread
        cdef Py_ssize_t k
        self.t = 0
        self.unit = (smaller(steepest(self.at.matrix, 0, &self.sizes[0]), self.credible_cost())
                     or fabs(self.at.level) or 1)
        if not self.has_level:
            return 0
        for k in range(self.row_sides):
            least_reach = smaller(self.reaches[k], least_reach)
            if self.in_level[k]:
                lowest = smaller(self.side(k, self.at, 0), lowest)
        spread = (larger(self.at.level - lowest, smaller(fabs(self.at.level), least_reach))
                  or least_reach)
        self.t = self.at.level + larger(MARGIN * fraction * spread,
                                        CLEAR * EPS * fabs(self.at.level))
        for k in range(self.row_sides):
            if self.in_level[k]:
                total -= 1 / self.side(k, self.at, self.t)
        self.unit = 1 / (FIRST_MU * fraction * total)
        return 0

    cdef int estimate_multipliers(self) except -1:
        """Those of the equalities that best balance the gradient."""
        cdef Py_ssize_t j, k, size = self.n + self.has_level
        cdef SaddlePoint system = SaddlePoint(size, self.equalities)
        cdef double[::1] z = np.zeros(size + self.equalities), floors = np.zeros(size)
        for j in range(size):
            self.work[j] = 1 / (self.sizes[j] * self.sizes[j]) if j < self.n else 1
            if j < self.n and self.program.gateway.low(j) == self.program.gateway.high(j):
                floors[j] = INFINITY
        system.load([], self.at.matrix.select(self.equalities, &self.sources[0], &self.factors[0],
                                              NULL))
        if not system.factor(&self.work[0], NULL, &floors[0]):
            return 0
        copy(size, &self.gradient[0], &z[0])
        self.normals.add_combination(&self.y[0], &z[0])
        for k in range(self.row_sides, self.sides):
            z[self.sources[k]] += self.signs[k] * self.y[k]
        system.solve_roughly(&z[0])
        for k in range(self.equalities):
            if not fabs(z[size + k]) * self.reaches[k] < CREDIBLE * self.unit:
                return 0
        for k in range(self.equalities):
            self.y[k] = -z[size + k]
        return 0

    cdef int linearise(self) except -1:
        cdef SparseRows matrix = self.at.matrix
        cdef double* is_used = &self.work[0]
        cdef double side, precision = self.program.precision()
        cdef Py_ssize_t j, k
        self.normals = matrix.select(self.row_sides, &self.sources[0], &self.factors[0],
                                     &self.in_level[0] if self.has_level else NULL)
        for j in range(self.n):
            self.sizes[j] = larger(self.first_sizes[j], fabs(self.at.x[j]))
            self.gradient[j] = is_used[j] = 0
        self.gradient[self.n] = 1
        for k in range(0 if self.has_level else matrix.starts[1]):
            self.gradient[matrix.columns[k]] += self.program.weights[0] * matrix.entries[k]
        for k in range(matrix.starts[matrix.m]):
            is_used[matrix.columns[k]] += matrix.entries[k] != 0
        for k in range(self.sides):
            side, j = self.side(k, self.at, self.t), self.sources[k]
            self.residuals[k] = side + self.s[k]
            if k < self.row_sides:
                self.roundings[k] = 4 * (
                    EPS * fabs(self.factors[k]) * matrix.reach(j, &self.at.x[0])
                    + precision * (fabs(side) + fabs(self.factors[k] * self.limits[k])
                                   + fabs(self.t * self.in_level[k]))
                )
            else:
                self.reaches[k] = self.sizes[j]
            self.drag[k] = (1 / self.s[k] if self.s[k] > self.room[k]
                            or (k >= self.row_sides and not is_used[j]) else 0)
        return 0

    cdef int move(self, SparseIterate point, double t, const double* s, const double* y) except -1:
        self.at.take(point)
        self.at.hold(point.matrix)
        self.t = t
        copy(self.sides, s, &self.s[0])
        copy(self.sides, y, &self.y[0])
        return self.linearise()

    cdef void set_mu(self, double mu) noexcept:
        cdef Py_ssize_t k
        for k in range(self.row_sides):
            self.residuals[k] += (self.mu - mu) * self.leeway[k]
        self.mu = mu

    cdef void raise_mu(self, double mu) noexcept:
        """The leeway stays what it was."""
        cdef Py_ssize_t k
        for k in range(self.row_sides):
            self.leeway[k] *= self.mu / mu
        self.mu = mu
        self.unit = larger(self.unit, mu / FIRST_MU)

    cdef double merit(self, Iterate point, double t, const double* s) noexcept:
        cdef double barrier = 0
        cdef Py_ssize_t k
        for k in range(self.equalities, self.sides):
            barrier += self.drag[k] * s[k] - log(s[k])
        return (t if self.has_level else point.level) + self.mu * barrier

    cdef double violation(self, const double* residuals) noexcept:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.row_sides):
            total += larger(fabs(residuals[k]) - self.roundings[k], 0) / self.reaches[k]
        return total

    cdef double worst_violation(self) noexcept:
        cdef double worst = 0
        cdef Py_ssize_t k
        for k in range(self.row_sides):
            worst = larger((fabs(self.residuals[k]) - self.roundings[k]) / self.reaches[k], worst)
        return worst

    cdef void multipliers(self, const double* y, double* out) noexcept:
        cdef Py_ssize_t k
        fill(self.program.rows, 0, out)
        out[0] = 0 if self.has_level else self.program.weights[0]
        for k in range(self.row_sides):
            out[self.sources[k]] += self.factors[k] * y[k]


cdef double steepest(SparseRows matrix, Py_ssize_t i, const double* sizes) noexcept:
    """The most that row i changes when one unknown moves by its size."""
    cdef double most = 0
    cdef Py_ssize_t k
    for k in range(matrix.starts[i], matrix.starts[i + 1]):
        most = larger(fabs(matrix.entries[k]) * sizes[matrix.columns[k]], most)
    return most
