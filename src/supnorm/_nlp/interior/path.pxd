from supnorm._core.control cimport Control
from supnorm._nlp.interior.barrier cimport Barrier
from supnorm._nlp.interior.filter_search cimport FilterSearch
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.program cimport Iterate, Program
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.minimum_judge cimport MinimumJudge


cdef class CentralPath:
    cdef Program program
    cdef Control control
    cdef SparseIterate at
    cdef Iterate best  # the lowest feasible point, or else the least infeasible
    cdef bint best_is_feasible
    cdef MinimumJudge judge
    cdef FirstOrderTest optimality
    cdef Barrier barrier
    cdef FilterSearch search
    cdef bint is_silent  # its iterates are not the user's
    cdef double target, farthest
    cdef bint is_cold  # no step has been taken since a cold start
    cdef int short_steps, idle_steps  # in a row
    cdef double centred_level  # the lowest at which mu has been set
    cdef double asked_gap  # where the judge was last asked
    cdef long long corrections  # of the differences by the judge, each of which outdates Jacobians

    cdef int begin(self, const double* x, const double* values) except -1
    # From `at`, whose Jacobian need not be current. `fraction` is 1 for a cold start.
    cdef int descend(self, double target, double fraction) except -1
    cdef int measure(self, multipliers) except -1
    cdef int keep_best(self) except -1

    cdef int confirm(self) except -1
    cdef int start(self, double fraction) except -1
    cdef int follow(self) except -1
    cdef int iterate(self) except -1
    cdef int sharpen(self) except -1
    cdef int find_step(self) except -1
    cdef int lower_mu(self) except -1
    cdef int raise_mu(self) except -1
    cdef int is_centred(self) except -1
    cdef int ask_judge(self, bint is_stuck) except -1
    cdef int offer_hessian(self, matrix) except -1
    cdef tuple snapshot(self)
    cdef int return_to(self, tuple point) except -1
    cdef int rule(self, y, bint is_stuck, bint has_damping) except -1
    cdef list polish(self, tuple here)
    cdef int follows_negative_curvature(self) except -1
