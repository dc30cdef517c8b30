"""A dense Jacobian: LU where it is square and regular, and otherwise QR with pivoted columns."""

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, dot, dot_abs, fill
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._linalg.dense cimport LinearSolver, cholesky_factor, cholesky_solve, gram
from supnorm._roots.jacobian cimport SINGULAR, Jacobian
from supnorm._roots.verify.dense_inverse cimport DenseInverse


cdef class DenseJacobian(Jacobian):
    cdef double[:, ::1] matrix, normal
    cdef LinearSolver solver
    cdef DenseInverse inverse

    def __init__(self, Derivatives derivatives not None, Arena arena not None):
        Jacobian.__init__(self, derivatives.scales, derivatives, arena)
        self.matrix = arena.matrix(self.m, self.n)
        self.entries = &self.matrix[0, 0]
        self.normal = None
        self.solver = LinearSolver(self.m, self.n, arena)
        self.inverse = DenseInverse(self.matrix, self.solver, arena)

    def allocate_all(self):
        self.normal = Arena().matrix(self.n, self.n)

    cdef bint distrust(self) noexcept nogil:
        self.derivatives.trust_given(False)
        return True

    cdef int differentiate(self, const double* x, const double* f) except -1 nogil:
        return self.derivatives.jacobian(x, f, &self.matrix[0, 0])

    cdef int measure_rows(self, const double* v, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            out[i] = dot_abs(self.n, &self.matrix[i, 0], v)
        return 0

    cdef int multiply(self, const double* v, double* out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            out[i] = dot(self.n, &self.matrix[i, 0], v)
        return 0

    cdef int multiply_transposed(self, const double* v, double* out) except -1 nogil:
        cdef Py_ssize_t i
        fill(self.n, 0, out)
        for i in range(self.m):
            axpy(self.n, v[i], &self.matrix[i, 0], out)
        return 0

    cdef int read_diagonal(self, double* out) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            out[j] = self.matrix[j, j]
        return 0

    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.matrix[i, j] != 0:
                return self.derivatives.is_widened(j)
        return True

    cdef int solve(self, const double* f, double slack, double* d) except -1 nogil:
        self.load_residual(f)
        if self.has_factors:
            self.solver.solve_again()
            return self.unscale(d)
        self.load_matrix()
        self.has_factors = self.m == self.n and self.solver.solve_square(SINGULAR)
        if not self.has_factors:
            self.load_matrix()
            self.solver.least_squares(SINGULAR)
        return self.unscale(d)

    cdef int solve_damped(self, const double* f, double damping, double* d) except -1 nogil:
        cdef double largest
        cdef Py_ssize_t i, j
        self.load_matrix()
        gram(self.m, self.n, &self.solver.matrix[0, 0], &self.normal[0, 0])
        largest = 0
        for j in range(self.n):
            largest = max(self.normal[j, j], largest)
        for j in range(self.n):
            self.normal[j, j] += damping * largest
        if not cholesky_factor(self.n, &self.normal[0, 0]):
            return 0
        fill(self.n, 0, &self.solver.vector[0])
        for i in range(self.m):
            axpy(self.n, -self.weights[i] * f[i], &self.solver.matrix[i, 0], &self.solver.vector[0])
        cholesky_solve(self.n, &self.normal[0, 0], &self.solver.vector[0])
        return self.unscale(d)

    cdef int solve_shifted(self, const double* f, const double* shifts, double* d) except -1 nogil:
        cdef Py_ssize_t j
        self.load_residual(f)
        self.load_matrix()
        for j in range(self.n):
            self.solver.matrix[j, j] += shifts[j]
        return self.solver.solve_square(0) and self.unscale(d)

    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        self.has_factors = False
        return self.inverse.apply(x, vector)

    cdef void load_residual(self, const double* f) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m):
            self.solver.vector[i] = -self.weights[i] * f[i]

    cdef void load_matrix(self) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.m):
            for j in range(self.n):
                self.solver.matrix[i, j] = (self.weights[i] * self.matrix[i, j] * self.sizes[j]
                                            if not self.is_held[j] else 0)

    cdef bint unscale(self, double* d) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            d[j] = 0 if self.is_held[j] else self.sizes[j] * self.solver.vector[j]
        return True
