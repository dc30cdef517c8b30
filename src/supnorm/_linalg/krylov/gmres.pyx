"""The orthogonalising method for any Jacobian, in its modern form: restarted GMRES.

Each cycle's space is extended by the corrections of the last few cycles, which keeps a restart from
forgetting the slow directions (Baker, Jessup and Manteuffel 2005). A preconditioner is applied on
the right, so the residual that is tested is the true one.
"""

from libc.math cimport fabs, hypot, isnan, sqrt

from supnorm._core.vector cimport axpy, combine, copy, dot, fill, norm, scale
from supnorm._derivatives.products cimport Operator
from supnorm._linalg.dense cimport multiply, multiply_transposed
from supnorm._linalg.krylov.inner cimport InnerMethod

import numpy as np

cdef Py_ssize_t REMEMBERED = 3
# A cycle that leaves more than this fraction of the residual has stagnated.
cdef double STAGNANT = 0.9995
# A new vector is dependent on the others if they leave this fraction of it.
cdef double DEPENDENT = 1e-12


cdef class Gmres(InnerMethod):
    cdef Py_ssize_t cycle  # Krylov vectors in a cycle
    cdef Py_ssize_t corrections_made
    cdef double[:, ::1] basis, corrections
    cdef double[:, ::1] columns  # of the Hessenberg matrix, triangular once rotated
    cdef double[::1] cosines, sines, rhs, again

    def __init__(self, Operator operator not None, bint is_minimising, dict options):
        InnerMethod.__init__(self, operator, is_minimising, options)
        self.needs_symmetry = False
        self.cycle = min(options["restart"], self.n)

    cdef int allocate(self, double[::1] p, double[::1] r, double[::1] s, double[::1] z) except -1:
        cdef Py_ssize_t size = self.cycle + REMEMBERED
        self.basis = np.empty((size + 1, self.n))
        self.corrections = np.empty((REMEMBERED, self.n))
        self.columns = np.empty((size, size + 1))
        self.cosines, self.sines, self.rhs, self.again = np.empty((4, size + 1))
        self.corrections_made = 0
        return InnerMethod.allocate(self, p, r, s, z)

    cdef int release(self) except -1:
        self.basis = self.corrections = None
        return InnerMethod.release(self)

    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil:
        cdef double residual = sqrt(self.start(g))
        cdef double goal, before
        cdef Py_ssize_t size
        if self.operator.weights is not None:
            self.operator.weigh(&self.r[0])
            residual = norm(self.n, &self.r[0])
        goal = forcing * residual
        while most > 0 and residual > goal:
            before = residual
            size = self.build_space(residual, goal, most)
            if size == 0:
                break
            most -= size
            self.correct(size)
            residual = self.renew_residual(size)
            if residual > STAGNANT * before or self.record is not None:
                break
        return 0

    cdef Py_ssize_t build_space(self, double residual, double goal,
                                Py_ssize_t most) except -1 nogil:
        cdef Py_ssize_t j, size = self.cycle
        cdef const double* direction
        if self.cycle < self.n and self.record is None:
            size += min(self.corrections_made, REMEMBERED)
        copy(self.n, &self.r[0], &self.basis[0, 0])
        scale(self.n, 1 / residual, &self.basis[0, 0])
        self.rhs[0] = residual
        for j in range(min(size, most)):
            direction = &self.basis[j, 0]
            if j >= self.cycle:
                direction = &self.corrections[j - self.cycle, 0]
            elif self.precondition(direction, &self.z[0]):
                direction = &self.z[0]
            if isnan(self.operator.apply(direction, dot(self.n, direction, direction),
                                         &self.basis[j + 1, 0])):
                return j
            self.operator.weigh(&self.basis[j + 1, 0])
            self.orthogonalise(j)
            if not self.rotate(j):
                return j
            if fabs(self.rhs[j + 1]) <= goal:
                return j + 1
        return min(size, most)

    cdef int precondition(self, const double* v, double* out) except -1 nogil:
        """Returns whether there was anything to do."""
        cdef Py_ssize_t j
        if self.operator.is_preconditioned:
            self.operator.precondition(v, out)
            return 1
        for j in range(0 if self.operator.units is None else self.n):
            out[j] = self.operator.units[j] * v[j]
        return self.operator.units is not None

    cdef int orthogonalise(self, Py_ssize_t j) except -1 nogil:
        """Classical Gram-Schmidt by BLAS, repeated when it cancels more than the products'
        digits."""
        cdef double* w = &self.basis[j + 1, 0]
        cdef double* column = &self.columns[j, 0]
        fill(j + 1, 0, column)
        for _ in range(2):
            multiply(j + 1, self.n, &self.basis[0, 0], w, &self.again[0])
            multiply_transposed(j + 1, self.n, &self.basis[0, 0], &self.again[0], &self.s[0])
            column[j + 1] = sqrt(combine(self.n, w, -1, &self.s[0], w))
            axpy(j + 1, 1, &self.again[0], column)
            if column[j + 1] > (0.7 if self.n < 1000 else 0.02) * norm(j + 1, &self.again[0]):
                break
        scale(self.n, 1 / column[j + 1] if column[j + 1] > 0 else 0, w)
        if self.record is not None:
            self.note_column(j)
        return 0

    cdef bint rotate(self, Py_ssize_t j) noexcept nogil:
        """Extend the triangular factor. False if the new column adds nothing to it."""
        cdef double* column = &self.columns[j, 0]
        cdef double length
        cdef Py_ssize_t i
        for i in range(j):
            column[i], column[i + 1] = (self.cosines[i] * column[i] + self.sines[i] * column[i + 1],
                                        self.cosines[i] * column[i + 1] - self.sines[i] * column[i])
        length = hypot(column[j], column[j + 1])
        if not length > DEPENDENT * norm(j, column):
            return False
        self.cosines[j] = column[j] / length
        self.sines[j] = column[j + 1] / length
        column[j] = length
        self.rhs[j + 1] = -self.sines[j] * self.rhs[j]
        self.rhs[j] *= self.cosines[j]
        return True

    cdef int correct(self, Py_ssize_t size) except -1 nogil:
        cdef double* step = &self.s[0]
        cdef Py_ssize_t j
        copy(size, &self.rhs[0], &self.again[0])
        for j in range(size - 1, -1, -1):
            self.again[j] /= self.columns[j, j]
            axpy(j, -self.again[j], &self.columns[j, 0], &self.again[0])
        multiply_transposed(min(size, self.cycle), self.n, &self.basis[0, 0], &self.again[0], step)
        self.precondition(step, step)
        for j in range(self.cycle, size):
            axpy(self.n, self.again[j], &self.corrections[j - self.cycle, 0], step)
        combine(self.n, &self.p[0], 1, step, &self.p[0])
        copy(self.n, step, &self.corrections[self.corrections_made % REMEMBERED, 0])
        self.corrections_made += 1
        return 0

    cdef double renew_residual(self, Py_ssize_t size) noexcept nogil:
        """From the basis, since a new product would bring in a difference error of the whole of
        p."""
        cdef Py_ssize_t j
        self.again[size] = self.rhs[size]
        for j in range(size - 1, -1, -1):
            self.again[j] = -self.sines[j] * self.again[j + 1]
            self.again[j + 1] *= self.cosines[j]
        multiply_transposed(size + 1, self.n, &self.basis[0, 0], &self.again[0], &self.r[0])
        return norm(self.n, &self.r[0])

    cdef int note_column(self, Py_ssize_t j) except -1 with gil:
        vector = np.array(self.basis[j]) if self.keeps_vectors else None
        self.record.append((np.array(self.columns[j, :j + 2]), None, vector))
        return 0

    cdef object projection(self):
        cdef Py_ssize_t j, size = len(self.record)
        matrix = np.zeros((size + 1, size))
        for j in range(size):
            matrix[:j + 2, j] = self.record[j][0]
        return matrix[:size]
