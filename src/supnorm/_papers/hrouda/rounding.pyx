"""The componentwise backward error |h_i| / sum_j |J_ij x_j|, which says when to ask the judge."""

from libc.math cimport fabs

from supnorm._core.vector cimport EPS, larger
from supnorm._roots.jacobian cimport PADDING


cdef double backward_error(Derivatives derivatives, const double* jacobian, const double* x,
                           const double* f, bint is_padded) noexcept nogil:
    cdef double error = 0, terms
    cdef Py_ssize_t i, j, n = derivatives.n
    for i in range(derivatives.m):
        terms = 0
        for j in range(n if f[i] != 0 else 0):
            terms += fabs(jacobian[i * n + j]) * (
                fabs(x[j]) + is_padded * PADDING * derivatives.scales.typical[j]
            )
        error = larger(fabs(f[i]) / terms, error)
    return error / EPS
