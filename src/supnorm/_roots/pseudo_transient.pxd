from supnorm._roots.search cimport RootSearch


cdef class PseudoTransient:
    cdef RootSearch search
    cdef Py_ssize_t n
    cdef double rate  # the reciprocal of the time step
    cdef double[::1] signs, shifts, step, predicted

    # Follow the flow from search.x, for a square system. Returns whether it came to rest.
    cdef int run(self) except -1 nogil

    cdef int choose_signs(self) except -1 nogil
    cdef int take_step(self) except -1 nogil
    cdef double error(self) except? -1 nogil
