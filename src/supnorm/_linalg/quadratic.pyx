"""Storage for a dense subproblem, solved as a QP by csrc/qp.c or, less its Hessian, by HiGHS."""

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport MIN_WATCHED
from supnorm._core.vector cimport copy, fill
from supnorm._linalg.dense cimport SMALL, invert_cholesky_factor
from supnorm._linalg.highs cimport LP_INFEASIBLE, LP_OPTIMAL

import numpy as np

cdef extern from "qp.h" nogil:
    ctypedef struct sn_qp:
        Py_ssize_t n, rows
        const double* hessian
        const double* cost
        const double* matrix
        const double* lower
        const double* upper
        double* z
        double* multipliers
        double* work
        int* index_work
        int (*invert_factor)(Py_ssize_t, double*) noexcept nogil
        int (*halts)(void*) except -1 nogil
        void* context
    Py_ssize_t sn_qp_doubles(Py_ssize_t n, Py_ssize_t rows)
    Py_ssize_t sn_qp_integers(Py_ssize_t n, Py_ssize_t rows)
    int sn_qp_solve(const sn_qp* qp)


cdef int halts(void* program) except -1 nogil:
    (<QuadraticProgram> program).is_interrupted = True
    (<QuadraticProgram> program).control.poll()
    (<QuadraticProgram> program).is_interrupted = False
    return (<QuadraticProgram> program).control.halted


cdef class QuadraticProgram:
    """Room for n variables and up to `capacity` rows."""

    def __init__(self, Py_ssize_t n, Py_ssize_t capacity, Control control not None,
                 Arena arena not None):
        self.control = control
        self.n = n
        self.hessian = arena.matrix(n, n)
        self.matrix = arena.matrix(capacity, n)
        self.cost = arena.vector(n)
        self.lower = arena.vector(n + capacity)
        self.upper = arena.vector(n + capacity)
        self.z = arena.vector(n)
        self.multipliers = arena.vector(n + capacity)
        self.work = arena.vector(sn_qp_doubles(n, capacity))
        self.index_work = arena.integers(sn_qp_integers(n, capacity))
        self.lp = LinearProgram(control)

    def solve_rows(self, Py_ssize_t rows, bint linear=False):
        """Solve the problem that Python code wrote into the arrays; true at an optimum."""
        self.rows = rows
        return (self.solve_linear() if linear else self.solve()) == QP_SOLVED

    cdef void begin(self) noexcept nogil:
        """Drop the warm starts, so that a solve does not depend on the one before."""
        self.lp_is_warm = False
        fill(self.multipliers.shape[0], 0, &self.multipliers[0])

    cdef void set_identity(self, double diagonal) noexcept nogil:
        cdef Py_ssize_t j
        fill(self.n * self.n, 0, &self.hessian[0, 0])
        for j in range(self.n):
            self.hessian[j, j] = diagonal

    cdef void clear_rows(self) noexcept nogil:
        self.rows = 0

    cdef double* add_row(self, double lower, double upper) noexcept nogil:
        """Append a row with these limits, and return its entries for the caller to fill."""
        self.lower[self.n + self.rows] = lower
        self.upper[self.n + self.rows] = upper
        self.rows += 1
        return &self.matrix[self.rows - 1, 0]

    cdef int solve(self) except -1 nogil:
        cdef sn_qp qp = sn_qp(
            n=self.n, rows=self.rows, hessian=&self.hessian[0, 0], cost=&self.cost[0],
            matrix=&self.matrix[0, 0], lower=&self.lower[0], upper=&self.upper[0], z=&self.z[0],
            multipliers=&self.multipliers[0], work=&self.work[0], index_work=&self.index_work[0],
            invert_factor=invert_cholesky_factor, halts=halts, context=<void*> self,
        )
        if self.n <= SMALL:
            qp.invert_factor = NULL
        if self.n * (self.n + self.rows) < MIN_WATCHED:
            qp.halts = NULL
        self.is_interrupted = False
        cdef int status = sn_qp_solve(&qp)
        return -1 if self.is_interrupted else status

    cdef int solve_linear(self) except -1 with gil:
        cdef Py_ssize_t limits = self.n + self.rows
        cdef int status
        self.lp.load(np.asarray(self.cost), np.asarray(self.matrix)[:self.rows],
                     np.asarray(self.lower)[:limits], np.asarray(self.upper)[:limits],
                     self.lp_is_warm)
        self.lp_is_warm = True
        status = self.lp.run()
        if status != LP_OPTIMAL:
            return QP_INFEASIBLE if status == LP_INFEASIBLE else QP_CYCLING
        copy(self.n, &self.lp.z[0], &self.z[0])
        copy(limits, &self.lp.multipliers[0], &self.multipliers[0])
        return QP_SOLVED
