from supnorm._core.control cimport Control
from supnorm._linalg.highs cimport LinearProgram

cdef extern from "qp.h" nogil:
    enum:
        QP_SOLVED "SN_QP_SOLVED"
        QP_INFEASIBLE "SN_QP_INFEASIBLE"
        QP_NOT_CONVEX "SN_QP_NOT_CONVEX"
        QP_CYCLING "SN_QP_CYCLING"
        QP_HALTED "SN_QP_HALTED"
cdef class QuadraticProgram:
    # minimise z'Hz/2 + cost'z subject to lower <= (z, matrix z) <= upper.
    cdef Py_ssize_t n
    cdef Py_ssize_t rows  # those of `matrix` in use
    cdef readonly double[:, ::1] hessian, matrix
    cdef readonly double[::1] cost, lower, upper
    cdef readonly double[::1] z
    # As in LinearProgram. Non-zero entries left from an earlier solve are a warm start.
    cdef readonly double[::1] multipliers
    cdef double[::1] work
    cdef int[::1] index_work
    cdef Control control
    cdef bint is_interrupted  # an exception waits for the kernel to return
    cdef LinearProgram lp
    cdef bint lp_is_warm  # the LP's basis comes from the present solve

    cdef void begin(self) noexcept nogil
    cdef void set_identity(self, double diagonal) noexcept nogil
    cdef void clear_rows(self) noexcept nogil
    cdef double* add_row(self, double lower, double upper) noexcept nogil
    cdef int solve(self) except -1 nogil
    cdef int solve_linear(self) except -1 with gil
