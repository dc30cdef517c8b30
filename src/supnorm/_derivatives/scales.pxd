from libc.math cimport fabs

from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport larger


cdef class Scales:
    cdef Gateway gateway
    cdef double precision  # of the values, relative to their change over the size of x
    cdef double[2] relative  # steps, forward and central
    cdef double reach  # caps the relative step, so that differences stay short of a multiple root
    cdef Py_ssize_t stride  # of the next three: 0 if one entry serves all variables
    cdef double[::1] units  # the size of x_j when it is near zero: 1, until that is refuted
    cdef double[::1] typical  # the size of x_j below which its step stops shrinking
    cdef double[::1] shortening  # of the step in x_j, if its size is mostly an offset

    cdef void begin(self, const double* x0) noexcept nogil
    cdef void adopt(self, double precision) noexcept nogil
    # Returns whether the steps were lengthened.
    cdef bint allow_for_noise(self, double precision) noexcept nogil
    cdef void cap(self, double reach) noexcept nogil
    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil
    cdef void resize(self, Py_ssize_t j, double typical) noexcept nogil
    cdef void shorten(self, Py_ssize_t j, double x, double factor) noexcept nogil
    cdef double step(self, Py_ssize_t j, double x, bint is_central) noexcept nogil

    cdef inline double size(self, Py_ssize_t j, double x) noexcept nogil:
        return larger(fabs(x), self.typical[j * self.stride])

    cdef inline double radius(self, Py_ssize_t j, double x) noexcept nogil:
        """How far a step in x_j may go without being long. A small start does not shorten it."""
        return larger(fabs(x), self.units[j * self.stride])

    cdef inline double extent(self, Py_ssize_t j, double x) noexcept nogil:
        """The distance over which x_j is taken to matter."""
        return self.size(j, x) * self.shortening[j * self.stride]
