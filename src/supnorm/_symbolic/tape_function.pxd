from supnorm._core.functions cimport CompiledFunction
from supnorm._symbolic.tape cimport Tape


cdef class TapeFunction(CompiledFunction):
    cdef Tape tape
    cdef double* slots

    cdef void run(self, int start, int end) noexcept nogil
    cdef void evaluate_both(self, const double* x, double* f, double* jacobian) noexcept nogil
