from supnorm._program.optimality cimport Optimality
from supnorm._program.program cimport Iterate, Program
from supnorm._program.subproblem cimport Subproblem


cdef class Certifier:
    cdef Program program
    cdef Iterate at
    cdef Subproblem subproblem
    cdef Optimality optimality

    # `values` are all the rows of the Program.
    cdef void begin(self, const double* x0, const double* values) noexcept nogil
    cdef int is_optimal(self, const double* x, const double* values, bint is_stuck) except -1 nogil
