"""Compiled callbacks as a Function."""

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN

from supnorm._core.function cimport ABORTED, DEFINED, UNDEFINED
from supnorm._core.vector cimport fill

import numpy as np


def open_capsule(capsule):
    """The addresses of the function and of its data, from a LowLevelCallable's capsule."""
    return (<size_t> PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)),
            <size_t> PyCapsule_GetContext(capsule))


cdef inline int outcome_of(int code) noexcept nogil:
    return DEFINED if code == 0 else UNDEFINED if code > 0 else ABORTED


cdef class NativeFunction(CompiledFunction):
    def __init__(self, owner, Py_ssize_t n, bint has_jacobian):
        self.owner = owner
        self.n = n
        self.m = owner.m
        self.has_jacobian = has_jacobian
        self.fun = <callback> <size_t> owner.fun_address
        self.jac = <callback> <size_t> owner.jac_address
        self.data = <void*> <size_t> owner.data_address

    def evaluate(self, const double[::1] x not None, const double[::1] parameters not None):
        """The Jacobian if there is one, else the values, for calls from Python; NaN if
        undefined."""
        result = np.empty(self.m * (self.n if self.has_jacobian else 1))
        cdef double[::1] out = result
        self.prime(parameters)
        if (self.jacobian(&x[0], &out[0]) if self.has_jacobian
                else self.values(&x[0], &out[0])) != DEFINED:
            result[:] = NAN
        return result

    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil:
        CompiledFunction.begin(self, count, parameters)
        self.parameters = parameters

    cdef int values(self, const double* x, double* out) except -1 nogil:
        self.nfev += 1
        fill(self.m, NAN, out)  # so that a value never written cannot pass for a zero
        return outcome_of(self.fun(x, self.parameters, out, self.data))

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        self.njev += 1
        fill(self.m * self.n, 0, out)
        return outcome_of(self.jac(x, self.parameters, out, self.data))
