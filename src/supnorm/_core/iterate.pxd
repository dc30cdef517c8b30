from supnorm._core.program cimport Program


cdef class Iterate:
    cdef Program program
    cdef double[::1] x, values
    cdef double[:, ::1] jacobian  # absent from iterates that only remember a point
    cdef double level, violation  # both weighted

    cdef int evaluate(self) except -1 nogil
    cdef int differentiate(self) except -1 nogil
    cdef int was_misled(self) except -1 nogil
    cdef void appraise(self) noexcept nogil
    cdef void take(self, Iterate other) noexcept nogil
