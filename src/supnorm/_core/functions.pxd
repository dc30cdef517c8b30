cdef class Function:
    cdef readonly Py_ssize_t n, m
    cdef readonly long long nfev, njev
    cdef readonly bint needs_gil
    cdef readonly bint has_jacobian
    cdef bint has_sparse_jacobian  # compiled, and yet its jacobian_object serves
    cdef double precision  # relative, of the type that the values come in
    cdef double[::1] point  # for values_along; allocated on first use

    cdef int values(self, const double* x, double* out) except -1 nogil
    # At x + length * direction, cut back to the bounds unless they are NULL. The values are left at
    # found[0], which is `scratch` or memory that stays valid until the next call.
    cdef int values_along(self, const double* x, double length, const double* direction,
                          const double* lower, const double* upper, double* scratch,
                          const double** found) except -1 nogil
    cdef bint place(self, const double* x, double length, const double* direction,
                    const double* lower, const double* upper, double* out) noexcept nogil
    cdef void count_on_from(self, long long nfev, long long njev) noexcept nogil
    cdef int allocate_point(self) except -1 with gil
    # Row-major, m by n.
    cdef int jacobian(self, const double* x, double* out) except -1 nogil
    # In the form that the user's code gave it, or NotImplemented where it is undefined.
    cdef object jacobian_object(self, const double* x)
    # The same at the start, where it is kept for the method's first request.
    cdef object peek_jacobian(self, const double* x0)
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


cdef class PythonFunction(Function):
    cdef object fun, jac
    cdef tuple args
    cdef str name, jac_name  # for error messages
    cdef bint returns_pair  # fun returns (values, Jacobian)
    cdef object first  # the output at the start, until the solve asks for it
    cdef bint is_primed
    cdef object peeked  # likewise, the Jacobian at the start
    cdef object spare  # the last argument of fun
    cdef object lent  # the output that values_along pointed to
    cdef object paired_jacobian  # from the last call of fun, which was at paired_x
    cdef double[::1] paired_x

    cpdef prime(self, tuple args, first)
    cdef object call(self, function, point)
    cdef object argument(self, const double* x)
    cdef object call_fun(self, const double* x)
    cdef object split_pair(self, output, const double* x)
    cdef int call_values(self, const double* x, double* out) except -1 with gil
    cdef int call_along(self, const double* x, double length, const double* direction,
                        const double* lower, const double* upper, double* scratch,
                        const double** found) except -1 with gil
    cdef int read_jacobian(self, const double* x, double* out) except -1 with gil
    cdef int call_complex(self, const double* x, Py_ssize_t j, double step,
                          double* out) except -1 with gil


ctypedef int (*callback)(const double*, const double*, double*, void*) noexcept nogil


cdef class NativeFunction(CompiledFunction):
    cdef callback fun, jac
    cdef void* data
    cdef const double* parameters
    cdef object owner  # keeps the code and the data alive
