"""What all iterative methods have in common: how a solve begins and what it leaves behind."""

from libc.math cimport NAN

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.vector cimport all_finite, copy, max_abs


cdef class Method:
    """Allocates once in `__init__`, and then solves from any number of starts."""

    def __init__(self, Gateway gateway not None, Arena arena not None):
        self.gateway = gateway
        self.control = gateway.control
        self.n = gateway.n
        self.m = gateway.m
        self.needs_gil = gateway.function.needs_gil
        self.x = arena.vector(self.n)
        self.f = arena.vector(self.m)

    cdef dict solve(self, const double* x0):
        """Solve, and return the fields of the result."""
        if self.needs_gil:
            self.solve_from(x0)
        else:
            with nogil:
                self.solve_from(x0)
        fields = {
            "x": to_array(self.n, &self.x[0]),
            "fun": to_array(self.m, &self.f[0]),
            "level": self.level,
            "status": self.control.status,
            "message": self.control.reason.decode(),
            "nit": self.control.nit,
            "nfev": self.gateway.function.nfev,
            "njev": self.gateway.function.njev,
        }
        self.describe(fields)
        return fields

    def allocate_all(self):
        """Allocate now what a solve would otherwise allocate when it first needs it."""

    def describe(self, dict fields):
        """Add to the result what only this method knows."""

    cdef int solve_from(self, const double* x0) except -1 nogil:
        self.attempt(x0, True)
        return self.conclude()

    cdef int attempt(self, const double* x0, bint is_first) except -1 nogil:
        self.x0, self.is_first = x0, is_first
        copy(self.n, x0, &self.x[0])
        self.gateway.confine(&self.x[0])
        if not (is_first or self.gateway.evaluate(&self.x[0], &self.f[0])):
            return 0
        if not is_first or self.gateway.start(&self.x[0], &self.f[0]):
            self.run()
        else:
            self.note_start()
        self.control.poll_lightly()
        self.measure_level()
        return 1

    cdef void measure_level(self) noexcept nogil:
        self.level = self.level_of(&self.f[0]) if all_finite(self.m, &self.f[0]) else NAN

    cdef int resume(self) except -1 nogil:
        return 0

    cdef bint has_tried(self) noexcept nogil:
        return True

    cdef bint is_feasible(self) noexcept nogil:
        return self.level == self.level

    cdef int conclude(self) except -1 nogil:
        return 0

    cdef int run(self) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int note_start(self) except -1 nogil:
        return 0

    cdef double level_of(self, const double* f) noexcept nogil:
        return max_abs(self.m, f)

    cdef int advance(self, const double* x, const double* f) except -1 nogil:
        return self.control.advance(self.n, x, self.m, f,
                                    self.level_of(f) if self.control.observed else 0)

    cdef int show_start(self) except -1 nogil:
        if self.control.observed and self.is_first:
            self.control.show(self.n, &self.x[0], self.m, &self.f[0], self.level_of(&self.f[0]))
        return 0
