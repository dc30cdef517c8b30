from supnorm._nlp.verify.active_set cimport ActiveSet
from supnorm._nlp.verify.first_order cimport FirstOrderTest


cdef class StronglyActive:
    cdef ActiveSet active_set
    cdef FirstOrderTest optimality
    cdef Py_ssize_t n
    cdef double cost  # of leaving each hold by its part of the move, if the multipliers are right
    cdef int tests_left
    cdef double[::1] move

    # Whether leaving a hold leads down. The point is then surface.lower.
    cdef int gives_way(self) except -1 nogil

    # Hold j < n is the bound of variable j, and hold n + k is firm row k of the surface.
    cdef int search(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil
    cdef Py_ssize_t leave(self, Py_ssize_t first, Py_ssize_t end) except -1 nogil
    cdef int costs_as_claimed(self, Py_ssize_t count, double t) except -1 nogil
    cdef int descends_off(self, Py_ssize_t released) except -1 nogil
