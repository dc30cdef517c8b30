"""A basis of the columns of A, and the basic vectors of A x = 0 that belong to it."""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport axpy, fill, larger, max_abs, scale

# Entries of the tableau under this, in rows scaled to one, are what rounding left of a zero.
cdef double NEGLIGIBLE = 1e-11
# A component at zero ranks as this fraction of the largest, so that its column can still be chosen.
cdef double MIN_FRACTION = 1e-14


cdef class Basis:
    def __init__(self, const double[:, ::1] matrix not None, Arena arena not None):
        self.matrix = matrix
        self.rows = matrix.shape[0]
        self.n = matrix.shape[1]
        self.tableau = arena.matrix(self.rows, self.n + self.rows)
        self.basic = arena.integers(self.rows)
        self.is_basic = arena.integers(self.n)

    cdef int choose(self, const double* x, Control control) except -1 nogil:
        """Make the largest components basic, as far as their columns are independent.

        They leave the others the most room, and the descent is up to a hundred times faster than
        with the first admissible columns. Redundant rows are left below the rank.
        """
        cdef Py_ssize_t i, j, row, column, width = self.n + self.rows
        cdef double floor = larger(MIN_FRACTION * max_abs(self.n, x), UNDERFLOW)
        cdef double merit, best
        fill(self.rows * width, 0, &self.tableau[0, 0])
        for j in range(self.n):
            self.is_basic[j] = False
        for i in range(self.rows):
            self.tableau[i, self.n + i] = 1 / larger(max_abs(self.n, &self.matrix[i, 0]), UNDERFLOW)
            axpy(self.n, self.tableau[i, self.n + i], &self.matrix[i, 0], &self.tableau[i, 0])
        self.rank = 0
        while self.rank < self.rows and not control.halted:
            control.poll()
            best = row = column = 0
            for i in range(self.rank, self.rows):
                for j in range(self.n):
                    merit = fabs(self.tableau[i, j]) * larger(x[j], floor)
                    if merit > best and fabs(self.tableau[i, j]) > NEGLIGIBLE:
                        best, row, column = merit, i, j
            if best == 0:
                break
            for j in range(width):
                self.tableau[row, j], self.tableau[self.rank, j] = (
                    self.tableau[self.rank, j], self.tableau[row, j]
                )
            self.eliminate(self.rank, column)
            self.rank += 1
        return 0

    cdef void exchange(self, Py_ssize_t row, Py_ssize_t j) noexcept nogil:
        self.is_basic[self.basic[row]] = False
        self.eliminate(row, j)

    cdef void eliminate(self, Py_ssize_t row, Py_ssize_t j) noexcept nogil:
        cdef Py_ssize_t i, width = self.n + self.rows
        scale(width, 1 / self.tableau[row, j], &self.tableau[row, 0])
        for i in range(self.rows):
            if i != row and self.tableau[i, j] != 0:
                axpy(width, -self.tableau[i, j], &self.tableau[row, 0], &self.tableau[i, 0])
        self.basic[row] = <int> j
        self.is_basic[j] = True

    cdef void basic_vector(self, Py_ssize_t j, double* out) noexcept nogil:
        cdef Py_ssize_t i
        fill(self.n, 0, out)
        out[j] = 1
        for i in range(self.rank):
            if fabs(self.tableau[i, j]) > NEGLIGIBLE / 100:
                out[self.basic[i]] = -self.tableau[i, j]

    cdef void multipliers(self, const double* gradient, double* out) noexcept nogil:
        """Those of the rows of A that cancel the gradient in the basic components."""
        cdef Py_ssize_t i
        fill(self.rows, 0, out)
        for i in range(self.rank):
            axpy(self.rows, -gradient[self.basic[i]], &self.tableau[i, self.n], out)
