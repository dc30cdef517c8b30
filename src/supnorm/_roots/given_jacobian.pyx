"""Checks a given Jacobian against difference quotients along one irregular direction."""

from libc.math cimport fabs

from supnorm._core.vector cimport irregular
from supnorm._roots.search cimport STRAIGHT

import numpy as np

# The relative lengths of the steps. A row is wrong if their slopes agree to the first fraction, and
# its own differs by the second.
CHECKS = 1e-6, -1e-6, 1e-7
cdef double SAME = 1e-2
cdef double OTHER = 0.2
# The formula for a smaller slope may well underflow.
cdef double MIN_SLOPE = 1e-100


cdef object find_wrong_rows(RootSearch search):
    cdef double[::1] direction = np.empty(search.n), slopes = np.empty(search.m)
    cdef Py_ssize_t j
    if not search.differentiate():
        return None
    for j in range(search.n):
        direction[j] = (fabs(search.x[j])
                        or search.jacobian.scales.size(j, 0)) * irregular(0, j) * (
            search.gateway.low(j) < search.x[j] < search.gateway.high(j)
        )
    search.jacobian.multiply(&direction[0], &slopes[0])
    quotients = []
    for length in CHECKS:
        if not search.try_step(&direction[0], length, STRAIGHT):
            return None
        quotients.append(np.subtract(search.trial_f, search.f) / length)
    size, spread = abs(quotients[0]), abs(quotients - quotients[0]).sum(axis=0)
    is_wrong = (spread < SAME * size) & (size > MIN_SLOPE) & (abs(slopes - quotients[0])
                                                              > OTHER * size)
    return np.flatnonzero(is_wrong) if is_wrong.any() else None
