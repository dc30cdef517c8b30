from supnorm._core.functions cimport Function


cdef class LinearFunction(Function):
    cdef object matrix
