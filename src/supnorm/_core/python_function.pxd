from supnorm._core.function cimport Function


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

    cdef object call(self, function, point)
    cdef object argument(self, const double* x)
    cdef object call_fun(self, const double* x)
    cdef object split_pair(self, output, const double* x)
    cdef int call_values(self, const double* x, double* out) except -1 with gil
    cdef int call_along(self, const double* x, double length, const double* direction,
                        const double* lower, const double* upper, double* scratch,
                        const double** found) except -1 with gil
    cdef object call_jacobian(self, const double* x)
    cdef int read_jacobian(self, const double* x, double* out) except -1 with gil
    cdef int call_complex(self, const double* x, Py_ssize_t j, double step,
                          double* out) except -1 with gil
