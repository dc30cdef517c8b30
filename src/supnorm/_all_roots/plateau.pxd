cimport cython

from supnorm._all_roots.interval_newton cimport IntervalNewton
from supnorm._symbolic.enclosure cimport Interval
from supnorm._symbolic.tape_function cimport TapeFunction


@cython.final
cdef class PlateauTest:
    cdef IntervalNewton newton
    cdef TapeFunction function
    cdef Py_ssize_t n
    cdef double[::1] x, f, first, step
    cdef double[:, ::1] jacobian, normal
    cdef int[::1] is_silent
    cdef Interval* near
    cdef list owners

    cdef bint holds(self, const Interval* box) noexcept nogil

    cdef bint descend(self, const Interval* box, double side) noexcept nogil
    cdef double take_step(self, const Interval* box) noexcept nogil
    cdef void enclose_near(self, const Interval* box) noexcept nogil
