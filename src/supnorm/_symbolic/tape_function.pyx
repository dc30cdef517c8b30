"""A Tape as a Function, which runs without the GIL."""

from supnorm._core.constants cimport DEFINED
from supnorm._core.functions cimport CompiledFunction
from supnorm._core.vector cimport copy, fill

import numpy as np

cdef extern from "tape.h" nogil:
    int sn_tape_code(const char* name)
    void sn_tape_run(const int* instructions, Py_ssize_t count, Py_ssize_t first, double* slots)


def operation_code(str name):
    code = sn_tape_code(name.encode())
    if code < 0:
        raise NotImplementedError(f"csrc/tape.c has no operation {name!r}")
    return code


cdef class TapeFunction(CompiledFunction):
    """Has slots of its own, so one Tape can serve many threads."""

    cdef object tape
    cdef const int[:, ::1] instructions, entries
    cdef const int[::1] outputs
    cdef Py_ssize_t first, value_count
    cdef double[::1] slots

    def __init__(self, tape, bint has_jacobian):
        self.tape = tape
        self.n = tape.n
        self.m = tape.m
        self.has_jacobian = self.has_sparse_jacobian = has_jacobian
        self.instructions = tape.instructions
        self.entries = tape.entries
        self.outputs = tape.outputs
        self.first = len(tape.leaves)
        self.value_count = tape.value_count
        self.slots = np.concatenate([tape.leaves, np.zeros(len(tape.instructions))])

    def evaluate(self, const double[::1] x, const double[::1] parameters, bint is_jacobian):
        """The residuals, or the sparse Jacobian, for calls from Python."""
        cdef double[::1] values
        self.prime(parameters)
        if is_jacobian:
            return self.jacobian_object(&x[0])
        values = np.empty(self.m)
        self.values(&x[0], &values[0])
        return values.base

    cdef object jacobian_object(self, const double* x):
        cdef double[::1] entries = np.empty(self.entries.shape[0])
        cdef Py_ssize_t k
        self.njev += 1
        self.run(x, self.instructions.shape[0])
        for k in range(entries.shape[0]):
            entries[k] = self.slots[self.entries[k, 2]]
        return self.tape.as_sparse(entries.base)

    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil:
        CompiledFunction.begin(self, count, parameters)
        copy(count, parameters, &self.slots[0] + self.n)

    cdef inline void run(self, const double* x, Py_ssize_t count) noexcept nogil:
        copy(self.n, x, &self.slots[0])
        if count > 0:
            sn_tape_run(&self.instructions[0, 0], count, self.first, &self.slots[0])

    cdef int values(self, const double* x, double* out) except -1 nogil:
        cdef Py_ssize_t i
        self.nfev += 1
        self.run(x, self.value_count)
        for i in range(self.m):
            out[i] = self.slots[self.outputs[i]]
        return DEFINED

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        cdef Py_ssize_t k
        self.njev += 1
        self.run(x, self.instructions.shape[0])
        fill(self.m * self.n, 0, out)
        for k in range(self.entries.shape[0]):
            out[self.entries[k, 0] * self.n + self.entries[k, 1]] = self.slots[self.entries[k, 2]]
        return DEFINED
