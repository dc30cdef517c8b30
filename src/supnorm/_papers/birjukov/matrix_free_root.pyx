"""Birjukov's Problem 1, g(x) = 0. The merit is the Euclidean norm of g."""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO, ROUNDINGS
from supnorm._core.control cimport SOLVED, STALLED
from supnorm._core.vector cimport EPS, all_finite, combine, copy, irregular, larger, norm, scale
from supnorm._derivatives.products cimport Operator
from supnorm._papers.birjukov.outer cimport NewtonKrylov
from supnorm._roots.jacobian cimport PADDING
from supnorm._roots.verify.root_judge cimport CLEAR_GAIN, RootJudge
from supnorm._roots.verify.second_witness cimport WITNESSED, Inverse

import numpy as np

# The judge is asked once |g| is at the rounding of its terms, as a probe this long shows them.
cdef double PROBE = 1e-7
# A step on the open equations is solved to this accuracy.
cdef double REFINED = 1e-6
# The fraction of the residual that the steps between two reviews must remove.
cdef double CRAWL = 1e-3


cdef double refine(void* method) except? -1 nogil:
    return (<MatrixFreeRoot> method).refine()


cdef class KrylovInverse(Inverse):
    cdef void* method  # borrowed, so that no cycle keeps the vectors alive after a solve

    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        with gil:
            return (<MatrixFreeRoot> self.method).apply_inverse(vector)


cdef class MatrixFreeRoot(NewtonKrylov):
    cdef RootJudge judge
    cdef double rounding  # the norm of the rounding errors of g, as last probed

    def __init__(self, Operator operator not None, RootJudge judge not None, str method,
                 dict options, Arena arena not None):
        cdef KrylovInverse inverse = KrylovInverse()
        NewtonKrylov.__init__(self, operator.gateway, operator, method, False, options, arena)
        self.g = self.f
        self.judge = judge
        inverse.method = <void*> self
        judge.use_inverse(inverse)

    cdef int begin(self) except -1 nogil:
        self.judge.begin(self.x0, &self.f[0])
        self.rounding = 0
        return 1

    cdef int has_arrived(self, bint is_stuck) except -1 nogil:
        cdef bint is_root
        if self.judge.has_tolerance:
            return self.judge.meets_tolerance(&self.f[0])
        if not (is_stuck or self.is_at_rounding()):
            return 0
        self.hold_vectors(False)
        if is_stuck or self.merit() <= self.rounding:
            is_root = (self.judge.locates(&self.x[0], &self.f[0], NULL, False)
                       or self.judge.locates_with(refine, <void*> self, &self.x[0], &self.f[0]))
        else:
            is_root = self.judge.locates(&self.x[0], &self.f[0], NULL, False)
        self.hold_vectors(True)
        return is_root

    cdef int is_at_rounding(self) except -1 nogil:
        cdef double floor = PADDING * self.operator.scales.typical[0]
        cdef double length = PROBE * self.operator.scales.shortening[0]
        cdef Py_ssize_t j
        for j in range(self.n):
            self.s[j] = self.gateway.inward(
                j, self.x[j], length * (fabs(self.x[j]) + floor) * irregular(0, j)
            )
        self.rounding = 0
        if self.gateway.evaluate_along(&self.x[0], 1, &self.s[0], &self.z[0]):
            combine(self.n, &self.z[0], -1, &self.f[0], &self.z[0])
            self.rounding = EPS / length * norm(self.n, &self.z[0])
        return self.merit() <= 4 * ROUNDINGS * self.rounding

    cdef double refine(self) except? -1 nogil:
        """A Newton step for the equations that the judge left open."""
        cdef double before, left = 1
        self.hold_vectors(True)
        copy(self.n, &self.f[0], &self.z[0])
        before = self.keep_open(&self.z[0])
        if self.control.may_iterate() and self.operator.arrive():
            scale(self.n, 1 / before, &self.z[0])
            self.inner.solve(&self.z[0], larger(REFINED, self.operator.accuracy()),
                             self.first_steps)
            scale(self.n, before, &self.p[0])
            if self.merit_along(1) < 10 * self.merit():
                copy(self.n, &self.z[0], &self.r[0])
                left = self.keep_open(&self.r[0]) / before
        if CLEAR_GAIN * left < 1:
            self.accept(1)
            self.advance(&self.x[0], &self.f[0])
        self.hold_vectors(False)
        return left if CLEAR_GAIN * left < 1 else 1

    cdef int apply_inverse(self, double[::1] vector) except -1:
        """`vector` stands in for z, so that no more memory is held than in a step."""
        cdef double size = norm(self.n, &vector[0])
        if size == 0 or not self.operator.arrive():
            return size == 0
        self.inner.allocate(np.empty(self.n), np.empty(self.n), np.empty(self.n), vector)
        scale(self.n, -1 / size, &vector[0])
        self.inner.solve(&vector[0], larger(WITNESSED, self.operator.accuracy()), self.first_steps)
        copy(self.n, &self.inner.p[0], &vector[0])
        scale(self.n, size, &vector[0])
        self.inner.release()
        return all_finite(self.n, &vector[0])

    cdef double keep_open(self, double* values) noexcept nogil:
        """Set the values of the other equations to zero, and return the norm."""
        cdef Py_ssize_t i
        for i in range(self.n):
            values[i] *= self.judge.probe.is_open(i)
        return norm(self.n, values)

    cdef double min_forcing(self) noexcept nogil:
        """There is no use in solving far past the tolerance, or past the rounding of g."""
        return self.judge.slack(&self.f[0], self.rounding)

    cdef double merit(self) noexcept nogil:
        return norm(self.n, &self.f[0])

    cdef double merit_along(self, double length) except? -1 nogil:
        if not self.gateway.evaluate_along(&self.x[0], length, &self.p[0], &self.z[0]):
            return INFINITY
        return norm(self.n, &self.z[0])

    cdef double required_decrease(self) noexcept nogil:
        return ARMIJO * self.merit()

    cdef double crawl(self) noexcept nogil:
        return CRAWL * self.merit()

    cdef int accept(self, double length) except -1 nogil:
        combine(self.n, &self.x[0], length, &self.p[0], &self.x[0])
        self.gateway.confine(&self.x[0])
        copy(self.n, &self.z[0], &self.f[0])
        return 1

    cdef void report(self, bint has_arrived) noexcept nogil:
        if has_arrived:
            self.control.finish(SOLVED, self.judge.success())
        self.control.finish(STALLED, self.judge.failure(
            b"No step lowers the residual, and there may be no root. Try a better start, a "
            b"preconditioner, a larger tol, or jac_sparsity with method='auto'."
        ))
