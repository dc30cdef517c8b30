from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.gateway cimport Gateway


cdef class Probe:
    cdef Gateway gateway
    cdef Py_ssize_t n, m
    cdef const double* x0  # the start, which lasts as long as the solve
    cdef const double* x
    cdef double rounding  # the centre is x, with unknowns this near to zero or a bound put there
    cdef double[::1] point, values  # of the last call
    cdef double[::1] record  # values kept from earlier calls; at least max(m, SAMPLES) of them
    cdef int[::1] flags  # a bit for each equation: it is open, since no evidence has settled it
    cdef Py_ssize_t open_count

    cdef int allocate(self, Arena arena) except -1
    cdef void release(self) noexcept
    cdef void begin(self, const double* x0) noexcept nogil
    # Returns how many unknowns the rounding moves.
    cdef Py_ssize_t centre_on(self, const double* x, double rounding) noexcept nogil
    cdef void open_all(self) noexcept nogil
    cdef double rounded(self, Py_ssize_t j) noexcept nogil
    cdef double start(self, Py_ssize_t j) noexcept nogil
    cdef double unit(self, Py_ssize_t j) noexcept nogil
    cdef double move(self, int pattern, Py_ssize_t j, double length, double floor) noexcept nogil
    # These evaluate into `values`, and return whether those are finite.
    cdef int evaluate(self) except -1 nogil
    cdef int visit(self, int pattern, double length, double floor, double share) except -1 nogil

    cdef inline double centre(self, Py_ssize_t j) noexcept nogil:
        return self.rounded(j) if self.rounding else self.x[j]

    cdef inline bint is_open(self, Py_ssize_t i) noexcept nogil:
        return (<unsigned char*> &self.flags[0])[i >> 3] >> (i & 7) & 1

    cdef inline void close(self, Py_ssize_t i) noexcept nogil:
        (<unsigned char*> &self.flags[0])[i >> 3] ^= 1 << (i & 7)
        self.open_count -= 1


cdef inline bint is_zero(double value) noexcept nogil:
    """Or as near it as underflow lets a value be known."""
    return fabs(value) < UNDERFLOW
