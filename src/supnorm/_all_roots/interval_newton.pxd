cimport cython

from supnorm._linalg.dense cimport LinearSolver
from supnorm._symbolic.enclosure cimport Enclosure, Interval


@cython.final
cdef class IntervalNewton:
    cdef Enclosure enclosure
    cdef Py_ssize_t n
    cdef const int[:, ::1] entries  # of the tape
    cdef Interval* slopes  # an interval for each of them, over the last box linearised
    cdef bint has_slopes  # they are finite, and the equations continuous
    cdef LinearSolver solver
    # These are transposed: C, and the middles and radii of C J.
    cdef double[:, ::1] inverse, middles, radii
    cdef double[::1] row_scales, roundings
    cdef Interval* centre
    cdef Interval* values  # C h at the centre
    cdef Interval* image
    cdef Interval* wider
    cdef list owners
    cdef bint is_nearly_linear  # the last box that `contract` saw
    cdef long long evaluations, jacobians

    # Enclose the Jacobian. False if the box has no root.
    cdef bint differentiate(self, const Interval* box) noexcept nogil
    # A step on the box last differentiated, or a part of it. False if it has no root.
    cdef bint contract(self, Interval* box) noexcept nogil
    # If some box that holds this one is proved to have exactly one root, write a small one that
    # holds that root, and return true.
    cdef bint prove(self, const Interval* box, Interval* out) noexcept nogil

    cdef bint precondition(self, const Interval* box) noexcept nogil
    cdef bint invert(self) noexcept nogil
    cdef Interval entry(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil
    cdef bint find_image(self, const Interval* box) noexcept nogil
