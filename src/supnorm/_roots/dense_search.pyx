"""A search for a root that holds a dense Jacobian."""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport EPS, axpy, copy, dot, dot_abs, fill, larger, max_abs, smaller
from supnorm._derivatives.differences cimport CENTRAL
from supnorm._linalg.dense cimport cholesky_factor, cholesky_solve, gram
from supnorm._roots.verify.dense_inverse cimport DenseInverse
from supnorm._roots.verify.root_judge cimport RootJudge

# The share of its typical size that pads an unknown.
cdef double PADDING = 1e-4
# A row is flat if a move of the sizes changes it by less than this share of itself.
cdef double FLAT = 1e-100


cdef double backward_error(Derivatives derivatives, const double* jacobian, const double* x,
                           const double* f, bint is_padded) noexcept nogil:
    cdef double error = 0, terms
    cdef Py_ssize_t i, j, n = derivatives.n
    for i in range(derivatives.m):
        terms = 0
        for j in range(n if f[i] != 0 else 0):
            terms += fabs(jacobian[i * n + j]) * (
                fabs(x[j]) + is_padded * PADDING * derivatives.rule.typical[j]
            )
        error = larger(fabs(f[i]) / terms, error)
    return error / EPS


cdef class DenseSearch(RootSearch):
    def __init__(self, Derivatives derivatives not None, RootJudge judge not None,
                 Arena arena not None):
        RootSearch.__init__(self, derivatives.rule, judge, arena)
        self.derivatives = derivatives
        self.jacobian = arena.matrix(self.m, self.n)
        self.solver = LinearSolver(self.m, self.n, arena)
        judge.inverse = DenseInverse(self.jacobian, self.solver, arena)

    cdef void begin_differences(self, const double* x) noexcept nogil:
        self.derivatives.begin(x)

    cdef bint is_exact(self) noexcept nogil:
        return self.derivatives.is_exact()

    cdef bint is_central(self) noexcept nogil:
        return self.derivatives.scheme == CENTRAL

    cdef bint trust_jacobian(self, bint is_trusted) noexcept nogil:
        self.derivatives.is_given = is_trusted and self.gateway.function.has_jacobian
        return self.gateway.function.has_jacobian

    cdef int shorten_steps(self) except -1 nogil:
        return self.derivatives.shorten_steps(&self.x[0], &self.f[0])

    cdef int differentiate(self) except -1 nogil:
        return self.derivatives.jacobian(&self.x[0], &self.f[0], &self.jacobian[0, 0])

    cdef int rescale(self, bint is_relative) except -1 nogil:
        """Free the stages of the units of the equations. A relative size is |x_j| itself."""
        cdef double largest
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.sizes[j] = self.derivatives.rule.size(j, self.x[j])
            if is_relative:
                self.sizes[j] = fabs(self.x[j]) or smaller(self.least_notable(j), self.sizes[j])
        for i in range(self.m):
            largest = FLAT * fabs(self.f[i])
            for j in range(self.n):
                largest = larger(fabs(self.jacobian[i, j]) * self.sizes[j], largest)
            if largest <= FLAT * fabs(self.f[i]):
                largest = fabs(self.f[i])
            self.weights[i] = 1 / larger(largest, UNDERFLOW) if largest > 0 else 0
        return 0

    cdef double least_notable(self, Py_ssize_t j) noexcept nogil:
        """The least x_j that would be as large as the other terms of some equation."""
        cdef double least = INFINITY, terms
        cdef Py_ssize_t i
        for i in range(self.m):
            terms = fabs(self.f[i]) + dot_abs(self.n, &self.jacobian[i, 0], &self.x[0])
            if terms > 0:
                least = smaller(terms / fabs(self.jacobian[i, j]), least)
        return least

    cdef bint has_padded_sizes(self) noexcept nogil:
        """Whether some unknown is so far under its size that it can hide others from a pivot."""
        cdef Py_ssize_t j
        for j in range(self.n):
            if 0 < fabs(self.x[j]) < sqrt(EPS) * self.sizes[j]:
                return True
        return False

    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil:
        """Whether no equation depends on x_j here."""
        cdef Py_ssize_t i
        if self.derivatives.is_widened(&self.x[0], j):
            return True
        for i in range(self.m):
            if self.jacobian[i, j] != 0:
                return False
        return True

    cdef int allocate_model(self, Arena arena) except -1:
        self.scaled = arena.matrix(self.m, self.n)
        self.normal = arena.matrix(self.n, self.n)
        self.factor = arena.matrix(self.n, self.n)
        return 0

    cdef int linearise(self, double* gradient) except -1 nogil:
        cdef Py_ssize_t i, j
        for i in range(self.m):
            for j in range(self.n):
                self.scaled[i, j] = self.weights[i] * self.jacobian[i, j] * self.sizes[j]
        if not gradient:
            return 0
        fill(self.n, 0, gradient)
        for i in range(self.m):
            axpy(self.n, self.weights[i] * self.f[i], &self.scaled[i, 0], gradient)
        for j in range(self.n):
            if self.is_pinned(j, -gradient[j]):
                gradient[j] = 0
                for i in range(self.m):
                    self.scaled[i, j] = 0
        gram(self.m, self.n, &self.scaled[0, 0], &self.normal[0, 0])
        return 0

    cdef int solve_damped(self, double damping, const double* gradient, double* d) except -1 nogil:
        cdef double largest = max_abs(self.n * self.n, &self.normal[0, 0])
        cdef Py_ssize_t j
        copy(self.n * self.n, &self.normal[0, 0], &self.factor[0, 0])
        for j in range(self.n):
            self.factor[j, j] += damping * largest
            d[j] = -gradient[j]
        if not cholesky_factor(self.n, &self.factor[0, 0]):
            return 0
        cholesky_solve(self.n, &self.factor[0, 0], d)
        return 1

    cdef int solve_shifted(self, const double* shifts, double* d) except -1 nogil:
        cdef Py_ssize_t j
        copy(self.n * self.n, &self.scaled[0, 0], &self.solver.matrix[0, 0])
        for j in range(self.n):
            self.solver.matrix[j, j] += shifts[j]
            self.solver.vector[j] = -self.weights[j] * self.f[j]
        if not self.solver.solve_square(0):
            return 0
        copy(self.n, &self.solver.vector[0], d)
        return 1

    cdef int predict(self, const double* d, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            out[i] = self.weights[i] * self.f[i] + dot(self.n, &self.scaled[i, 0], d)
        return 0

    cdef int read_diagonal(self, double* out) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            out[j] = self.scaled[j, j]
        return 0
