"""Finds which unknowns each equation depends on, in far fewer than n calls if there are few.

The unknowns are cut into blocks, and each block in two, again and again. Blocks that no equation
shares are moved in one call, and an equation depends on a half if its value changes at all.
"""

from supnorm._core.arena cimport to_array
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport irregular, max_abs
from supnorm._derivatives.colouring cimport colour_pattern

import numpy as np
from scipy import sparse

# Moves relative to x. The probes begin off the start, where a product may vanish by chance.
cdef double LONGEST_MOVE = 0.1
cdef double SHORTEST_MOVE = 1e-6
# An unknown counts as at least this fraction of the largest, or its move would be lost beside that.
cdef double MIN_FRACTION = 1e-6


cdef object evaluate(Gateway gateway, double[::1] x):
    cdef double[::1] values = np.empty(gateway.m)
    return values.base if gateway.evaluate(&x[0], &values[0]) else None


cdef object moved(Gateway gateway, const double[::1] x, double length, int pattern):
    cdef double[::1] point = np.array(x)
    cdef double least = MIN_FRACTION * max_abs(gateway.n, &x[0]), size
    cdef Py_ssize_t j
    for j in range(gateway.n):
        size = max(abs(x[j]), least) if x[j] else 1
        point[j] += gateway.inward(j, x[j], length * size * irregular(pattern, j))
    gateway.confine(&point[0])
    return point.base


def detect_pattern(Gateway gateway not None, const double[::1] x not None):
    return find_pattern(gateway, &x[0])


cdef object find_pattern(Gateway gateway, const double* x, noise=None, int max_colours=MAX_COLOURS):
    cdef double length = LONGEST_MOVE
    while length > SHORTEST_MOVE and not gateway.control.halted:
        base = moved(gateway, to_array(gateway.n, x), length, 0)
        try:
            return refine_blocks(gateway, base, moved(gateway, base, length, 1), noise, max_colours)
        except FloatingPointError:
            length /= 30
    return None


cdef object changed_rows(Gateway gateway, point, values, noise):
    others = evaluate(gateway, point)
    if others is None or values is None:
        raise FloatingPointError
    return np.flatnonzero(abs(others - values) > noise)


cdef object refine_blocks(Gateway gateway, base, other, noise, int max_colours):
    """Block b holds the unknowns j with j >> shift equal to b."""
    values, each = evaluate(gateway, base), np.arange(gateway.n)
    noise = 0 if noise is None or values is None else noise(base, values)
    if all([2 * len(changed_rows(gateway, np.where(each == j, other, base), values, noise))
            > gateway.m > max_colours for j in (gateway.n // 3, 2 * gateway.n // 3)]):
        return None  # two unknowns that each enter most rows show that at once
    pattern = sparse.csc_array(np.ones((gateway.m, 1), bool))
    for shift in range((<object> gateway.n - 1).bit_length() - 1, -1, -1):
        colours = colour_pattern(pattern, gateway.control)
        if colours.max() >= max_colours:
            return None
        blocks, halves = each >> (shift + 1), (each >> shift) & 1
        rows, columns = [], []
        for colour in range(colours.max() + 1):
            members = np.flatnonzero(colours == colour)
            part, owners = pattern[:, members], np.full(gateway.m, -1)
            owners[part.indices] = np.repeat(members, np.diff(part.indptr))
            for half in 0, 1:
                is_moved = (colours[blocks] == colour) & (halves == half)
                found = changed_rows(gateway, np.where(is_moved, other, base), values, noise)
                # Noise can blame a second half that the last block does not have.
                rows.append(found[(owners[found] >= 0)
                                  & ((2 * owners[found] + half) << shift < gateway.n)])
                columns.append(2 * owners[rows[len(rows) - 1]] + half)
        rows, columns = np.concatenate(rows), np.concatenate(columns)
        shape = gateway.m, ((gateway.n - 1) >> shift) + 1
        pattern = sparse.csc_array((np.ones(len(rows), bool), (rows, columns)), shape)
    return pattern
