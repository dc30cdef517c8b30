"""A Tape as a Function, which runs without the GIL."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc

from supnorm._core.constants cimport DEFINED
from supnorm._core.vector cimport copy, fill

import numpy as np

cdef extern from "tape.h" nogil:
    void sn_tape_run(const int* instructions, Py_ssize_t count, Py_ssize_t first, double* slots)


cdef class TapeFunction(CompiledFunction):
    """Has slots of its own, so one Tape can serve many threads."""

    def __cinit__(self, Tape tape not None, bint has_jacobian):
        self.tape = tape
        self.n = tape.n
        self.m = tape.m
        self.has_jacobian = self.has_sparse_jacobian = has_jacobian
        self.slots = <double*> PyMem_Malloc(tape.initial.shape[0] * sizeof(double))
        if not self.slots:
            raise MemoryError
        copy(tape.first + tape.constant_end, &tape.initial[0], self.slots)

    def __dealloc__(self):
        PyMem_Free(self.slots)

    def evaluate(self, const double[::1] x, const double[::1] parameters, bint is_jacobian):
        """The residuals, or the sparse Jacobian, for calls from Python."""
        cdef double[::1] values
        self.prime(parameters)
        if is_jacobian:
            return self.jacobian_object(&x[0])
        values = np.empty(self.m)
        self.values(&x[0], &values[0])
        return values.base

    def along(self, const double[::1] points not None):
        """The one value at each point, of a tape with one variable and no parameters."""
        cdef double[::1] out = np.empty(points.shape[0])
        cdef Py_ssize_t k
        for k in range(points.shape[0]):
            self.values(&points[k], &out[k])
        return out.base

    def jacobians(self, const double[:, ::1] points not None):
        """A dense one for each row, of a tape with no parameters."""
        cdef double[:, :, ::1] out = np.empty((points.shape[0], self.m, self.n))
        cdef Py_ssize_t k
        with nogil:
            for k in range(points.shape[0]):
                self.jacobian(&points[k, 0], &out[k, 0, 0])
        return out.base

    cdef object jacobian_object(self, const double* x):
        cdef double[::1] entries = np.empty(self.tape.entry_slots.shape[0])
        cdef Py_ssize_t k
        self.njev += 1
        copy(self.n, x, self.slots)
        self.run(self.tape.parameter_end, self.tape.end)
        for k in range(entries.shape[0]):
            entries[k] = self.slots[self.tape.entry_slots[k, 2]]
        return self.tape.as_sparse(entries.base)

    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil:
        CompiledFunction.begin(self, count, parameters)
        copy(count, parameters, self.slots + self.n)
        self.run(self.tape.constant_end, self.tape.parameter_end)

    cdef void run(self, int start, int end) noexcept nogil:
        sn_tape_run(&self.tape.program[start, 0], end - start, self.tape.first + start, self.slots)

    cdef int values(self, const double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        self.nfev += 1
        copy(self.n, x, self.slots)
        self.run(self.tape.parameter_end, self.tape.value_end)
        for i in range(self.m):
            out[i] = self.slots[self.tape.output_slots[i]]
        return DEFINED

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        self.evaluate_both(x, NULL, out)
        return DEFINED

    cdef void evaluate_both(self, const double* x, double* f, double* jacobian) noexcept nogil:
        cdef const int* entry
        cdef Py_ssize_t k
        self.njev += 1
        copy(self.n, x, self.slots)
        self.run(self.tape.parameter_end, self.tape.end)
        fill(self.m * self.n, 0, jacobian)
        for k in range(self.tape.entry_slots.shape[0]):
            entry = &self.tape.entry_slots[k, 0]
            jacobian[entry[0] * self.n + entry[1]] = self.slots[entry[2]]
        for k in range(self.m if f else 0):
            f[k] = self.slots[self.tape.output_slots[k]]
