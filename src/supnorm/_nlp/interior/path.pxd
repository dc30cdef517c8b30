from supnorm._nlp.descent cimport Descent
from supnorm._nlp.interior.barrier cimport Barrier
from supnorm._nlp.interior.filter_search cimport FilterSearch
from supnorm._nlp.interior.primal_dual cimport PrimalDualStep
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate


cdef class CentralPath(Descent):
    cdef SparseIterate at  # `current`, by its own type
    cdef Barrier barrier
    cdef PrimalDualStep step
    cdef FilterSearch search
    cdef double[::1] multipliers  # of the Program's rows
    cdef bint is_scout
    cdef bint is_first  # no descent has been made since the start was placed
    cdef bint is_cold  # no step has been taken since a cold start
    cdef int short_steps, idle_steps  # in a row
    cdef double asked_gap  # where the judge was last asked
    cdef long long corrections  # of the differences by the judge, each of which outdates Jacobians

    # These five return an outcome.
    cdef int follow_with_restarts(self, double fraction) except -1
    cdef int follow(self) except -1
    cdef int iterate(self) except -1
    cdef int ask_judge(self, bint is_stuck) except -1
    cdef int rule(self, double[::1] y, bint is_stuck) except -1

    cdef int look_at(self, const double[::1] x) except -1
    cdef int start(self, double fraction) except -1
    cdef bint is_worth_asking(self, double gap) noexcept
    cdef int take_step(self) except -1
    cdef int sharpen(self) except -1
    cdef int find_step(self) except -1
    cdef int aim(self, const double* y, double mu) except -1
    cdef int lower_mu(self) except -1
    cdef int raise_mu(self) except -1
    cdef bint is_centred(self) noexcept
    cdef void measure(self) noexcept
    cdef tuple snapshot(self)
    cdef int recall(self, tuple point) except -1
    cdef list polish(self, tuple here)
