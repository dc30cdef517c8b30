"""The one module that knows HiGHS. Its dual simplex solves

    minimise  cost'z   subject to   lower <= (z, matrix z) <= upper.

HiGHS works to absolute tolerances of 1e-10 and drops entries under 1e-12, so callers scale their
problems to order one. Its wheel exports no C symbols, so every call holds the GIL.
"""

from libc.math cimport isfinite

from supnorm._core.constants cimport MIN_WATCHED

import sys

import numpy as np
from scipy.sparse import issparse

OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 1,  # dual
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights cost a solve for each new row
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
STATUSES = {"kOptimal": LP_OPTIMAL, "kInfeasible": LP_INFEASIBLE, "kUnbounded": LP_UNBOUNDED}
OPTIMAL = LP_OPTIMAL  # for Python callers
ROW_WISE = 2
MINIMISE = 1
cdef object new_highs():
    from highspy import _core  # late, since many solves need no LP

    highs = _core._Highs()
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    return highs


cdef bint is_inside_highspy() except -1:
    frame = sys._getframe()
    while frame is not None:
        if str(frame.f_globals.get("__name__")).startswith("highspy"):
            return True
        frame = frame.f_back
    return False


cdef int run_as_guest(highs) except -1:
    """The first run on a thread makes a scheduler, and later runs that ask for another size fail.

    So ours asks for one thread, and removes that scheduler again, unless it is called from a run
    that may be using it. If the user's runs have made a larger one, it uses theirs.
    """
    highs.setOptionValue("threads", 1)
    if highs.run().value < 0 and highs.getModelStatus().name == "kNotset":
        highs.setOptionValue("threads", 0)
        highs.run()
    elif not is_inside_highspy():
        highs.resetGlobalScheduler(False)
    return 0


cdef class Interrupter:
    """HiGHS's callback between simplex steps. An exception must not pass through HiGHS."""

    cdef Control control
    cdef object error

    def __call__(self, kind, message, progress, orders, data):
        try:
            self.control.poll()
        except BaseException as error:
            self.error = error
        orders.user_interrupt = self.control.halted or self.error is not None


cdef tuple compress(matrix):
    """The starts, columns and values of a matrix's rows."""
    rows, columns = matrix.shape
    if issparse(matrix):
        matrix = matrix.tocsr()
        return matrix.indptr[:rows].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    starts, indices = np.empty(rows, np.int32), np.empty(rows * columns, np.int32)
    number_entries(starts, indices, rows, columns)
    return starts, indices, matrix.ravel()


cdef void number_entries(int[::1] starts, int[::1] indices, int rows, int columns) noexcept:
    cdef int i, j
    for i in range(rows):
        starts[i] = i * columns
        for j in range(columns):
            indices[<Py_ssize_t> i * columns + j] = j


cdef bint is_valid(const double[:] values, const double[:] lower, const double[:] upper) noexcept:
    """HiGHS takes NaN without complaint."""
    cdef Py_ssize_t k
    for k in range(lower.shape[0]):
        if not lower[k] <= upper[k]:
            return False
    for k in range(values.shape[0]):
        if not isfinite(values[k]):
            return False
    return True


cdef class LinearProgram:
    """One HiGHS instance, reused: a new one costs as much as several small solves."""

    def __init__(self, Control control not None):
        self.control = control
    cpdef int load(self, cost, matrix, lower, upper, bint warm=False) except -1:
        """Replace the problem; with `warm`, start from the last basis if the shape is the same."""
        cdef Py_ssize_t rows = matrix.shape[0]
        cdef Py_ssize_t columns = matrix.shape[1]
        if self.highs is None:
            self.highs = new_highs()
        warm = warm and self.is_optimal and (rows, columns) == (self.rows, self.columns)
        basis = self.highs.getBasis() if warm else None
        self.is_optimal = False
        self.rows = rows
        self.columns = columns
        starts, indices, values = compress(matrix)
        self.entries = len(values)
        self.is_loaded = is_valid(values, lower, upper) and self.highs.passModel(
            columns, rows, len(values), ROW_WISE, MINIMISE, 0.0, cost,
            lower[:columns], upper[:columns], lower[columns:], upper[columns:],
            starts, indices, values, np.zeros(columns, np.int32),
        ).value >= 0
        if self.is_loaded and warm:
            self.highs.setBasis(basis)
        return 0

    cpdef int add_rows(self, matrix, lower, upper) except -1:
        """Append rows, keeping the basis."""
        starts, indices, values = compress(matrix)
        self.rows += matrix.shape[0]
        self.entries += len(values)
        self.is_loaded = self.is_loaded and is_valid(values, lower, upper) and self.highs.addRows(
            matrix.shape[0], lower, upper, len(values), starts, indices, values
        ).value >= 0
        return 0

    cpdef int run(self) except -1:
        """Solve, and return an LP_ status. `z` and `multipliers` are set only at an optimum."""
        cdef int status
        self.is_optimal = False
        if not self.is_loaded:
            return LP_FAILED
        # Far above what a healthy run takes; it turns a cycle into a status.
        self.highs.setOptionValue("simplex_iteration_limit", 1000 + 50 * (self.rows + self.columns))
        if self.entries + 10 * self.rows < MIN_WATCHED:
            run_as_guest(self.highs)
        else:
            self.run_watched()
        status = STATUSES.get(self.highs.getModelStatus().name, LP_FAILED)
        if status == LP_OPTIMAL:
            solution = self.highs.getSolution()
            self.z = np.array(solution.col_value)
            self.multipliers = -np.array(solution.col_dual + solution.row_dual)
            self.is_optimal = True
        return status

    cdef int run_watched(self) except -1:
        from highspy import _core

        cdef Interrupter interrupter = Interrupter()
        event = _core.cb.HighsCallbackType.kCallbackSimplexInterrupt
        interrupter.control = self.control
        self.highs.setCallback(interrupter, None)
        self.highs.startCallback(event)
        try:
            run_as_guest(self.highs)
            if interrupter.error is not None:
                raise interrupter.error
        finally:  # HiGHS keeps its callback where the garbage collector cannot see a cycle
            self.highs.stopCallback(event)
            interrupter.control = interrupter.error = None
        return 0
