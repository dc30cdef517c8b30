cimport cython


@cython.final
cdef class Arena:
    cdef double[:, ::1] block  # one row, cut up from the left
    cdef Py_ssize_t used, capacity
    cdef int[::1] index_block
    cdef Py_ssize_t index_used, index_capacity

    # All of these are zero-filled and hold at least one entry, so that &view[0] is always valid.
    cdef double[:, ::1] matrix(self, Py_ssize_t rows, Py_ssize_t columns)
    cdef double[::1] vector(self, Py_ssize_t size)
    cdef int[::1] integers(self, Py_ssize_t size)

    cdef int take(self, Py_ssize_t rows, Py_ssize_t columns) except -1


cdef object to_array(Py_ssize_t size, const double* values)
