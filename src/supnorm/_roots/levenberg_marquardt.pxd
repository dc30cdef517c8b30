from supnorm._roots.jacobian cimport Jacobian
from supnorm._roots.search cimport RootSearch


cdef class LevenbergMarquardt:
    cdef RootSearch search
    cdef Jacobian jacobian
    cdef Py_ssize_t n, m
    cdef double damping
    cdef double[::1] gradient, step, predicted

    # Descend from search.x, with the weights that the Jacobian holds, until progress is slow.
    cdef int run(self) except -1 nogil

    cdef int take_step(self) except -1 nogil
