"""Searches along a ray, for any function that a subclass supplies."""

from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport copy

cdef double GOLDEN = 0.3819660112501051
# Doublings, or sections, which is more than the digits of a double can use.
cdef int MAX_TRIES = 200


cdef class Line:
    cdef double value(self, double distance) except? -1 nogil:
        return INFINITY

    cdef void keep(self) noexcept nogil:
        pass

    cdef void begin(self, double at_origin) noexcept nogil:
        self.lowest = at_origin
        self.distance = 0

    cdef double visit(self, double distance) except? -1 nogil:
        cdef double value = self.value(distance)
        if value < self.lowest:
            self.lowest = value
            self.distance = distance
            self.keep()
        return value

    cdef int double_or_halve(self, double basic_step, int max_doublings,
                             int max_halvings) except -1 nogil:
        """Hrouda's section 4.2: double the step while that helps, or else halve it until it does.

        Returns whether a lower point was found.
        """
        cdef double step = basic_step
        cdef double before = self.lowest
        self.doublings = 1
        self.halvings = 0
        while self.visit(step) < before and self.doublings < max_doublings:
            before = self.lowest
            self.doublings += 1
            step *= 2
        while self.distance == 0 and self.halvings < max_halvings:
            self.halvings += 1
            step /= 2
            self.visit(step)
        return self.distance > 0

    cdef int minimise(self, double guess, double precision) except -1 nogil:
        """Locate a local minimum to this relative precision by golden section, which kinks and
        forbidden stretches do not upset. Returns whether a lower point was found."""
        cdef double low = 0
        cdef double high, middle, trial
        if self.distance == 0 and not self.double_or_halve(guess, 1, 60):
            return 0
        for _ in range(MAX_TRIES):
            middle = self.distance
            high = 2 * middle
            self.visit(high)
            if self.distance == middle:
                break
            low = middle
        for _ in range(MAX_TRIES):
            if high - low <= precision * self.distance:
                break
            middle = self.distance
            if high - middle > middle - low:
                trial = middle + GOLDEN * (high - middle)
            else:
                trial = middle - GOLDEN * (middle - low)
            self.visit(trial)
            if self.distance == middle:  # no lower, so the trial becomes an end of the bracket
                low, high = (low, trial) if trial > middle else (trial, high)
            else:
                low, high = (middle, high) if trial > middle else (low, middle)
        return 1


cdef class Ray(Line):
    """A line of points of the user's function, which bends where it meets a bound."""

    def __init__(self, Gateway gateway not None, double[::1] origin, Arena arena not None):
        self.gateway = gateway
        self.origin = origin
        self.direction = arena.vector(gateway.n)
        self.x = arena.vector(gateway.n)
        self.f = arena.vector(gateway.m)
        self.lowest_x = arena.vector(gateway.n)
        self.lowest_f = arena.vector(gateway.m)

    cdef int reach(self, double distance) except -1 nogil:
        return (self.gateway.move(&self.origin[0], distance, &self.direction[0], &self.x[0])
                and self.gateway.evaluate(&self.x[0], &self.f[0]))

    cdef void keep(self) noexcept nogil:
        copy(self.gateway.n, &self.x[0], &self.lowest_x[0])
        copy(self.gateway.m, &self.f[0], &self.lowest_f[0])
