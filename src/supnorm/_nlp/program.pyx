"""A minimax problem with its constraints, as one stacked vector of values:

    minimise max_i f_i(x)  (or |f_i|)   subject to   lower <= c(x) <= upper  and bounds on x.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, copy, dot, dot_abs, fill, larger, smaller
from supnorm._derivatives.differences cimport CENTRAL
from supnorm._linalg.sparse_rows cimport as_rows, stack

import numpy as np


cdef class Block:
    """One of the user's functions, the rows that it fills, and the blocks after it."""

    def __init__(self, Derivatives derivatives not None, Py_ssize_t first_row, Block following,
                 Arena arena not None):
        self.derivatives = derivatives
        self.gauge = NoiseGauge(derivatives.scales, derivatives.m, arena)
        self.first_row = first_row
        self.following = following

    cdef void begin(self, const double* x0) noexcept nogil:
        self.derivatives.begin(x0)
        if self.following is not None:
            self.following.begin(x0)

    cdef int start(self, const double* x, double* values) except -1 nogil:
        cdef bint is_finite = self.derivatives.gateway.start(x, &values[self.first_row])
        return (self.following is None or self.following.start(x, values)) and is_finite

    cdef int evaluate(self, const double* x, double* values) except -1 nogil:
        if not self.derivatives.gateway.evaluate(x, &values[self.first_row]):
            return 0
        return self.following is None or self.following.evaluate(x, values)

    cdef int jacobian(self, const double* x, const double* values, double* out) except -1 nogil:
        if not self.derivatives.jacobian(x, &values[self.first_row],
                                         &out[self.first_row * self.derivatives.n]):
            return 0
        return self.following is None or self.following.jacobian(x, values, out)

    cdef list sparse_jacobians(self, const double* x, const double* values):
        """One for each block, or None if one is not finite."""
        matrix = self.derivatives.sparse_jacobian(x, &values[self.first_row])
        cdef SparseRows own = None if matrix is None else as_rows(matrix)
        if own is None or not own.is_finite():
            return None
        if self.following is None:
            return [own]
        others = self.following.sparse_jacobians(x, values)
        return others and [own, *others]

    cdef bint sharpen(self) noexcept nogil:
        cdef bint has_changed = self.derivatives.sharpen()
        return (self.following is not None and self.following.sharpen()) or has_changed

    cdef int shorten_steps(self, const double* x, const double* values) except -1 nogil:
        cdef bint has_changed = self.derivatives.shorten_steps(x, &values[self.first_row])
        if self.following is not None and self.following.shorten_steps(x, values):
            return 1
        return has_changed

    cdef bint is_sharpened(self) noexcept nogil:
        return self.derivatives.scheme == CENTRAL

    cdef bint is_given(self) noexcept nogil:
        return self.derivatives.is_given and (self.following is None or self.following.is_given())

    cdef int measure_noise(self, const double* x, const double* values,
                           double* noise) except -1 nogil:
        cdef bint has_changed = self.gauge.measure(x, &values[self.first_row])
        copy(self.derivatives.m, &self.gauge.noise[0], &noise[self.first_row])
        if self.following is not None and self.following.measure_noise(x, values, noise):
            return 1
        return has_changed and not self.derivatives.is_exact()

    cdef void limit_extent(self, const double* x, Py_ssize_t j, double extent) noexcept nogil:
        if extent < self.derivatives.scales.extent(j, x[j]):
            self.derivatives.scales.shorten(j, x[j],
                                            extent / self.derivatives.scales.extent(j, x[j]))
        if self.following is not None:
            self.following.limit_extent(x, j, extent)

    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil:
        self.derivatives.scales.set_unit(j, unit)
        if self.following is not None:
            self.following.set_unit(j, unit)

    cdef double shortening(self, Py_ssize_t j) noexcept nogil:
        cdef double own = self.derivatives.scales.shortening[j]
        return own if self.following is None else smaller(own, self.following.shortening(j))

    cdef double shortest_step(self, Py_ssize_t j) noexcept nogil:
        """Of the differences in x_j; infinite if none were taken."""
        cdef double step = self.derivatives.steps[j] if self.derivatives.steps[j] > 0 else INFINITY
        return step if self.following is None else smaller(step, self.following.shortest_step(j))


cdef class Program:
    """`absolute` is a bool or a mask. `constraints` is None, or has the matrix `linear`, the list
    `nonlinear` of Derivatives, and the limits `lower` and `upper` of both in that order."""

    def __init__(self, Derivatives objective not None, absolute, constraints, Arena arena not None,
                 bint is_sparse=False):
        cdef Py_ssize_t i, row
        cdef Derivatives derivatives
        self.gateway = objective.gateway
        self.control = self.gateway.control
        self.n = objective.n
        self.m = self.first_nonlinear = self.rows = objective.m
        self.constraints = constraints
        self.is_sparse = is_sparse
        self.linear = None
        if constraints is not None:
            self.linear = constraints.linear
            self.first_nonlinear += len(constraints.linear)
            row = self.rows = self.m + len(constraints.lower)
            for derivatives in reversed(constraints.nonlinear):
                row -= derivatives.m
                self.blocks = Block(derivatives, row, self.blocks, arena)
        self.blocks = Block(objective, 0, self.blocks, arena)
        self.allocate(arena)
        for i in range(self.m, self.rows):
            self.lower[i] = constraints.lower[i - self.m]
            self.upper[i] = constraints.upper[i - self.m]
        self.all_absolute = True
        for i in range(self.m):
            self.is_absolute[i] = absolute if isinstance(absolute, bool) else bool(absolute[i])
            self.all_absolute &= self.is_absolute[i]

    cdef int allocate(self, Arena arena) except -1:
        self.units = self.blocks.derivatives.scales.units
        self.weights = arena.vector(self.rows)
        self.lower = arena.vector(self.rows)
        self.upper = arena.vector(self.rows)
        self.is_absolute = arena.integers(self.m)
        fill(self.rows, 1, &self.weights[0])
        return 0

    cdef void begin(self, const double* x0) noexcept nogil:
        fill(self.rows, 1, &self.weights[0])
        self.blocks.begin(x0)

    cdef void weigh(self, const double* weights) noexcept nogil:
        """Set the weights of the m functions, if given, and all others to 1."""
        fill(self.rows, 1, &self.weights[0])
        if weights:
            copy(self.m, weights, &self.weights[0])

    cdef int is_contradictory(self) except -1 nogil:
        if self.constraints is None:
            return 0
        with gil:
            return self.constraints.is_contradictory

    cdef int start_constraints(self, const double* x, double* values) except -1 nogil:
        self.evaluate_linear(x, values)
        return self.blocks.following is None or self.blocks.following.start(x, values)

    cdef int evaluate(self, const double* x, double* values) except -1 nogil:
        self.evaluate_linear(x, values)
        return self.blocks.evaluate(x, values)

    cdef void evaluate_linear(self, const double* x, double* values) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m, self.first_nonlinear):
            values[i] = dot(self.n, &self.linear[i - self.m, 0], x)

    cdef int jacobian(self, const double* x, const double* values, double* out) except -1 nogil:
        if self.first_nonlinear > self.m:
            copy((self.first_nonlinear - self.m) * self.n, &self.linear[0, 0],
                 &out[self.m * self.n])
        return self.blocks.jacobian(x, values, out)

    cdef SparseRows sparse_jacobian(self, const double* x, const double* values):
        parts = self.blocks.sparse_jacobians(x, values)
        return None if parts is None else stack(parts)

    cdef int measure_noise(self, const double* x, const double* values,
                           double* noise) except -1 nogil:
        return self.blocks.measure_noise(x, values, noise)

    cdef int shorten_steps(self, const double* x, const double* values) except -1 nogil:
        return self.blocks.shorten_steps(x, values)

    cdef double precision(self) noexcept nogil:
        """That of the type in which the functions' values come."""
        return self.blocks.derivatives.gateway.function.precision

    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil:
        self.blocks.set_unit(j, unit)

    cdef double extent(self, Py_ssize_t j, double x) noexcept nogil:
        """A guess at the distance over which x_j matters."""
        return self.blocks.derivatives.scales.size(j, x) * self.blocks.shortening(j)

    cdef double level(self, const double* values, bint weighted) noexcept nogil:
        cdef double highest = -INFINITY
        cdef double value
        cdef Py_ssize_t i
        for i in range(self.m):
            value = fabs(values[i]) if self.is_absolute[i] else values[i]
            highest = larger(self.weights[i] * value if weighted else value, highest)
        return highest

    cdef double violation(self, const double* values) noexcept nogil:
        """The largest weighted violation of a constraint."""
        cdef double worst = 0
        cdef Py_ssize_t i
        for i in range(self.m, self.rows):
            worst = larger(self.weights[i] * self.excess(i, values[i]), worst)
        return worst

    cdef void combine(self, const double* multipliers, const double* jacobian,
                      double* out) noexcept nogil:
        """The gradient of the Lagrangian."""
        cdef Py_ssize_t i
        fill(self.n, 0, out)
        for i in range(self.rows):
            if multipliers[i] != 0:
                axpy(self.n, multipliers[i], &jacobian[i * self.n], out)


cdef class Iterate:
    def __init__(self, Program program not None, bint with_jacobian, Arena arena not None):
        self.program = program
        self.x = arena.vector(program.n)
        self.values = arena.vector(program.rows)
        if with_jacobian:
            self.jacobian = arena.matrix(program.rows, program.n)

    cdef int evaluate(self) except -1 nogil:
        if not self.program.evaluate(&self.x[0], &self.values[0]):
            return 0
        self.appraise()
        return 1

    cdef int differentiate(self) except -1 nogil:
        return self.program.jacobian(&self.x[0], &self.values[0], &self.jacobian[0, 0])

    cdef void place(self, const double* x, const double* values) noexcept nogil:
        copy(self.program.n, x, &self.x[0])
        copy(self.program.rows, values, &self.values[0])
        self.appraise()

    cdef void appraise(self) noexcept nogil:
        self.level = self.program.level(&self.values[0], True)
        self.violation = self.program.violation(&self.values[0])

    cdef void rate(self, double level) noexcept nogil:
        self.level = level

    cdef void take(self, Iterate other) noexcept nogil:
        """Copy all but the Jacobian."""
        copy(self.program.n, &other.x[0], &self.x[0])
        copy(self.program.rows, &other.values[0], &self.values[0])
        self.level = other.level
        self.violation = other.violation

    cdef double slope(self, Py_ssize_t i, const double* v) noexcept nogil:
        return dot(self.program.n, &self.jacobian[i, 0], v)

    cdef double reach(self, Py_ssize_t i, const double* v) noexcept nogil:
        return dot_abs(self.program.n, &self.jacobian[i, 0], v)

    cdef Py_ssize_t count_entries(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t j, count = 0
        for j in range(self.program.n):
            count += self.jacobian[i, j] != 0
        return count

    cdef void combine(self, const double* u, double* out) noexcept nogil:
        self.program.combine(u, &self.jacobian[0, 0], out)

    cdef void combine_terms(self, const double* u, double* out) noexcept nogil:
        cdef Py_ssize_t i, j
        fill(self.program.n, 0, out)
        for i in range(self.program.rows):
            for j in range(self.program.n if u[i] else 0):
                out[j] += fabs(u[i] * self.jacobian[i, j])

    cdef void find_slopes(self, const double* u, Py_ssize_t first, Py_ssize_t end, bint is_least,
                          double* out) noexcept nogil:
        cdef Py_ssize_t i, j
        fill(self.program.n, 0, out)
        for i in range(first, end):
            for j in range(self.program.n if u[i] else 0):
                out[j] = extreme(fabs(u[i] * self.jacobian[i, j]), out[j], is_least)


cdef class ViolationProgram(Program):
    """It has a function for each finite limit, and keeps the bounds and linear constraints."""

    def __init__(self, Program original not None, Arena arena not None):
        cdef Py_ssize_t i, k
        sides = [(i, sign, limit) for i in range(original.first_nonlinear, original.rows)
                 for sign, limit in ((1, original.upper[i]), (-1, original.lower[i]))
                 if abs(limit) < INFINITY]
        self.original = original
        self.gateway = original.gateway
        self.control = original.control
        self.blocks = original.blocks.following
        self.linear = original.linear
        self.n = original.n
        self.m = len(sides)
        self.first_nonlinear = self.rows = self.m + original.first_nonlinear - original.m
        self.allocate(arena)
        for i in range(self.m, self.rows):
            self.lower[i] = original.lower[i - self.m + original.m]
            self.upper[i] = original.upper[i - self.m + original.m]
        self.sources = arena.integers(self.m)
        self.signs = arena.vector(self.m)
        self.limits = arena.vector(self.m)
        for k in range(self.m):
            self.sources[k], self.signs[k], self.limits[k] = sides[k]
        self.original_values = arena.vector(original.rows)
        self.original_noise = arena.vector(original.rows)
        self.is_sparse = original.is_sparse
        if not self.is_sparse:
            self.original_jacobian = arena.matrix(original.rows, self.n)

    cdef int evaluate(self, const double* x, double* values) except -1 nogil:
        cdef Py_ssize_t k
        if not self.blocks.evaluate(x, &self.original_values[0]):
            return 0
        self.evaluate_linear(x, values)
        for k in range(self.m):
            values[k] = self.signs[k] * (self.original_values[self.sources[k]] - self.limits[k])
        return 1

    cdef int jacobian(self, const double* x, const double* values, double* out) except -1 nogil:
        cdef Py_ssize_t k
        self.recover_original(values)
        if not self.blocks.jacobian(x, &self.original_values[0], &self.original_jacobian[0, 0]):
            return 0
        fill(self.m * self.n, 0, out)
        for k in range(self.m):
            axpy(self.n, self.signs[k], &self.original_jacobian[self.sources[k], 0],
                 &out[k * self.n])
        if self.rows > self.m:
            copy((self.rows - self.m) * self.n, &self.linear[0, 0], &out[self.m * self.n])
        return 1

    cdef SparseRows sparse_jacobian(self, const double* x, const double* values):
        cdef int[::1] rows = np.subtract(self.sources, self.original.m, dtype=np.intc)
        self.recover_original(values)
        matrix = Program.sparse_jacobian(self, x, &self.original_values[0])
        return None if matrix is None else matrix.select(self.m, &rows[0], &self.signs[0], NULL)

    cdef int measure_noise(self, const double* x, const double* values,
                           double* noise) except -1 nogil:
        cdef bint has_changed
        cdef Py_ssize_t k
        self.recover_original(values)
        has_changed = self.blocks.measure_noise(x, &self.original_values[0],
                                                &self.original_noise[0])
        for k in range(self.m):
            noise[k] = self.original_noise[self.sources[k]]
        return has_changed

    cdef int shorten_steps(self, const double* x, const double* values) except -1 nogil:
        self.recover_original(values)
        return self.blocks.shorten_steps(x, &self.original_values[0])

    cdef void recover_original(self, const double* values) noexcept nogil:
        """The blocks know only the rows of the original."""
        cdef Py_ssize_t k
        for k in range(self.m):
            self.original_values[self.sources[k]] = self.limits[k] + self.signs[k] * values[k]

    cdef void translate(self, const double* multipliers, double* out) noexcept nogil:
        """Give these multipliers to the rows of the original."""
        cdef Py_ssize_t k
        fill(self.original.rows, 0, out)
        copy(self.rows - self.m, &multipliers[self.m], &out[self.original.m])
        for k in range(self.m):
            out[self.sources[k]] += self.signs[k] * multipliers[k]
