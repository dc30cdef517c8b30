"""Calls of the function around a point that is being judged, and which equations are still open."""

from libc.math cimport fabs
from libc.string cimport memset

from supnorm._core.vector cimport EPS, clip, copy, fill, irregular, larger, smaller


cdef class Probe:
    def __init__(self, Gateway gateway not None, bint is_frugal, Arena arena not None):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.is_frugal = is_frugal
        self.flags = arena.integers(self.m // 32 + 1)
        self.spare = None
        if not is_frugal:
            self.allocate(arena)
            self.spare = arena.vector(max(self.m, self.n))
            self.first_values = arena.vector(self.m)
            self.errors = arena.vector(self.m)

    cdef int allocate(self, Arena arena) except -1 with gil:
        arena = arena or Arena()
        self.point = arena.vector(self.n)
        self.values = arena.vector(self.m)
        self.record = arena.vector(max(self.m, STRIDE * min(self.m, 64)))
        return 0

    cdef int release(self) except -1 with gil:
        self.point = self.values = self.record = None
        return 0

    cdef int make_room(self, bint is_wanted) except -1 nogil:
        if not self.is_frugal:
            return 0
        return self.release() if is_wanted else self.allocate(None)

    cdef int release_all(self) except -1 with gil:
        self.spare = None
        return self.release()

    cdef int hold_spare(self) except -1 with gil:
        if self.spare is None:
            self.spare = Arena().vector(max(self.m, self.n))
        return 0

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil:
        self.x0 = x0
        self.has_strayed = self.has_climbed = False
        if not self.is_frugal:
            copy(self.m, f0, &self.first_values[0])

    cdef void note_path(self, bint has_strayed) noexcept nogil:
        self.has_climbed = True
        self.has_strayed |= has_strayed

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

    cdef bint has_unexplained(self, const double* f, Py_ssize_t first,
                              Py_ssize_t end) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(first, end if self.open_count else first):
            if self.is_unexplained(f, i):
                return True
        return False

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

    cdef double growth(self) noexcept nogil:
        """A start of zero, or one that is nearly so, counts as the largest start, up to 1."""
        cdef double least = 0, largest = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            least = larger(fabs(self.start(j)), least)
        least = smaller(least, 1) or 1
        for j in range(self.n):
            largest = larger(fabs(self.centre(j)) / larger(fabs(self.start(j)), least), largest)
        return largest

    cdef double size(self, Py_ssize_t j, int floor) noexcept nogil:
        cdef double size = fabs(self.centre(j))
        if floor == START_SIZE:
            return size + fabs(self.start(j))
        if floor == NONZERO_SIZE:
            return size + MIN_SIZE
        return size + 1 if floor == UNIT_SIZE else size

    cdef double move(self, int pattern, Py_ssize_t j, double length, int floor) noexcept nogil:
        """About this fraction of the size, with an irregular sign so that terms do not cancel.

        Patterns 2k and 2k + 1 are opposite, where the bounds allow.
        """
        cdef double x = self.centre(j)
        cdef double step = length * self.size(j, floor) * irregular(pattern // 2, j)
        return self.gateway.inward(j, x, -step if pattern % 2 else step)

    cdef int evaluate(self) except -1 nogil:
        self.gateway.confine(&self.point[0])
        return self.gateway.evaluate(&self.point[0], &self.values[0])

    cdef int visit(self, int pattern, double length, int floor, double fraction) except -1 nogil:
        """Go this fraction of the way along a move."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.point[j] = self.centre(j) + fraction * self.move(pattern, j, length, floor)
        return self.evaluate()

    cdef void note_errors(self, const double* f, double* errors) noexcept nogil:
        """The rounding of an equation's terms, or its residual if that could be rounding."""
        cdef double change
        cdef Py_ssize_t i
        for i in range(self.m):
            change = fabs(self.values[i] - f[i]) / FAR_MOVE
            errors[i] = larger(clip(fabs(f[i]), EPS * change, NEAR_MOVE * change), errors[i])

    cdef const double* rounding_errors(self, const double* f) except? NULL nogil:
        cdef int pattern
        if not self.is_frugal:
            return &self.errors[0]
        fill(self.m, 0, &self.record[0])
        for pattern in range(2):
            if not self.visit(2 * pattern, FAR_MOVE, OWN_SIZE, 1):
                return NULL
            self.note_errors(f, &self.record[0])
        return &self.record[0]

    cdef const double* values_at_start(self) except? NULL nogil:
        cdef Py_ssize_t j
        if not self.is_frugal:
            return &self.first_values[0]
        self.hold_spare()
        for j in range(self.n):
            self.point[j] = self.start(j)
        return &self.spare[0] if self.gateway.evaluate(&self.point[0], &self.spare[0]) else NULL
