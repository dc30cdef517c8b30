from supnorm._linalg.sparse_rows cimport SparseRows
from supnorm._nlp.program cimport Iterate


cdef class SparseIterate(Iterate):
    cdef SparseRows matrix  # the Jacobian

    cdef void hold(self, SparseRows matrix) noexcept
