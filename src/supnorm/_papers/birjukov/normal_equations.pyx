"""Birjukov's Method 2: conjugate gradients on A A p = -A g, for a symmetric indefinite Jacobian.

It is arranged as in Hestenes and Stiefel's least-squares form, which takes the same steps but
carries the residual of A p = -g. The paper tests that of the squared system, which depends on A's
scale. A preconditioner M is applied on the right, so the squared matrix is M A A M.
"""

from libc.math cimport isnan

from supnorm._core.constants cimport OVERFLOW
from supnorm._core.vector cimport combine, copy, dot
from supnorm._linalg.krylov.inner cimport InnerMethod


cdef class NormalEquations(InnerMethod):
    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil:
        cdef double* s = &self.s[0]
        cdef double* z = &self.z[0]
        cdef double* r = &self.r[0]
        cdef double square = self.start(g)
        cdef double goal = forcing * forcing * square
        cdef double energy = 0
        cdef double previous, length, curvature, a
        cdef Py_ssize_t step
        for step in range(most):
            previous = energy
            if isnan(self.operator.apply(r, square, z)):
                break
            if self.operator.is_preconditioned:
                self.operator.precondition(z, z)
            energy = dot(self.n, z, z)
            if self.operator.is_preconditioned:
                self.operator.precondition(z, z)
            if step == 0:
                copy(self.n, z, s)
            length = combine(self.n, z, energy / previous if step else 0, s, s)
            curvature = self.operator.apply(s, length, z)
            a = energy / dot(self.n, z, z)
            if isnan(curvature) or not 0 < a < OVERFLOW:
                break
            self.saw_negative_curvature |= curvature < 0
            previous = square
            square = combine(self.n, r, -a, z, r)
            if square > previous * (1 + 1e-6):  # it can only fall, unless noise has taken over
                break
            combine(self.n, &self.p[0], a, s, &self.p[0])
            if square <= goal:
                break
        return 0
