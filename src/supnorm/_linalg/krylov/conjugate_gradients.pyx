"""Birjukov's Method 1: conjugate gradients, for a symmetric Jacobian."""

from libc.math cimport fabs, isnan

from supnorm._core.vector cimport combine, copy, dot
from supnorm._linalg.krylov.inner cimport InnerMethod

import numpy as np

# On an indefinite matrix s'A s can vanish. This far below the largest seen, it is noise.
cdef double BREAKDOWN = 1e-15
# The first direction has no curvature if its squared cosine with its product is under this.
cdef double ORTHOGONAL = 1e-12


cdef class ConjugateGradients(InnerMethod):
    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil:
        cdef double* s = &self.s[0]
        cdef double* z = &self.z[0]
        cdef double* r = &self.r[0]
        cdef const double* smoothed = z if self.operator.is_preconditioned else r
        cdef double square = self.start(g)
        cdef double goal = forcing * forcing * square
        cdef double energy = 0, largest = 0
        cdef double previous, length, curvature, a
        cdef Py_ssize_t step
        self.guard.begin(square)
        for step in range(most):
            previous = energy
            energy = self.operator.precondition(r, z) if smoothed == z else square
            if step == 0:
                copy(self.n, smoothed, s)
            length = combine(self.n, smoothed, energy / previous if step else 0, s, s)
            curvature = self.operator.apply(s, length, z)
            largest = max(fabs(curvature) / length, largest)
            if isnan(curvature) or fabs(curvature) <= BREAKDOWN * largest * length:
                break
            if step == 0 and curvature * curvature <= ORTHOGONAL * length * dot(self.n, z, z):
                break
            a = energy / curvature
            self.saw_negative_curvature |= a < 0
            if self.record is not None:
                self.note(a, energy, r)
            # With |a|, every term leads downhill, and a saddle repels.
            combine(self.n, &self.p[0], fabs(a) if self.is_minimising else a, s, &self.p[0])
            square = combine(self.n, r, -a, z, r)
            if square <= goal or self.guard.is_hopeless(square):
                break
        return 0

    cdef object projection(self):
        a, energy = np.array([entry[:2] for entry in self.record]).T
        last = len(a) - 1
        b = energy[1:] / energy[:last]
        beside = -np.sqrt(b) / a[:last]
        diagonal = 1 / a + np.append(0, b / a[:last])
        return np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
