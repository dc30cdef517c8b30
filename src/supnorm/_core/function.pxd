cdef enum:  # what a call of a Function came to; -1 is an exception
    UNDEFINED = 0
    DEFINED = 1
    ABORTED = 2  # the function asks for the solve to end


cdef class Function:
    cdef readonly Py_ssize_t n, m
    cdef readonly long long nfev, njev
    cdef readonly bint needs_gil
    cdef readonly bint has_jacobian
    cdef double[::1] point  # for values_along; allocated on first use

    cdef int values(self, const double* x, double* out) except -1 nogil
    # At x + length * direction, cut back to the bounds unless they are NULL. The values are left at
    # found[0], which is `scratch` or memory that stays valid until the next call.
    cdef int values_along(self, const double* x, double length, const double* direction,
                          const double* lower, const double* upper, double* scratch,
                          const double** found) except -1 nogil
    cdef bint place(self, const double* x, double length, const double* direction,
                    const double* lower, const double* upper, double* out) noexcept nogil
    cdef int allocate_point(self) except -1 with gil
    # Row-major, m by n.
    cdef int jacobian(self, const double* x, double* out) except -1 nogil
    # The imaginary parts of the values at x + i step e_j.
    cdef int imaginary_values(self, const double* x, Py_ssize_t j, double step,
                              double* out) except -1 nogil
    # Whether jacobian(x) would call fun, and so draw on maxfev.
    cdef bint jacobian_calls_fun(self, const double* x) noexcept nogil


cdef class CompiledFunction(Function):
    # Begin a solve with these parameters, which must stay in place until it ends.
    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil
    cpdef void prime(self, const double[::1] parameters)
    cdef const double[::1] kept_parameters
