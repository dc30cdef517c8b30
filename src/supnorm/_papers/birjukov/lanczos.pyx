"""Birjukov's Method 3: minimal iterations, for a symmetric Jacobian that may be indefinite.

The printed recurrence converges and then blows up, even with exact products. This form takes the
same steps with unit vectors s_j, and with u_j such that A u_j = s_j in place of the paper's
s_(j-1). It keeps its best iterate and stops on growth. With a preconditioner M, the unit is s'M s =
1.
"""

from libc.math cimport isnan, sqrt

from supnorm._core.vector cimport combine, copy, dot, fill, scale
from supnorm._linalg.krylov.inner cimport InnerMethod

import numpy as np


cdef class Lanczos(InnerMethod):
    cdef Py_ssize_t extra_vectors(self) except -1:
        return 4 + self.operator.hooks.may_precondition

    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil:
        cdef double* r = &self.r[0]
        cdef double* z = &self.z[0]
        cdef double* s = &self.s[0]
        cdef double* old_s = &self.work[0, 0]
        cdef double* u = &self.work[1, 0]
        cdef double* old_u = &self.work[2, 0]
        cdef double* latest = &self.work[3, 0]
        cdef double* t = s  # M s
        cdef double square = self.start(g)
        cdef double goal = forcing * forcing * square
        cdef double pivot = 1, largest = 0
        cdef double alpha, beta, a
        cdef Py_ssize_t step
        self.guard.begin(square)
        fill(self.n, 0, latest)
        fill(self.n, 0, old_s)
        fill(self.n, 0, old_u)
        copy(self.n, r, u)
        if self.operator.is_preconditioned:
            self.operator.precondition(r, u)
        if isnan(self.operator.apply(u, dot(self.n, u, u), s)):
            return 0
        for step in range(most):
            t = &self.work[4, 0] if self.operator.is_preconditioned else s
            beta = sqrt(dot(self.n, s, s) if t == s else self.operator.precondition(s, t))
            if not beta > 1e-13 * largest:  # the Krylov space is used up
                break
            scale(self.n, 1 / beta, s)
            scale(self.n, 1 / beta, u)
            if t != s:
                scale(self.n, 1 / beta, t)
            alpha = self.operator.apply(t, dot(self.n, t, t), z)
            if isnan(alpha):
                break
            largest = max(abs(alpha), largest)
            pivot = alpha - (beta * beta / pivot if step else 0)
            self.saw_negative_curvature |= pivot < 0
            if self.record is not None:
                self.note(alpha, beta, s)
            a = dot(self.n, r, u)
            combine(self.n, latest, a, t, latest)
            square = combine(self.n, r, -a, z, r)
            if square < self.guard.least or step == 0:
                copy(self.n, latest, &self.p[0])
            if square <= goal or self.guard.is_hopeless(square):
                break
            combine(self.n, t, -beta, old_u, old_u)
            combine(self.n, old_u, -alpha, u, old_u)
            combine(self.n, z, -beta, old_s, old_s)
            combine(self.n, old_s, -alpha, s, old_s)
            s, old_s = old_s, s
            u, old_u = old_u, u
        if self.guard.least == self.guard.first and self.is_minimising:
            copy(self.n, latest, &self.p[0])
        return 0

    cdef object projection(self):
        alpha, beta = np.array([entry[:2] for entry in self.record]).T
        return np.diag(alpha) + np.diag(beta[1:], 1) + np.diag(beta[1:], -1)
