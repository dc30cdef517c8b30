from supnorm._derivatives.products cimport Operator


cdef class Guard:
    cdef double first, least
    cdef Py_ssize_t since_least, steps

    cdef void begin(self, double square) noexcept nogil
    cdef bint is_hopeless(self, double square) noexcept nogil


cdef class InnerMethod:
    cdef Operator operator
    cdef Py_ssize_t n
    cdef bint needs_symmetry
    cdef bint is_minimising  # A is a Hessian, and p must lead downhill
    cdef bint saw_negative_curvature  # in the last solve
    cdef double[::1] p  # the answer
    cdef double[::1] r, s, z  # between solves, the outer iteration uses these as scratch
    cdef double[:, ::1] work  # as many more vectors as extra_vectors asks for
    cdef Guard guard
    cdef list record  # None, or where the recurrence writes its coefficients
    cdef bint keeps_vectors  # and its vectors too

    cdef Py_ssize_t extra_vectors(self) except -1
    # Take memory for a solve, and give it back afterwards.
    cdef int allocate(self, double[::1] p, double[::1] r, double[::1] s, double[::1] z) except -1
    cdef int release(self) except -1
    # Make |A p + g| at most `forcing` |g|, in at most `most` steps.
    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil
    cdef double start(self, const double* g) noexcept nogil
    cdef void keep_record(self, list record, bint keeps_vectors) noexcept
    cdef int note(self, double first, double second, const double* vector) except -1 with gil
    # The projection of A that the record describes.
    cdef object projection(self)
