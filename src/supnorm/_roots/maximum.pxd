from supnorm._nlp.sqp.trust_region cimport TrustRegionSqp
from supnorm._roots.search cimport RootSearch


cdef class MaximumDescent:
    cdef RootSearch search
    cdef TrustRegionSqp sqp
    cdef double[::1] weights

    # Lower the largest weighted residual from search.x, with `weights` unless others are given. A
    # scout stops early. Returns whether it ended at a local minimum that is clear of noise.
    cdef int run(self, const double* weights, bint is_scout) except -1 nogil
    cdef void copy_multipliers(self, double* out) noexcept nogil
