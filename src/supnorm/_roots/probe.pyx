"""Calls of the function around a point that is being judged, and which equations are still open."""

from libc.math cimport fabs
from libc.string cimport memset

from supnorm._core.steps cimport SAMPLES
from supnorm._core.vector cimport clip, irregular


cdef class Probe:
    def __init__(self, Gateway gateway not None, Arena arena not None):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.flags = arena.integers(self.m // 32 + 1)

    cdef int allocate(self, Arena arena) except -1:
        self.point = arena.vector(self.n)
        self.values = arena.vector(self.m)
        self.record = arena.vector(max(self.m, SAMPLES * min(self.m, 64)))
        return 0

    cdef void release(self) noexcept:
        self.point = self.values = self.record = None

    cdef void begin(self, const double* x0) noexcept nogil:
        self.x0 = x0

    cdef Py_ssize_t centre_on(self, const double* x, double rounding) noexcept nogil:
        cdef Py_ssize_t j, count = 0
        self.x = x
        self.rounding = rounding
        for j in range(self.n if rounding else 0):
            count += self.rounded(j) != x[j]
        return count

    cdef void open_all(self) noexcept nogil:
        memset(&self.flags[0], 255, self.flags.shape[0] * sizeof(int))
        self.open_count = self.m

    cdef double rounded(self, Py_ssize_t j) noexcept nogil:
        cdef double low = self.gateway.low(j), high = self.gateway.high(j)
        cdef double near = self.rounding * self.unit(j)
        if fabs(self.x[j]) <= near and low <= 0 <= high:
            return 0
        return low if self.x[j] - low <= near else high if high - self.x[j] <= near else self.x[j]

    cdef double start(self, Py_ssize_t j) noexcept nogil:
        return clip(self.x0[j], self.gateway.low(j), self.gateway.high(j))

    cdef double unit(self, Py_ssize_t j) noexcept nogil:
        """A guess at the size of x_j. It only says where to look."""
        return fabs(self.start(j)) or 1

    cdef double move(self, int pattern, Py_ssize_t j, double length, double floor) noexcept nogil:
        """About length (|x_j| + floor), with an irregular sign so that terms do not cancel.

        Patterns 2k and 2k + 1 are opposite, where the bounds allow.
        """
        cdef double x = self.centre(j)
        cdef double step = length * (fabs(x) + floor) * irregular(pattern // 2, j)
        return self.gateway.inward(j, x, -step if pattern % 2 else step)

    cdef int evaluate(self) except -1 nogil:
        self.gateway.confine(&self.point[0])
        return self.gateway.evaluate(&self.point[0], &self.values[0])

    cdef int visit(self, int pattern, double length, double floor, double share) except -1 nogil:
        """Go this share of the way along a move."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.point[j] = self.centre(j) + share * self.move(pattern, j, length, floor)
        return self.evaluate()
