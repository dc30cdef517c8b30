from supnorm._program.program cimport Iterate, Program
from supnorm._program.subproblem cimport Subproblem


cdef class Optimality:
    cdef Program program
    cdef Iterate at, probe
    cdef Py_ssize_t n
    cdef double tolerance
    cdef double first_level, first_slope

    # Set by `measure`, all in the units of the level.
    cdef double scale  # what the tolerance is relative to
    cdef double noise  # the rounding error of the level
    cdef double gap  # sum of multiplier times distance from being active
    cdef double slope  # fall of the Lagrangian when each variable moves by its size
    cdef bint is_feasible
    cdef double[::1] multipliers, gradient, bound_multipliers
    cdef double[::1] terms  # sum_i |multiplier_i J_ij|, of which the gradient is the remainder
    cdef double[::1] sizes
    cdef double[::1] allowed, moved

    cdef void begin(self) noexcept nogil
    cdef void measure(self, const double* multipliers) noexcept nogil
    cdef bint holds(self, double leniency) noexcept nogil
    cdef bint holds_nearly(self) noexcept nogil
    cdef int holds_to_precision(self) except -1 nogil
    cdef int certify(self, Subproblem subproblem, bint is_stuck) except -1 nogil
    cdef dict report(self)
    cdef bint meets(self, Py_ssize_t row, double value) noexcept nogil

    cdef void measure_rows(self) noexcept nogil
    cdef double extent(self, Py_ssize_t j) noexcept nogil
    cdef void discount_cancellation(self) noexcept nogil
    cdef void measure_columns(self) noexcept nogil
    cdef int allow_for_curvature(self, int pattern) except -1 nogil
