"""The kernels of csrc/series.c, on arrays."""

from libc.math cimport INFINITY, copysign, fabs, isfinite

import numpy as np

cdef extern from "series.h" nogil:
    void sn_chebyshev_series(Py_ssize_t n, const double* terms, Py_ssize_t count, const double* x,
                             double* out)
    void sn_node_products(Py_ssize_t n, const double* nodes, double* fractions, int* exponents)
    void sn_barycentric_sums(Py_ssize_t n, const double* nodes, const double* weights,
                             const double* values, Py_ssize_t count, const double* x, double* above,
                             double* below)


def chebyshev_series(const double[::1] terms not None, const double[::1] x not None):
    cdef double[::1] out = np.empty(x.shape[0])
    if x.shape[0]:
        sn_chebyshev_series(terms.shape[0], &terms[0], x.shape[0], &x[0], &out[0])
    return out.base


def node_weights(const double[::1] nodes not None):
    """Those of polynomial interpolation, scaled so that the largest is of order one."""
    cdef double[::1] fractions = np.empty(nodes.shape[0])
    cdef int[::1] exponents = np.empty(nodes.shape[0], np.intc)
    sn_node_products(nodes.shape[0], &nodes[0], &fractions[0], &exponents[0])
    return np.ldexp(1 / fractions.base, exponents.base.min() - exponents.base)


def barycentric(const double[::1] nodes not None, const double[::1] weights not None,
                const double[::1] values not None, const double[::1] x not None):
    """The function, and the sum that it was divided by."""
    cdef double[::1] above = np.empty(x.shape[0]), below = np.empty(x.shape[0])
    cdef Py_ssize_t i, k
    if x.shape[0]:
        sn_barycentric_sums(nodes.shape[0], &nodes[0], &weights[0], &values[0], x.shape[0], &x[0],
                            &above[0], &below[0])
    for i in range(x.shape[0]):
        above[i] /= below[i]
        for k in range(0 if isfinite(above[i]) and isfinite(below[i]) else nodes.shape[0]):
            if fabs(weights[k] * (1 + fabs(values[k])) / (x[i] - nodes[k])) == INFINITY:
                above[i], below[i] = values[k], copysign(INFINITY, weights[k] * (x[i] - nodes[k]))
    return above.base, below.base
