from supnorm._core.control cimport Control
from supnorm._core.gateway cimport Gateway


cdef class Method:
    cdef readonly Gateway gateway
    cdef readonly Control control
    cdef readonly Py_ssize_t n, m
    cdef bint needs_gil
    cdef bint is_first  # of the methods of its solve
    # The start and its values when `run` begins; the answer when it returns.
    cdef double[::1] x, f
    cdef readonly double level
    cdef const double* x0  # the caller's start, for as long as the solve lasts
    cdef dict solve(self, const double* x0)
    cdef int solve_from(self, const double* x0) except -1 nogil
    # Run from x0, as the first method of a solve or a later one. Returns whether it could begin.
    cdef int attempt(self, const double* x0, bint is_first) except -1 nogil
    # Go on after a run that stopped at a checkpoint.
    cdef int resume(self) except -1 nogil
    # Say why a run that ended with no verdict failed, now that no other method follows.
    cdef int conclude(self) except -1 nogil
    # False if the problem proved to be of another kind than the method is for.
    cdef bint has_tried(self) noexcept nogil
    # Whether x is an answer that counts by its level.
    cdef bint is_feasible(self) noexcept nogil
    cdef void measure_level(self) noexcept nogil
    # Iterate until control.finish has been called, or this method can do no more.
    cdef int run(self) except -1 nogil
    # In place of `run`, when the functions are not finite at the start.
    cdef int note_start(self) except -1 nogil
    cdef double level_of(self, const double* f) noexcept nogil
    cdef int advance(self, const double* x, const double* f) except -1 nogil
    cdef int show_start(self) except -1 nogil
