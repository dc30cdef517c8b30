from supnorm._core.control cimport Control

cdef enum:
    LP_OPTIMAL = 0
    LP_INFEASIBLE = 1
    LP_UNBOUNDED = 2
    LP_FAILED = 3


cdef class LinearProgram:
    cdef Control control
    cdef Py_ssize_t entries  # of the matrix
    cdef object highs  # made on first use
    cdef bint is_optimal  # HiGHS holds the basis of an optimum, for a warm start
    cdef Py_ssize_t columns, rows
    cdef bint is_loaded
    cdef readonly double[::1] z
    # For the bounds on z and then the rows: positive at an upper limit, negative at a lower one.
    cdef readonly double[::1] multipliers

    cpdef int load(self, cost, matrix, lower, upper, bint warm=*) except -1
    cpdef int add_rows(self, matrix, lower, upper) except -1
    cpdef int run(self) except -1
    cdef int run_watched(self) except -1
