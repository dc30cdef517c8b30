from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.lbfgsb.limited_memory cimport LimitedMemory
from supnorm._nlp.program cimport Program


cdef class SparseHessian:
    cdef Program program
    cdef SparseIterate probe
    cdef object given  # the user's Hessians, or None
    cdef object is_unknown, is_differenced  # of each row
    cdef object seen  # the places of those rows where the Jacobian has had an entry
    cdef object of_long_rows  # the pattern that probing found for them
    cdef object pattern, colours, is_hub  # `pattern` is None if there is no sparse one
    cdef LimitedMemory memory  # which then stands in
    cdef object last_x, last_matrix
    cdef object matrix  # set by `update`; None for zero
    cdef tuple correction  # (W, C) if W' C^-1 W is to be taken from `matrix`

    cdef int begin(self) except -1
    # Whether second derivatives are known or can be differenced in a few calls.
    cdef int is_sparse(self, SparseIterate at) except -1
    cdef int update(self, SparseIterate at, multipliers) except -1

    cdef int extend_pattern(self, SparseIterate at) except -1
    cdef object probe_long_rows(self, SparseIterate at, is_long)
    cdef int colour(self) except -1
    cdef object differences(self, SparseIterate at, multipliers)
    cdef object quasi_newton(self, SparseIterate at, multipliers)
