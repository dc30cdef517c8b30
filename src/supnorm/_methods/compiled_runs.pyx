"""Solves of a compiled function with the least Python around them: one at a time, or in rows."""

cimport numpy as cnp
from libc.math cimport NAN

from supnorm._core.control cimport NOT_FINITE
from supnorm._core.function cimport CompiledFunction
from supnorm._core.method cimport Method
from supnorm._core.vector cimport all_finite, copy, fill

import numpy as np

cnp.import_array()

cdef Py_ssize_t MOST_PARAMETERS = 64


cdef Py_ssize_t read_numbers(values, Py_ssize_t most, double* out) except -2:
    """Copy a float64 vector, or a list or tuple of floats and ints. Returns the count, or -1."""
    cdef Py_ssize_t count = 0
    if cnp.PyArray_CheckExact(values):
        if not (cnp.PyArray_NDIM(values) == 1 and cnp.PyArray_TYPE(values) == cnp.NPY_DOUBLE
                and cnp.PyArray_ISCARRAY_RO(values) and cnp.PyArray_SIZE(values) <= most):
            return -1
        copy(cnp.PyArray_SIZE(values), <double*> cnp.PyArray_DATA(values), out)
        return cnp.PyArray_SIZE(values)
    if type(values) is not tuple and type(values) is not list:
        values = (values,)
    for value in values:
        if count == most or not isinstance(value, (float, int)):
            return -1
        out[count] = value
        count += 1
    return count


cdef class QuickSolve:
    """`parameter_count` is -1 if any number will do."""

    cdef object job
    cdef Method method
    cdef CompiledFunction function
    cdef Py_ssize_t parameter_count
    cdef double[::1] start, parameters

    def __init__(self, job, Method method not None, Py_ssize_t parameter_count):
        self.job = job
        self.method = method
        self.function = method.gateway.function
        self.parameter_count = parameter_count
        self.start = np.empty(method.n)
        self.parameters = np.zeros(MOST_PARAMETERS)

    def solve(self, x0, tuple args not None):
        """The Result; or None for input that needs the general checks and conversions."""
        cdef double* start = &self.start[0]
        cdef Py_ssize_t count = read_numbers(args[0] if len(args) == 1 else args, MOST_PARAMETERS,
                                             &self.parameters[0])
        if count < 0 or (self.parameter_count >= 0 and count != self.parameter_count):
            return None
        if read_numbers(x0, self.method.n, start) != self.method.n:
            return None
        if not all_finite(self.method.n, start):
            return None
        with nogil:
            self.function.begin(count, &self.parameters[0])
            self.method.solve_from(start)
        return self.job.conclude(self.method.fields())


def solve_rows(Method method not None, const double[:, ::1] starts not None,
               const double[:, ::1] parameters not None, dict out not None, stop):
    """Fill the arrays in `out`, a row for each start, until done or the event `stop` is set."""
    cdef CompiledFunction function = <CompiledFunction?> method.gateway.function
    cdef double[:, ::1] x = out["x"]
    cdef double[:, ::1] fun = out["fun"]
    cdef double[::1] level = out["level"]
    cdef long long[::1] status = out["status"]
    cdef long long[::1] nit = out["nit"]
    cdef long long[::1] nfev = out["nfev"]
    cdef long long[::1] njev = out["njev"]
    cdef Py_ssize_t k, count = parameters.shape[1]
    method.control.stop = stop
    with nogil:
        for k in range(starts.shape[0]):
            if not all_finite(method.n, &starts[k, 0]):
                copy(method.n, &starts[k, 0], &x[k, 0])
                fill(method.m, NAN, &fun[k, 0])
                level[k] = NAN
                status[k] = NOT_FINITE
                continue
            function.begin(count, &parameters[k, 0] if count else NULL)
            method.solve_from(&starts[k, 0])
            copy(method.n, &method.x[0], &x[k, 0])
            copy(method.m, &method.f[0], &fun[k, 0])
            level[k] = method.level
            status[k] = method.control.status
            nit[k] = method.control.nit
            nfev[k] = function.nfev
            njev[k] = function.njev
