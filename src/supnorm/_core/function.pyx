"""The interface behind which Python, text and native functions look alike."""


cdef class Function:
    """A map from n numbers to m, which counts its own calls. Only a Gateway calls it."""

    cdef int values(self, const double* x, double* out) except -1 nogil:
        return UNDEFINED

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        return UNDEFINED

    cdef int imaginary_values(self, const double* x, Py_ssize_t j, double step,
                              double* out) except -1 nogil:
        return UNDEFINED

    cdef bint jacobian_calls_fun(self, const double* x) noexcept nogil:
        return False


cdef class CompiledFunction(Function):
    """A Function that needs no GIL, and takes its `args` as an array of numbers."""

    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil:
        self.nfev = 0
        self.njev = 0

    cpdef void prime(self, const double[::1] parameters):
        self.kept_parameters = parameters
        self.begin(parameters.shape[0], &parameters[0] if parameters.shape[0] else NULL)
