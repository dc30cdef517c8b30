"""Birjukov's Problem 1, g(x) = 0. The merit is the Euclidean norm of g."""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.control cimport SOLVED, STALLED
from supnorm._core.vector cimport combine, copy, larger, norm
from supnorm._krylov.operator cimport Operator
from supnorm._krylov.outer cimport NewtonKrylov
from supnorm._roots.judge cimport root_message
from supnorm._roots.probing_judge cimport ProbedRootTest


cdef class MatrixFreeRoot(NewtonKrylov):
    cdef ProbedRootTest test

    def __init__(self, Operator operator not None, ProbedRootTest test not None, str method,
                 dict options, Arena arena not None):
        NewtonKrylov.__init__(self, operator.gateway, operator, method, False, options, arena)
        self.g = self.f
        self.test = test

    cdef int allocate(self) except -1 with gil:
        NewtonKrylov.allocate(self)
        self.test.direction, self.test.values, self.test.allowed = self.r, self.s, self.z
        return 0

    cdef int release(self) except -1 with gil:
        self.test.direction = self.test.values = self.test.allowed = None
        return NewtonKrylov.release(self)

    cdef int begin(self) except -1 nogil:
        self.test.begin(&self.x[0], &self.f[0])
        return 1

    cdef int has_arrived(self, bint is_stuck) except -1 nogil:
        return self.test.holds(&self.x[0], &self.f[0], is_stuck)

    cdef double least_forcing(self) noexcept nogil:
        """There is no use in solving far past the tolerance, or past the rounding of g."""
        return larger(0.3 / self.test.shortfall(&self.f[0]), 0.3 * self.test.noise / self.merit())

    cdef double merit(self) noexcept nogil:
        return norm(self.n, &self.f[0])

    cdef double merit_along(self, double length) except? -1 nogil:
        if not self.gateway.evaluate_along(&self.x[0], length, &self.p[0], &self.z[0]):
            return INFINITY
        return norm(self.n, &self.z[0])

    cdef double required_fall(self) noexcept nogil:
        return 1e-6 * self.merit()

    cdef double crawl(self) noexcept nogil:
        return 1e-3 * self.merit()

    cdef int accept(self, double length) except -1 nogil:
        combine(self.n, &self.x[0], length, &self.p[0], &self.x[0])
        self.gateway.confine(&self.x[0])
        copy(self.n, &self.z[0], &self.f[0])
        return 1

    cdef void conclude(self, bint has_arrived) noexcept nogil:
        if has_arrived:
            self.control.finish(SOLVED, root_message(self.test.has_tolerance))
        self.control.finish(STALLED, b"No step lowers the residual, yet x is not a root. Try a "
                                     b"better start, a preconditioner, a larger tol, or "
                                     b"jac_sparsity with method='auto'.")
