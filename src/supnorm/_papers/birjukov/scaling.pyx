"""Frees GMRES of the units of the equations and unknowns, where they differ widely.

An unknown's unit is its size. An equation's weight is one over what moves of those sizes, with
irregular signs, do to it. Ordinary problems are left as they are, and hold no further vector.
"""

from libc.math cimport INFINITY, fabs, isnan

from supnorm._core.arena cimport to_array
from supnorm._core.vector cimport dot, fill, irregular, larger

import numpy as np

cdef int PRODUCTS = 3
# Sizes and lengths count as unlike from this ratio, which chance does not reach. So that a few
# values near zero do not decide it, this share of them must lie at either end.
cdef double UNLIKE = 1e3
cdef double SHARE = 0.02
cdef Py_ssize_t SAMPLE = 500


cdef int is_uneven(Py_ssize_t n, const double* values) except -1 with gil:
    cdef Py_ssize_t k, count = min(n, SAMPLE)
    sample = np.array([fabs(values[(k * n // count + k % 7) % n]) for k in range(count)])
    sample = np.sort(sample[sample > 0])
    k = <Py_ssize_t> (SHARE * len(sample))
    return len(sample) > 1 and sample[len(sample) - 1 - k] > UNLIKE * sample[k]


cdef int set_units(Operator operator, const double* x0) except -1 with gil:
    operator.units = operator.weights = None
    if is_uneven(operator.n, x0):
        sizes = np.maximum(abs(to_array(operator.n, x0)), abs(to_array(operator.n, operator.x)))
        operator.units = np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]))
    return 0


cdef int equilibrate(Operator operator, const double* x0, double* s, double* z,
                     double* lengths) except -1 nogil:
    cdef Py_ssize_t j, n = operator.n
    cdef double size = operator.size / n ** 0.5
    cdef int pattern
    set_units(operator, x0)
    fill(n, 0, lengths)
    for pattern in range(PRODUCTS):
        for j in range(n):
            s[j] = irregular(pattern, j) * (size if operator.units is None else operator.units[j])
        if isnan(operator.apply(s, dot(n, s, s), z)):
            return 0
        for j in range(n):
            lengths[j] = larger(larger(fabs(z[j]), fabs(operator.g[j])), lengths[j])
    if not (is_uneven(n, lengths) or operator.units is not None):
        return 0
    for j in range(n):
        lengths[j] = 1 / lengths[j] if 1 / lengths[j] < INFINITY else 0
    with gil:
        weights = to_array(n, lengths)
        operator.weights = np.where(weights > 0, weights, weights.max() or 1)
    return 1
