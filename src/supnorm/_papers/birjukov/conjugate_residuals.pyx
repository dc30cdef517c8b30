"""The A-minimal iterations, known today as conjugate residuals, for a symmetric Jacobian."""

from libc.math cimport fabs, isnan

from supnorm._core.vector cimport combine, dot, fill
from supnorm._linalg.krylov.inner cimport InnerMethod

# r'A r has vanished if the cosine of r with A r is under this.
cdef double ORTHOGONAL = 1e-9


cdef class ConjugateResiduals(InnerMethod):
    cdef Py_ssize_t extra_vectors(self) except -1:
        return 1 + self.operator.hooks.may_precondition

    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil:
        cdef double* r = &self.r[0]
        cdef double* z = &self.z[0]
        cdef double* s = &self.s[0]
        cdef double* image = &self.work[0, 0]  # A s
        cdef double* t = &self.work[1, 0] if self.operator.is_preconditioned else r  # M r
        cdef double square = self.start(g)
        cdef double goal = forcing * forcing * square
        cdef double energy = 0
        cdef double previous, length, a
        cdef Py_ssize_t step
        self.guard.begin(square)
        fill(self.n, 0, s)
        fill(self.n, 0, image)
        if t != r:
            self.operator.precondition(r, t)
        for step in range(most):
            previous = energy
            length = square if t == r else dot(self.n, t, t)
            energy = self.operator.apply(t, length, z)
            # On an indefinite matrix r'A r can vanish, and the recurrence with it.
            if isnan(energy) or fabs(energy) <= ORTHOGONAL * (length * dot(self.n, z, z)) ** 0.5:
                break
            combine(self.n, t, energy / previous if step else 0, s, s)
            length = combine(self.n, z, energy / previous if step else 0, image, image)
            a = energy / (length if t == r else self.operator.precondition(image, z))
            if isnan(a):
                break
            combine(self.n, &self.p[0], a, s, &self.p[0])
            square = combine(self.n, r, -a, image, r)
            if t != r:
                combine(self.n, t, -a, z, t)
            if square <= goal or self.guard.is_hopeless(square):
                break
        return 0
