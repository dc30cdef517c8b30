"""The blocks of a sparse Program: functions whose Jacobians are CSR arrays."""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport DEFINED
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport copy, fill
from supnorm._derivatives.differences cimport CENTRAL, FORWARD, Derivatives
from supnorm._derivatives.sparse_differences cimport SparseDerivatives, read_sparse

from scipy import sparse


def sparse_block(Gateway gateway not None, int scheme, pattern, str name, Arena arena not None):
    """With neither a Jacobian nor a pattern, it is differenced column by column."""
    if gateway.function.has_jacobian:
        return GivenBlock(gateway, name, arena)
    if pattern is None:
        return Derivatives(gateway, scheme, arena)
    return PatternBlock(gateway, scheme, pattern, arena)


def linear_block(matrix, Gateway like not None, Arena arena not None):
    return GivenBlock(like.sibling(LinearFunction(matrix)), "A", arena)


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


cdef class GivenBlock(Derivatives):
    cdef str name

    def __init__(self, Gateway gateway not None, str name, Arena arena not None):
        Derivatives.__init__(self, gateway, FORWARD, arena)
        self.name = name

    cdef object sparse_jacobian(self, const double* x, const double* f):
        fill(self.n, 0, &self.steps[0])
        if self.gateway.function.needs_gil or self.gateway.function.has_sparse_jacobian:
            return read_sparse(self.gateway.jacobian_object(x), (self.m, self.n), self.name,
                               sparse.csr_array)
        return Derivatives.sparse_jacobian(self, x, f)


cdef class PatternBlock(Derivatives):
    cdef SparseDerivatives groups

    def __init__(self, Gateway gateway not None, int scheme, pattern, Arena arena not None):
        Derivatives.__init__(self, gateway, scheme, arena)
        self.groups = SparseDerivatives(gateway, pattern, scheme == CENTRAL)
        self.rule = self.groups.rule

    cdef object sparse_jacobian(self, const double* x, const double* f):
        cdef Py_ssize_t j
        self.groups.is_central = self.scheme == CENTRAL
        for j in range(self.n):
            self.steps[j] = self.rule.step(j, x[j], self.groups.is_central)
        matrix = self.groups.jacobian(to_array(self.n, x), to_array(self.m, f))
        return None if matrix is None else matrix.tocsr()

    cdef int shorten_steps(self, const double* x, const double* f) except -1 nogil:
        with gil:
            return self.groups.shorten_steps(to_array(self.n, x), to_array(self.m, f))
