from supnorm._derivatives.sparse_differences cimport SparseDerivatives
from supnorm._roots.search cimport RootSearch


cdef class SparseSearch(RootSearch):
    cdef SparseDerivatives derivatives
    cdef object jacobian, scaled  # J and M, in CSC form
