"""A Tape, run on intervals by csrc/interval.c."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, isnan
from libc.string cimport memcpy

import numpy as np


cdef class Enclosure:
    """For these values of the parameters. An infinite number stands for those beyond the
    doubles."""

    def __init__(self, Tape tape not None, const double[::1] parameters not None):
        cdef double value
        cdef Py_ssize_t k
        self.tape = tape
        self.memory = np.zeros((tape.initial.shape[0], 2))
        self.slots = <Interval*> &self.memory[0, 0]
        self.flaws = np.zeros(tape.initial.shape[0], np.uint8)
        for k in range(tape.n, tape.first):
            value = parameters[k - tape.n] if k < tape.n + tape.parameter_count else tape.initial[k]
            self.flaws[k] = isnan(value)
            self.slots[k] = between(min(value, DBL_MAX), max(value, -DBL_MAX))
            if isnan(value):
                self.slots[k] = between(INFINITY, -INFINITY)
        self.run(0, tape.parameter_end)

    def over(self, const double[:, ::1] box not None):
        """A row for each residual, which is NaN if that is defined nowhere in the box."""
        cdef double[:, ::1] out = np.full((self.tape.m, 2), NAN)
        cdef Py_ssize_t i
        self.evaluate(<const Interval*> &box[0, 0], False)
        for i in range(self.tape.m):
            if not is_empty(self.residual(i)):
                out[i, 0], out[i, 1] = self.residual(i).lo, self.residual(i).hi
        return out.base

    cdef void run(self, int start, int end) noexcept nogil:
        sn_enclose(&self.tape.program[start, 0], end - start, self.tape.first + start, self.slots,
                   &self.flaws[0])

    cdef bint evaluate(self, const Interval* box, bint with_jacobian) noexcept nogil:
        cdef Py_ssize_t i
        memcpy(self.slots, box, self.tape.n * sizeof(Interval))
        self.run(self.tape.parameter_end, self.tape.end if with_jacobian else self.tape.value_end)
        for i in range(self.tape.m):
            if self.is_flawed(i):
                return False
        return True

    cdef bint may_be_zero(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.tape.m):
            if not self.residual(i).lo <= 0 <= self.residual(i).hi:
                return False
        return True
