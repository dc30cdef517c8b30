from supnorm._core.gateway cimport Gateway

cdef enum:
    MAX_POINTS = 32


cdef class Brackets:
    cdef Gateway gateway
    cdef double start
    cdef Py_ssize_t row  # whose sign is watched: the largest at the start
    cdef Py_ssize_t count
    cdef double[MAX_POINTS] points, signs  # in ascending order of the points
    cdef bint[MAX_POINTS] is_spent  # the bracket that ends at this point has been narrowed
    cdef bint has_bounds  # among the points
    cdef bint saw_break  # a sign changed where the residual did not shrink

    cdef void begin(self, double start, const double* f) noexcept nogil
    cdef void note(self, double x, const double* f) noexcept nogil
    # These two use x and f as scratch. The second leaves in them an end of a bracket that was
    # narrowed to rounding while its residual shrank, and returns whether there was one.
    cdef int visit_bounds(self, double* x, double* f) except -1 nogil
    cdef int narrow_next(self, double* x, double* f) except -1 nogil

    cdef Py_ssize_t nearest(self) noexcept nogil
    cdef int narrow(self, Py_ssize_t k, double* x, double* f) except -1 nogil
