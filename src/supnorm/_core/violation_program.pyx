"""The problem of least violation of a Program's nonlinear constraints, itself a Program."""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, copy, fill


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
