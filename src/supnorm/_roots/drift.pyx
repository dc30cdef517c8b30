"""Tells a large root from a point that has drifted along a null space.

Far enough along a direction that no equation sees, the rounding of the terms swallows any residual,
as for (x - y, x - y + 1). At a root, moving the grown unknowns together changes some equation by a
fair share of what moving them irregularly does.
"""

from libc.math cimport fabs

from supnorm._core.vector cimport fill, irregular, larger, smaller

# Once an unknown is RUNAWAY times the start, those over GROWN times it are moved back together by
# SHIFT. That must change some equation by the share HELD of its terms. Either way, a residual that
# passes is under about 1e-6 of what the equation does on the scale of the start.
cdef double GROWN = 1e3
cdef double SHIFT = 1e-5
cdef double HELD = 3e-8
cdef int PATTERNS = 4


cdef double least_start(Probe probe) noexcept nogil:
    """The size that stands in for a start of zero, or one that is nearly so."""
    cdef double largest = 0
    cdef Py_ssize_t j
    for j in range(probe.n):
        largest = larger(fabs(probe.start(j)), largest)
    return smaller(largest, 1) or 1


cdef double growth(Probe probe) noexcept nogil:
    cdef double least = least_start(probe), largest = 0
    cdef Py_ssize_t j
    for j in range(probe.n):
        largest = larger(fabs(probe.centre(j)) / larger(fabs(probe.start(j)), least), largest)
    return largest


cdef int is_anchored(Probe probe, const double* f, double grown) except -1 nogil:
    cdef double* terms = &probe.record[0]
    cdef bint has_terms = False
    cdef Py_ssize_t i
    cdef int pattern
    if grown <= RUNAWAY:
        return 1
    fill(probe.m, 0, terms)
    for pattern in range(1, PATTERNS + 1):
        for i in range(probe.m if shift_grown(probe, pattern) else 0):
            terms[i] = larger(fabs(probe.values[i] - f[i]), terms[i])
            has_terms |= terms[i] > 0
    for i in range(probe.m if shift_grown(probe, 0) else 0):
        if fabs(probe.values[i] - f[i]) > HELD * terms[i]:
            return 1
    return not (has_terms or probe.gateway.control.halted)


cdef int shift_grown(Probe probe, int pattern) except -1 nogil:
    """Move the grown unknowns towards the start: evenly for pattern 0, else irregularly."""
    cdef double least = least_start(probe), x
    cdef Py_ssize_t j
    for j in range(probe.n):
        x = probe.point[j] = probe.centre(j)
        if fabs(x) > GROWN * larger(fabs(probe.start(j)), least):
            probe.point[j] -= SHIFT * x * (1 + irregular(pattern, j) if pattern else 1)
    return probe.evaluate()
