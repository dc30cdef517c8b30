from supnorm._nlp.program cimport Iterate


cdef class SparseIterate(Iterate):
    cdef object matrix  # the Jacobian, a CSR array, which the next three view
    cdef const double[::1] entries
    cdef const int[::1] columns, starts

    cdef int hold(self, matrix) except -1
