"""The small problem that the exchange method solves: some rows and constraints of a Frame."""

from libc.math cimport INFINITY

from supnorm._core.arena cimport to_array
from supnorm._linalg.highs cimport LP_OPTIMAL, LinearProgram

import numpy as np
from scipy import sparse

from supnorm._linalg.cone_program import ConeProgram

# Limits that keep an LP with too few rows bounded. A frame's true solution lies far inside them.
cdef double WIDEST = 1e4
cdef double DEEPEST = 1e5
# HiGHS reaches this accuracy on a level of one. For more, the level is scaled up, so far at most.
cdef double LP_ACCURACY = 1e-9
cdef double MAX_HEIGHT = 1e3
# While rows are still missing, a cone program is solved to this fraction of the gap's square.
cdef double ROUGHLY = 1e-2


cdef object stacked(blocks):
    return sparse.vstack(blocks, "csr") if sparse.issparse(blocks[0]) else np.concatenate(blocks)


cdef object with_column(matrix, column):
    if sparse.issparse(matrix):
        return sparse.hstack([matrix, column.reshape(-1, 1)], "csr")
    return np.concatenate([matrix, column.reshape(-1, 1)], axis=1)


cdef class WorkingSet:
    """`rows` of the system and `limits` of the frame. After `solve`, `u` is the point, `level` its
    level on these rows, and `duals` and `limit_duals` the multipliers of `matrix` and `limits`."""

    cdef readonly object frame, rows, limits, matrix, offsets, u, duals, limit_duals
    cdef object control
    cdef readonly double level, accuracy

    def __init__(self, frame, double accuracy, control):
        self.frame = frame
        self.accuracy = accuracy
        self.control = control
        self.rows = self.limits = np.empty(0, np.intp)
        self.u = np.zeros(frame.rank)

    def add(self, rows, limits):
        """Returns the new rows' part of `matrix` and `offsets`."""
        matrix, offsets = self.frame.rows(rows)
        self.matrix = stacked([self.matrix, matrix]) if len(self.rows) else matrix
        self.offsets = np.concatenate([self.offsets, offsets]) if len(self.rows) else offsets
        self.rows = np.concatenate([self.rows, rows])
        self.limits = np.concatenate([self.limits, limits])
        return matrix, offsets


cdef class RealSet(WorkingSet):
    """With v = tau u and tau = 1 / level, the LP is: maximise tau with -1 <= Q v + r tau <= 1.

    That takes one ranged row where the usual form takes two rows.
    """

    cdef LinearProgram lp
    cdef list is_limit  # for each row of the LP
    cdef double height  # stands for the 1 above; HiGHS's tolerances are relative to it

    def __init__(self, frame, double accuracy, control):
        WorkingSet.__init__(self, frame, accuracy, control)
        self.height = min(max(LP_ACCURACY / accuracy, 1), MAX_HEIGHT)
        self.is_limit = []

    def add(self, rows, limits):
        cdef Py_ssize_t n = self.frame.rank
        cdef Py_ssize_t first = 0 if self.lp is not None else n + 1  # the limits on v and tau
        matrix, offsets = WorkingSet.add(self, rows, limits)
        matrix = with_column(matrix, offsets)
        if len(limits):
            room = self.frame.room[limits]
            sizes = np.maximum(abs(room), 1)
            normals = self.frame.normals[limits] * (1 / sizes).reshape(-1, 1)
            matrix = stacked([matrix, with_column(normals, -room / sizes)])
        self.is_limit += [False] * len(rows) + [True] * len(limits)
        lower, upper = np.empty(first + matrix.shape[0]), np.empty(first + matrix.shape[0])
        self.write_limits(lower, upper, first, first + len(rows))
        if self.lp is not None:
            self.lp.add_rows(matrix, lower, upper)
            return
        cost = np.zeros(n + 1)
        cost[n] = -1
        self.lp = LinearProgram(self.control)
        self.lp.load(cost, matrix, lower, upper)

    cdef void write_limits(self, double[::1] lower, double[::1] upper, Py_ssize_t first_row,
                           Py_ssize_t first_limit) noexcept:
        cdef Py_ssize_t k
        for k in range(upper.shape[0]):
            upper[k] = self.height * (WIDEST if k < first_row else k < first_limit)
            lower[k] = -upper[k] if k < first_limit else -INFINITY
        if first_row > 0:
            lower[first_row - 1] = 0
            upper[first_row - 1] = DEEPEST * self.height

    def solve(self, double gap):
        cdef Py_ssize_t n = self.frame.rank
        if self.lp.run() != LP_OPTIMAL or not self.lp.z[n] > 0:
            return False
        self.u = to_array(n, &self.lp.z[0]) / self.lp.z[n]
        self.level = self.height / self.lp.z[n]
        duals = to_array(len(self.is_limit), &self.lp.multipliers[n] + 1)
        self.duals = duals[np.logical_not(self.is_limit)] if len(self.limits) else duals
        total = abs(self.duals).sum() or INFINITY
        self.duals = self.duals / total
        if len(self.limits):
            sizes = np.maximum(abs(self.frame.room[self.limits]), 1)
            self.limit_duals = np.maximum(duals[self.is_limit], 0) / sizes / total
        return True


cdef class ComplexSet(WorkingSet):
    """Solved afresh each time, and only as accurately as the gap still open deserves."""

    def solve(self, double gap):
        cdef Py_ssize_t count = len(self.rows)
        matrix, offsets = self.matrix, self.offsets
        if len(self.limits):
            matrix = np.concatenate([matrix, self.frame.normals[self.limits]])
            offsets = np.concatenate([offsets, -self.frame.room[self.limits]])
        accuracy = max(0.1 * self.accuracy, ROUGHLY * min(gap * gap, 1)) * (self.level or 1)
        program = ConeProgram(np.ascontiguousarray(matrix), offsets, count)
        self.u, self.level, duals = program.solve(self.u, accuracy, self.control)
        total = abs(duals[:2 * count].view(complex)).sum() or INFINITY
        self.duals = duals[:2 * count] / total
        self.limit_duals = duals[2 * count:] / total
        return True
