from supnorm._core.function cimport CompiledFunction

ctypedef int (*callback)(const double*, const double*, double*, void*) noexcept nogil


cdef class NativeFunction(CompiledFunction):
    cdef callback fun, jac
    cdef void* data
    cdef const double* parameters
    cdef object owner  # keeps the code and the data alive
