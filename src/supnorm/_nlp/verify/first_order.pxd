from supnorm._nlp.program cimport Iterate, Program

cdef extern from *:
    # The level is linear in the gap but quadratic in the slope, so the gap is held tighter.
    const double GAP_FRACTION "1e-3"


cdef class FirstOrderTest:
    cdef Program program
    cdef Iterate at
    cdef Py_ssize_t n
    cdef double tolerance
    cdef double first_level, first_slope
    cdef Iterate best  # the lowest feasible point that has been measured
    cdef double best_margin  # a worthwhile decrease there
    cdef double local_variation  # of the level over the sizes of x, when that was last measured
    cdef double max_scale  # what that allows of a level that has not fallen far below itself
    cdef bint has_seen_noise  # in this descent, beyond rounding
    cdef bint has_measured  # since `begin`, so that there is a Jacobian
    cdef double[::1] row_noise  # of each row, where it has been measured; else 0

    # Set by `measure`, all in the units of the level.
    cdef double scale  # what the tolerance is relative to
    cdef double magnitude  # the scale, or what the level varies by if that is more
    cdef double floor  # the rounding of terms of that magnitude
    cdef double noise  # the error of the Lagrangian's value
    cdef double rounding  # the part of that which is the rounding of its terms
    cdef double gap  # sum of multiplier times distance from being active
    cdef double slope  # fall of the Lagrangian when each variable moves by its size
    cdef double worthwhile  # the least fall of the level that counts
    cdef bint is_feasible
    cdef double[::1] multipliers, gradient, bound_multipliers
    cdef double[::1] terms  # sum_i |multiplier_i J_ij|, of which the gradient is the remainder
    cdef double[::1] sizes

    cdef void begin(self) noexcept nogil
    cdef void forget_noise(self) noexcept nogil
    cdef int measure_noise(self) except -1 nogil
    # Then measures again. `probe` is scratch.
    cdef int measure_variation(self, Iterate probe, const double* start) except -1 nogil
    cdef void measure(self, const double* multipliers) noexcept nogil
    cdef bint holds(self, double leniency) noexcept nogil
    cdef bint holds_nearly(self) noexcept nogil
    cdef bint meets(self, Py_ssize_t row, double value) noexcept nogil
    # Replace the multipliers that are to be reported. Those of the bounds may be NULL.
    cdef void adopt(self, const double* multipliers, const double* of_bounds) noexcept nogil
    cdef void divide_multipliers(self, double total) noexcept nogil
    cdef dict report(self)

    cdef int measure_offset(self, Iterate probe) except -1 nogil
    cdef double change_over(self, double fraction, double enough, Iterate probe) except? -1 nogil
    cdef bint has_gap(self, double allowed) noexcept nogil
    cdef void measure_rows(self) noexcept nogil
    cdef void measure_columns(self) noexcept nogil
    cdef bint has_cancellation(self) noexcept nogil
