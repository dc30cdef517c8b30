"""The interface behind which Python, text and native functions look alike."""

from libc.math cimport isfinite

from supnorm._core.vector cimport all_finite, clip, combine

import numpy as np


cdef class Function:
    """A map from n numbers to m, which counts its own calls. Only a Gateway calls it."""

    def __cinit__(self):
        self.point = None

    cdef int values(self, const double* x, double* out) except -1 nogil:
        return UNDEFINED

    cdef int values_along(self, const double* x, double length, const double* direction,
                          const double* lower, const double* upper, double* scratch,
                          const double** found) except -1 nogil:
        if self.point is None:
            self.allocate_point()
        found[0] = scratch
        if not self.place(x, length, direction, lower, upper, &self.point[0]):
            return UNDEFINED
        return self.values(&self.point[0], scratch)

    cdef bint place(self, const double* x, double length, const double* direction,
                    const double* lower, const double* upper, double* out) noexcept nogil:
        """Write the point, and return whether it is finite."""
        cdef double square = combine(self.n, x, length, direction, out)
        cdef Py_ssize_t j
        for j in range(self.n if lower else 0):
            out[j] = clip(out[j], lower[j], upper[j])
        return isfinite(square) or all_finite(self.n, out)

    cdef int allocate_point(self) except -1 with gil:
        self.point = np.empty(self.n)
        return 0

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
