from supnorm._linalg.sparse_rows cimport SparseRows
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.lbfgsb.limited_memory cimport LimitedMemory
from supnorm._nlp.program cimport Program


cdef class SparseHessian:
    cdef Program program
    cdef SparseIterate probe
    cdef object given  # the user's Hessians, or None
    cdef object is_unknown, is_differenced  # of each row
    cdef bint has_unknown
    cdef object seen  # the places of those rows where the Jacobian has had an entry
    cdef SparseRows seen_rows  # the same
    cdef object of_long_rows  # the pattern that probing found for them
    cdef object pattern, colours, is_hub  # `pattern` is None if there is no sparse one
    cdef LimitedMemory memory  # which then stands in
    cdef double[::1] last_x, step, change
    cdef SparseRows last_matrix  # the Jacobian at last_x; None before the first update
    cdef list terms  # set by `update`: the Hessian is the sum of their symmetric parts
    cdef tuple correction  # (W, C) if W' C^-1 W is to be taken from that

    cdef int begin(self) except -1
    # Whether second derivatives are known or can be differenced in a few calls.
    cdef int is_sparse(self, SparseIterate at) except -1
    cdef int update(self, SparseIterate at, const double* multipliers) except -1
    # Update, and return the terms; or None if there is only a model of it.
    cdef list measure(self, SparseIterate at, const double* multipliers)

    cdef int extend_pattern(self, SparseIterate at) except -1
    cdef void measure_secant(self, SparseIterate at, const double* multipliers) noexcept
    cdef int still_holds(self, SparseIterate at, const double* multipliers) except -1
    cdef list known_terms(self, SparseIterate at, multipliers)
    cdef int has_seen(self, SparseRows matrix) except -1
    cdef object probe_long_rows(self, SparseIterate at, is_long)
    cdef int colour(self) except -1
    cdef list differences(self, SparseIterate at, multipliers, double cut)
    cdef list quasi_newton(self, SparseIterate at, multipliers)
