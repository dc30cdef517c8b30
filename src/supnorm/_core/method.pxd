from supnorm._core.control cimport Control
from supnorm._core.gateway cimport Gateway


cdef class Method:
    cdef readonly Gateway gateway
    cdef readonly Control control
    cdef readonly Py_ssize_t n, m
    cdef bint needs_gil
    # The start and its values when `run` begins; the answer when it returns.
    cdef double[::1] x, f
    cdef readonly double level
    cdef const double* x0  # the caller's start, for as long as the solve lasts
    cdef dict solve(self, const double* x0)
    cdef int solve_from(self, const double* x0) except -1 nogil
    # Iterate until control.finish has been called.
    cdef int run(self) except -1 nogil
    # In place of `run`, when the functions are not finite at the start.
    cdef int note_start(self) except -1 nogil
    cdef double level_of(self, const double* f) noexcept nogil
    cdef int advance(self, const double* x, const double* f) except -1 nogil
    cdef int show_start(self) except -1 nogil
