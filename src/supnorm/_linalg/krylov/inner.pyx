"""The interface of an inner method, and the guard that the short recurrences share."""

from supnorm._core.arena cimport to_array
from supnorm._core.vector cimport combine, fill

import numpy as np

# Once a squared residual has fallen by the first factor, a rise by as much means that the errors of
# the products have taken over. Before that it may swing, up to the second.
cdef double CONVERGED = 1e6
cdef double BLOWUP = 1e16


cdef class InnerMethod:
    def __init__(self, Operator operator not None, bint is_minimising, dict options):
        self.operator = operator
        self.n = operator.n
        self.is_minimising = is_minimising
        self.needs_symmetry = True
        self.guard = Guard()

    cdef Py_ssize_t extra_vectors(self) except -1:
        return 0

    cdef int allocate(self, double[::1] p, double[::1] r, double[::1] s, double[::1] z) except -1:
        self.p = p
        self.r = r
        self.s = s
        self.z = z
        self.work = np.empty((self.extra_vectors(), self.n))
        return 0

    cdef int release(self) except -1:
        self.p = self.r = self.s = self.z = None
        self.work = None
        return 0

    cdef int solve(self, const double* g, double forcing, Py_ssize_t most) except -1 nogil:
        return 0

    cdef double start(self, const double* g) noexcept nogil:
        """Set p = 0 and r = -g, and return r'r."""
        self.saw_negative_curvature = False
        fill(self.n, 0, &self.p[0])
        return combine(self.n, &self.p[0], -1, g, &self.r[0])

    cdef void keep_record(self, list record, bint keeps_vectors) noexcept:
        self.record, self.keeps_vectors = record, keeps_vectors

    cdef int note(self, double first, double second, const double* vector) except -1 with gil:
        kept = to_array(self.n, vector) if self.keeps_vectors else None
        self.record.append((first, second, kept))
        return 0

    cdef object projection(self):
        raise NotImplementedError


cdef class Guard:
    """Watches a squared residual, which may rise a long way on the road to convergence."""

    cdef void begin(self, double square) noexcept nogil:
        self.first = self.least = square
        self.since_least = self.steps = 0

    cdef bint is_hopeless(self, double square) noexcept nogil:
        """Whether it has blown up, or has turned back after converging as far as noise allows."""
        self.steps += 1
        self.since_least += 1
        if square < self.least:
            self.least = square
            self.since_least = 0
        if self.least < self.first / CONVERGED:
            return not square < CONVERGED * self.least or self.since_least > 50 + self.steps // 2
        return not square < BLOWUP * self.first
