"""The local maxima of |f| on the continuum, found from a grid, all at once.

Each lies in a bracket of three points. A round adds three to each bracket, in one call of f, and
keeps the best three: the vertex of a parabola and a point close by on either side, or, where that
has not helped, as at a kink, the middles of both halves.
"""

from libc.math cimport fabs, nextafter, sqrt

from supnorm._core.vector cimport clip, larger

from collections import namedtuple

import numpy as np

from supnorm._remez.domain import Points

# `drops` say how much higher than its value a summit may be, unless it `is_exact`: no double is
# left in its bracket.
Summits = namedtuple("Summits", "points values drops is_exact")

cdef int MAX_ROUNDS = 110
# A parabola's vertex is trusted to this fraction of the bracket. One that did not narrow the
# bracket to the next fraction is not trusted again.
cdef double CLOSEST = 2e-3
cdef double HELPED = 0.3
# Points that close in on each end of a band, where a peak may hide, and the ratio of their
# distances.
cdef int END_POINTS = 5
cdef double END_RATIO = 0.2

ctypedef struct Bracket:
    double[3] t, height
    bint is_rough


def subdivide(const double[:, ::1] bands not None, knots, int parts):
    """A grid that has the knots, the ends of the bands, and so many steps between any two."""
    cdef const double[::1] places = knots.t
    cdef const Py_ssize_t[::1] owners = knots.band
    cdef Py_ssize_t band, k = 0, count = 0
    cdef Py_ssize_t most = (places.shape[0] + bands.shape[0]) * (parts + 2 * END_POINTS + 1)
    cdef double[::1] t = np.empty(most)
    cdef Py_ssize_t[::1] found = np.empty(most, np.intp)
    cdef double left, right, step, place
    cdef bint is_first, is_last
    cdef int part
    for band in range(bands.shape[0]):
        left = t[count] = bands[band, 0]
        found[count] = band
        count += 1
        while left < bands[band, 1]:
            while k < places.shape[0] and (owners[k] < band
                                           or owners[k] == band and places[k] <= left):
                k += 1
            right = places[k] if k < places.shape[0] and owners[k] == band else bands[band, 1]
            step = right / parts - left / parts
            # A knot next to an end does not stand between it and the points that close in on it.
            is_first, is_last = left - bands[band, 0] <= step, bands[band, 1] - right <= step
            for part in range(1 - END_POINTS * is_first, parts + 1 + END_POINTS * is_last):
                place = left + step * (part if part > 0 else END_RATIO ** (1 - part))
                if part >= parts:
                    place = right - step * END_RATIO ** (part + 1 - parts) * (
                        is_last and part < parts + END_POINTS
                    )
                if t[count - 1] < place <= right:
                    t[count], found[count] = place, band
                    count += 1
            left = right
    return Points(t.base[:count], found.base[:count])


cdef inline double drop(const Bracket* b) noexcept:
    """A concave summit lies under each side's chord, extended across the other side."""
    cdef double ratio = (b.t[2] - b.t[1]) / (b.t[1] - b.t[0]) if b.t[0] < b.t[1] < b.t[2] else 1
    return larger((b.height[1] - b.height[0]) * larger(ratio, 1),
                  (b.height[1] - b.height[2]) * larger(1 / ratio, 1))


cdef inline bint is_exact(const Bracket* b) noexcept:
    return nextafter(b.t[0], b.t[1]) == b.t[1] == nextafter(b.t[2], b.t[1])


cdef void propose(const Bracket* b, double enough, double* out) noexcept:
    cdef double left = b.t[1] - b.t[0], right = b.t[2] - b.t[1]
    cdef double rise = (b.height[1] - b.height[0]) / left
    cdef double decrease = (b.height[1] - b.height[2]) / right
    cdef double curvature = (rise + decrease) / (left + right)
    cdef double vertex = b.t[1] + (rise / curvature - left) / 2
    cdef double reach = larger(sqrt(enough / curvature) / 2, CLOSEST * (left + right))
    if b.is_rough or not b.t[0] < vertex - reach < vertex + reach < b.t[2]:
        out[0], out[2] = b.t[1] - left / 2, b.t[1] + right / 2
        out[1] = b.t[1] + (right / 4 if right > left else -left / 4)
    else:
        out[0], out[1], out[2] = vertex - reach, vertex, vertex + reach


cdef int narrow(Bracket* b, const double* t, const double* heights) noexcept:
    """Returns which of the new points is the highest of all, or -1."""
    cdef double before = b.t[2] - b.t[0]
    cdef int k, side, best = -1
    for k in range(3):
        if not (b.t[0] < t[k] < b.t[2] and t[k] != b.t[1]):
            continue
        side = 0 if t[k] < b.t[1] else 2
        if heights[k] > b.height[1]:
            b.t[2 - side], b.height[2 - side] = b.t[1], b.height[1]
            side, best = 1, k
        b.t[side], b.height[side] = t[k], heights[k]
    b.is_rough = not b.is_rough and b.t[2] - b.t[0] > HELPED * before
    return best


def climb(function, grid, values, double enough):
    """`values` are those of the function on the grid. A summit is climbed to within `enough`."""
    cdef const double[::1] t = grid.t, heights = abs(values)
    cdef const Py_ssize_t[::1] band = grid.band
    cdef const double[::1] signs = values if values.dtype == float else heights
    cdef Py_ssize_t[::1] tops = np.empty(t.shape[0], np.intp)
    cdef Py_ssize_t i, k, count = 0, size = t.shape[0]
    cdef bint has_left, has_right
    cdef double[:, ::1] memory = np.empty((size + 1, sizeof(Bracket) // sizeof(double)))
    cdef Bracket* brackets = <Bracket*> &memory[0, 0]
    cdef int side
    for i in range(size):
        has_left = i > 0 and band[i - 1] == band[i]
        has_right = i + 1 < size and band[i + 1] == band[i]
        if ((has_left and heights[i - 1] >= heights[i] and signs[i - 1] * signs[i] >= 0)
                or (has_right and heights[i + 1] > heights[i] and signs[i + 1] * signs[i] >= 0)):
            continue
        for side in range(3):
            k = i + (side - 1) * (has_left and has_right)
            brackets[count].t[side] = t[k]
            brackets[count].height[side] = heights[k] * (1 if signs[k] * signs[i] >= 0 else -1)
        brackets[count].is_rough, tops[count] = False, i
        count += 1
    chosen = tops.base[:count]
    return refine(function, brackets, count, grid.band[chosen], values[chosen], enough)


cdef object refine(function, Bracket* brackets, Py_ssize_t count, bands, values, double enough):
    cdef Py_ssize_t[::1] climbing = np.empty(count + 1, np.intp), bests
    cdef double[::1] trials, heights, places = np.empty(count), drops = np.empty(count)
    cdef Py_ssize_t i, k, open_count
    cdef int best
    for _ in range(MAX_ROUNDS):
        open_count, trials = 0, np.empty(3 * count + 1)
        for i in range(count):
            if drop(&brackets[i]) > enough and not is_exact(&brackets[i]):
                propose(&brackets[i], enough, &trials[3 * open_count])
                climbing[open_count] = i
                open_count += 1
        if open_count == 0:
            break
        owners = climbing.base[:open_count].repeat(3)
        found = function(Points(trials.base[:3 * open_count], bands[owners]))
        heights = found * np.copysign(1, values[owners]) if found.dtype == float else abs(found)
        bests = np.arange(count)
        for k in range(open_count):
            best = narrow(&brackets[climbing[k]], &trials[3 * k], &heights[3 * k])
            bests[climbing[k]] = climbing[k] if best < 0 else count + 3 * k + best
        values = np.concatenate([values, found])[bests.base]
    for i in range(count):
        places[i], drops[i] = brackets[i].t[1], clip(drop(&brackets[i]), 0, brackets[i].height[1])
    return Summits(Points(places.base, bands), values, drops.base,
                   np.array([is_exact(&brackets[i]) for i in range(count)], bool))


def alternate(const double[::1] values not None, Py_ssize_t count):
    """The indices of up to so many values that alternate in sign, with the least as large as it can
    be while the largest is among them."""
    cdef Py_ssize_t[::1] kept = np.empty(values.shape[0] + 1, np.intp)
    cdef Py_ssize_t i, least, gone, size = 0
    for i in range(values.shape[0]):
        if size == 0 or (values[i] > 0) != (values[kept[size - 1]] > 0):
            size += 1
        elif fabs(values[i]) <= fabs(values[kept[size - 1]]):
            continue
        kept[size - 1] = i
    while size > count:
        least = 0 if fabs(values[kept[0]]) < fabs(values[kept[size - 1]]) else size - 1
        for i in range(size if size > count + 1 else 0):
            least = i if fabs(values[kept[i]]) < fabs(values[kept[least]]) else least
        gone = 2 if 0 < least < size - 1 else 1  # its neighbours have one sign, so one goes with it
        if gone == 2 and fabs(values[kept[least - 1]]) < fabs(values[kept[least + 1]]):
            least -= 1
        size -= gone
        for i in range(least, size):
            kept[i] = kept[i + gone]
    return kept.base[:size]
