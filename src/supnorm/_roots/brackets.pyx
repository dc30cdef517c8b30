"""The changes of sign that a search in one unknown has seen, and bisection between them."""

from libc.math cimport INFINITY, copysign, fabs, sqrt

from supnorm._core.vector cimport TINY, larger, smaller

# Where a function is undefined on a bound, it is tried this fraction of the way to the start.
cdef double INSIDE = 1e-9
# At a root, the residual shrinks to this fraction of the largest in the bracket, even with noise.
cdef double SHRUNK = 1e-3
# Enough to halve the exponent of a double, and then its digits, to the last.
cdef int HALVINGS = 70


cdef double middle(double low, double high) noexcept nogil:
    """The geometric mean, or zero between ends of unlike sign, so that no scale costs more."""
    if low < 0 < high:
        return 0
    if high - low < smaller(fabs(low), fabs(high)):
        return low + (high - low) / 2
    return copysign(sqrt(larger(fabs(low), TINY)) * sqrt(larger(fabs(high), TINY)), low + high)


cdef class Brackets:
    def __init__(self, Gateway gateway not None):
        self.gateway = gateway

    cdef void begin(self, double start, const double* f) noexcept nogil:
        cdef Py_ssize_t i
        self.start = start
        self.count = self.row = 0
        self.has_bounds = self.saw_break = False
        for i in range(self.gateway.m):
            if fabs(f[i]) > fabs(f[self.row]):
                self.row = i

    cdef void note(self, double x, const double* f) noexcept nogil:
        """Of a run of points with one sign, only the ends are kept."""
        cdef Py_ssize_t j, k = 0
        cdef double sign = copysign(1, f[self.row])
        while k < self.count and self.points[k] < x:
            k += 1
        if f[self.row] == 0 or (k < self.count and self.points[k] == x):
            return
        if 0 < k < self.count and self.signs[k - 1] == sign == self.signs[k]:
            return
        if k > 1 and self.signs[k - 2] == self.signs[k - 1] == sign:
            self.points[k - 1] = x
        elif k + 1 < self.count and self.signs[k + 1] == self.signs[k] == sign:
            self.points[k] = x
        elif self.count < MAX_POINTS:
            for j in range(self.count, k, -1):
                self.points[j], self.signs[j] = self.points[j - 1], self.signs[j - 1]
                self.is_spent[j] = self.is_spent[j - 1]
            self.is_spent[k] = k < self.count and self.is_spent[k + 1]
            self.points[k], self.signs[k] = x, sign
            self.count += 1

    cdef int visit_bounds(self, double* x, double* f) except -1 nogil:
        cdef int side
        self.has_bounds = True
        for side in range(2):
            x[0] = self.gateway.high(0) if side else self.gateway.low(0)
            for _ in range(2 if fabs(x[0]) < INFINITY else 0):
                if self.gateway.evaluate(x, f):
                    self.note(x[0], f)
                    break
                x[0] += INSIDE * (self.start - x[0])
        return 0

    cdef int narrow_next(self, double* x, double* f) except -1 nogil:
        cdef Py_ssize_t k = self.nearest()
        while k > 0 and not self.gateway.control.halted:
            self.is_spent[k] = True
            if self.narrow(k, x, f):
                return 1
            k = self.nearest()
        return 0

    cdef Py_ssize_t nearest(self) noexcept nogil:
        """The upper end of the bracket nearest the start that is not spent, or 0."""
        cdef double distance, least = INFINITY
        cdef Py_ssize_t k, found = 0
        for k in range(1, self.count):
            distance = larger(self.points[k - 1] - self.start, self.start - self.points[k])
            if self.signs[k] != self.signs[k - 1] and not self.is_spent[k] and distance < least:
                least, found = distance, k
        return found

    cdef int narrow(self, Py_ssize_t k, double* x, double* f) except -1 nogil:
        """At a pole or a jump, the residual at the end is a fair part of those on the way."""
        cdef double low = self.points[k - 1], high = self.points[k], largest = 0
        for _ in range(HALVINGS):
            if not low < middle(low, high) < high:
                break
            x[0] = middle(low, high)
            if not self.gateway.evaluate(x, f):
                self.saw_break = not self.gateway.control.halted
                return 0
            if f[self.row] == 0:
                return 1
            largest = larger(fabs(f[self.row]), largest)
            if f[self.row] * self.signs[k] > 0:
                high = x[0]
            else:
                low = x[0]
        self.saw_break |= fabs(f[self.row]) > SHRUNK * largest > 0
        return 0 < fabs(f[self.row]) <= SHRUNK * largest
