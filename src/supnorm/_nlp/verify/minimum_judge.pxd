from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.subproblem cimport Subproblem
from supnorm._nlp.units cimport Units
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.second_order cimport SecondOrderTest

cdef enum:  # rulings
    DOUBT = 0
    MINIMUM = 1
    DESCENT = 2  # `lower` is a feasible point of lower level
    MISLED = 3  # the units or the differences were wrong, and `at` has a new Jacobian
    EARLY = 4  # the level varies too little round x to have reached its floor


cdef class MinimumJudge:
    cdef Program program
    cdef Iterate at, lower
    cdef FirstOrderTest optimality
    cdef SecondOrderTest second_order
    cdef Units units
    cdef Subproblem subproblem  # finds multipliers; None for one row, or sparse ones
    cdef int ruling  # the last one
    cdef bint is_rounded  # `lower` is x with some unknowns put at zero
    cdef int corrections  # rulings of MISLED at the level `corrected`
    cdef double corrected
    cdef double[::1] multipliers, sizes

    cdef void begin(self) noexcept nogil
    # At the start, once `at` has its Jacobian.
    cdef int fit_units(self) except -1 nogil
    # On `at`, whose Jacobian must be current. `multipliers` are a hint, or NULL. `is_stuck` says
    # that the method can make no more progress, which is worth a longer look.
    cdef int rule(self, const double* multipliers, bint is_stuck) except -1 nogil
    # The same for a method that takes no lower point from the judge. `at` may be put at zero.
    cdef int confirms(self, const double* multipliers, bint is_stuck) except -1 nogil
    # And for one that keeps no Iterate: `values` are all the rows of the Program at x.
    cdef int accepts(self, double* x, double* values, bint is_stuck) except -1 nogil
    cdef const char* failure(self, const char* otherwise) noexcept nogil

    cdef bint may_turn_on_noise(self, bint is_stuck) noexcept nogil
    cdef int examine(self, const double* multipliers, bint is_stuck) except -1 nogil
    cdef int descends_with_less_noise(self, int scrutiny) except -1 nogil
    cdef int corrects_derivatives(self, bint has_true_slopes) except -1 nogil
    cdef bint has_searched_bounds(self) noexcept nogil
    cdef int descends_along_lp(self) except -1 nogil
    cdef int descends_from_beside(self) except -1 nogil
    cdef int find_multipliers(self) except -1 nogil
    cdef bint has_small_gap(self) noexcept nogil
    cdef double measured_noise(self) noexcept nogil
