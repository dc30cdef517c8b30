from supnorm._nlp.program cimport Iterate


cdef class SparseIterate(Iterate):
    cdef object matrix  # the Jacobian, a CSR array, which the next three view
    cdef const double[::1] entries
    cdef const int[::1] columns, starts

    cdef int hold(self, matrix) except -1
    # For a single row, and for the judge alone: `matrix` is left as it was.
    cdef int hold_gradient(self, const double[::1] gradient) except -1
