"""The pseudo-inverse of a dense Jacobian, for the judge of roots.

Each row is divided by its terms at x, and each unknown has the largest size at which it does not
outweigh the terms of any row. So no unit enters.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport all_finite, dot_abs, fill, smaller
from supnorm._roots.verify.second_witness cimport MIN_PIVOT


cdef class DenseInverse(Inverse):
    """`jacobian` is the method's own array, and `solver` may be too."""

    def __init__(self, double[:, ::1] jacobian not None, LinearSolver solver, Arena arena not None):
        cdef Py_ssize_t m = jacobian.shape[0], n = jacobian.shape[1]
        self.jacobian = jacobian
        self.solver = solver or LinearSolver(m, n, arena)
        self.terms = arena.vector(m)
        self.sizes = arena.vector(n)

    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        cdef Py_ssize_t i, j, m = self.solver.m, n = self.solver.n
        fill(n, INFINITY, &self.sizes[0])
        for i in range(m):
            self.terms[i] = dot_abs(n, &self.jacobian[i, 0], x) + fabs(vector[i]) or INFINITY
            for j in range(n):
                self.sizes[j] = smaller(self.terms[i] / fabs(self.jacobian[i, j]), self.sizes[j])
        for j in range(n):
            self.sizes[j] = self.sizes[j] if self.sizes[j] < INFINITY else 0
        self.load(&vector[0])
        if not (m == n and self.solver.solve_square(MIN_PIVOT)):
            self.load(&vector[0])
            self.solver.least_squares(MIN_PIVOT)
        for j in range(n):
            vector[j] = self.sizes[j] * self.solver.vector[j]
        return all_finite(n, &vector[0])

    cdef void load(self, const double* values) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.solver.m):
            self.solver.vector[i] = values[i] / self.terms[i]
            for j in range(self.solver.n):
                self.solver.matrix[i, j] = self.jacobian[i, j] * self.sizes[j] / self.terms[i]
