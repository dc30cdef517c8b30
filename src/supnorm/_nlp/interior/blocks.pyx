"""The linear constraints of a sparse Program, as a block like the others."""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport DEFINED
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport copy
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._derivatives.differences cimport FORWARD


def linear_block(matrix, Gateway like not None, Arena arena not None):
    return Derivatives(like.sibling(LinearFunction(matrix)), FORWARD, arena)


cdef class LinearFunction(Function):
    def __init__(self, matrix):
        self.matrix = matrix
        self.m, self.n = matrix.shape
        self.has_jacobian = self.has_sparse_jacobian = True

    cdef int values(self, const double* x, double* out) except -1 nogil:
        cdef const double[::1] product
        with gil:
            product = self.matrix @ to_array(self.n, x)
            copy(self.m, &product[0], out)
        return DEFINED

    cdef object jacobian_object(self, const double* x):
        return self.matrix
