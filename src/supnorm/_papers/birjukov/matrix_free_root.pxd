from supnorm._papers.birjukov.outer cimport NewtonKrylov
from supnorm._roots.verify.root_judge cimport RootJudge


cdef class MatrixFreeRoot(NewtonKrylov):
    cdef RootJudge judge
    cdef bint may_scale  # until the problem is found not to need it
    cdef double rounding  # the norm of the rounding errors of g, as last probed

    cdef int is_at_rounding(self) except -1 nogil
    cdef double refine(self) except? -1 nogil
    cdef int apply_inverse(self, double[::1] vector) except -1
    cdef double keep_open(self, double* values) noexcept nogil
    cdef double weighted_norm(self, const double* values) noexcept nogil
