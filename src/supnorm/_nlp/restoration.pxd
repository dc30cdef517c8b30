from supnorm._nlp.descent cimport Descent
from supnorm._nlp.program cimport Iterate, ViolationProgram


cdef class Restoration:
    cdef Descent main  # the one that was blocked
    cdef Descent descent  # of the same kind, on the violations
    cdef ViolationProgram violations
    cdef Iterate nearest  # of least violation since `begin`; of infinite level if there is none
    cdef double[::1] weights, multipliers

    cdef void begin(self) noexcept nogil
    # Whether a descent from x reaches a feasible point, or this fraction of the violation at x.
    cdef int seek(self, const double* x, double fraction) except -1 nogil
    # Descend from the nearest point to a minimum of the user's own violations. Returns the outcome.
    cdef int settle(self) except -1 nogil
    # Move the main descent to where this one ended. False if its functions are undefined there.
    cdef int hand_back(self) except -1 nogil
    # Those of that minimum, for the rows of the main descent.
    cdef const double* translate_multipliers(self) noexcept nogil
