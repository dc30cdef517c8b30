from supnorm._roots.search cimport RootSearch


cdef class Marquardt:
    cdef RootSearch search
    cdef Py_ssize_t n, m
    cdef double damping
    cdef double[::1] gradient, step, predicted

    # Descend from search.x, with the weights that `search` holds, until progress is slow.
    # Returns whether little is left of the residual.
    cdef int run(self) except -1 nogil

    cdef int take_step(self) except -1 nogil
    cdef double predict(self) except? -1 nogil
