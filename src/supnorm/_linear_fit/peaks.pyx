"""Picks rows of a long system: a sample, or the worst of a residual, spread over its range."""

cimport cython
from libc.math cimport INFINITY, fabs, hypot, sqrt

from supnorm._core.constants cimport OVERFLOW, UNDERFLOW

import numpy as np

ctypedef fused scalar:
    double
    double complex


cdef inline double modulus(scalar value) noexcept nogil:
    cdef double square
    if scalar is double:
        return fabs(value)
    else:
        square = value.real * value.real + value.imag * value.imag
        return sqrt(square) if UNDERFLOW < square < OVERFLOW else hypot(value.real, value.imag)


cdef bint scan(const scalar[::1] residual, const double[:] weights, double[::1] heights,
               Py_ssize_t[::1] places) noexcept nogil:
    cdef Py_ssize_t block, i, place, m = residual.shape[0], blocks = heights.shape[0]
    cdef bint is_weighted = weights is not None
    cdef bint is_finite = True
    cdef double size, height
    for block in range(blocks):
        place = block * m // blocks
        height = 0
        for i in range(place, (block + 1) * m // blocks):
            size = modulus(residual[i])
            if is_weighted:
                size *= weights[i]
            if not size <= height:
                is_finite &= size < INFINITY
                height = size
                place = i
        heights[block] = height
        places[block] = place
    return is_finite


def block_maxima(residual, const double[:] weights, Py_ssize_t blocks):
    """The largest weighted modulus in each of so many equal stretches, and its row.

    Returns None if any is not finite.
    """
    cdef bint is_finite
    heights = np.empty(min(blocks, len(residual)))
    places = np.empty(len(heights), np.intp)
    if residual.dtype.kind == "c":
        is_finite = scan[cython.doublecomplex](residual, weights, heights, places)
    else:
        is_finite = scan[double](residual, weights, heights, places)
    return (heights, places) if is_finite else None


def highest_peaks(const double[::1] heights not None, double threshold, Py_ssize_t most):
    """The positions of up to `most` local maxima above the threshold.

    Neighbours of a peak say little that the peak does not, so they are taken only to fill up.
    """
    cdef Py_ssize_t k, count = 0, size = heights.shape[0]
    positions, ranks = np.empty(size, np.intp), np.empty(size)
    cdef Py_ssize_t[::1] found = positions
    cdef double[::1] rank = ranks
    cdef Py_ssize_t peaks = 0
    cdef bint is_peak
    for k in range(size):
        if heights[k] > threshold:
            is_peak = ((k == 0 or heights[k] > heights[k - 1])
                       and (k == size - 1 or heights[k] >= heights[k + 1]))
            found[count] = k
            rank[count] = -heights[k] if is_peak else threshold / heights[k]
            peaks += is_peak
            count += 1
    most = min(most, max(2 * peaks, most // 4))
    if count <= most:
        return positions[:count]
    return positions[ranks[:count].argpartition(most)[:most]]


def spread_rows(Py_ssize_t m, Py_ssize_t count):
    """Rows from evenly over the range, ends included, but irregular so as to miss no period."""
    if count >= m:
        return np.arange(m)
    rows = np.empty(count, np.intp)
    cdef Py_ssize_t[::1] found = rows
    cdef Py_ssize_t k
    for k in range(count - 1):
        found[k] = k * m // count + <Py_ssize_t> (k * 0.6180339887 % 1 * (m // count))
    found[count - 1] = m - 1
    return rows
