"""Tells an exact zero of an equation from one that underflow or cancellation made, as for exp(-x).

A true zero is left on both sides by values that grow, or else is the abrupt end of a slope, as that
of max(0, -x) is. Nothing is excused here, so these probes may use guessed sizes.
"""

from libc.math cimport INFINITY, copysign, fabs

from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport irregular, smaller
from supnorm._roots.probe cimport is_zero

# The rungs of a ladder of distances, relative to x, and the growth from one to the next that shows
# a slope. Noise does not grow.
cdef double FIRST_RUNG = 1e-9
cdef double LAST_RUNG = 0.05
cdef double LONGER = 32
cdef double GROWTH = 16
# The end of a flat is located to 2^-HALVINGS of a path. It is abrupt if the value grows ABRUPT-fold
# within BEYOND of the rest of the path; one that fades grows only by a small fraction.
cdef int HALVINGS = 45
cdef double ABRUPT = 100
cdef double BEYOND = 1e-6
# Each such search costs HALVINGS calls, so after this many pass, the other equations are believed.
cdef int MOST_SEARCHES = 16
# A point within this share of x says no more than x does.
cdef double NEARBY = 1e-3

cdef enum:  # paths, by where they begin
    START = 0
    ORIGIN = 1
    PATHS = 6  # the others begin at irregular points around x


cdef int close_true_zeros(Probe probe, const double* f) except -1 nogil:
    cdef Py_ssize_t i
    cdef int searches = 0
    close_valleys(probe, f)
    for i in range(probe.m):
        if probe.is_open(i) and is_zero(f[i]):
            searches += 1
            if searches <= MOST_SEARCHES and not ends_abruptly(probe, i):
                return 0
            probe.close(i)
    return not probe.gateway.control.halted


cdef int close_valleys(Probe probe, const double* f) except -1 nogil:
    """Close the zeros from which the value grows both away from the origin and towards it.

    `record` holds the lesser of the two values at an earlier rung.
    """
    cdef double length = FIRST_RUNG
    cdef bint has_open = True
    cdef Py_ssize_t i
    for i in range(probe.m):
        probe.record[i] = 0
    while has_open and length < LAST_RUNG:
        if not visit_radially(probe, length):
            return 0
        for i in range(probe.m):  # the sign marks a row that has grown on this side
            if UNDERFLOW < GROWTH * probe.record[i] <= fabs(probe.values[i]):
                probe.record[i] = -probe.record[i]
            else:
                probe.record[i] = fabs(probe.values[i])
        if not visit_radially(probe, -length):
            return 0
        has_open = False
        for i in range(probe.m):
            if probe.is_open(i) and is_zero(f[i]):
                if UNDERFLOW < -GROWTH * probe.record[i] <= fabs(probe.values[i]):
                    probe.close(i)
                else:
                    has_open = True
            probe.record[i] = smaller(fabs(probe.record[i]), fabs(probe.values[i]))
        length *= LONGER
    return 0


cdef int visit_radially(Probe probe, double length) except -1 nogil:
    cdef double x, step
    cdef Py_ssize_t j
    for j in range(probe.n):
        x = probe.centre(j)
        step = length * (fabs(x) + smaller(probe.unit(j), 1)) * copysign(irregular(0, j), x)
        probe.point[j] = x + (step if x else probe.gateway.inward(j, x, step))
    return probe.evaluate()


cdef int ends_abruptly(Probe probe, Py_ssize_t i) except -1 nogil:
    """Judge equation i on a path to x from where it is not zero. One that has no such path
    passes."""
    cdef double nonzero = 1, zero = 0, middle, edge
    cdef int path
    for path in range(PATHS):
        if UNDERFLOW < on_path(probe, path, 1, i) < INFINITY and is_long(probe):
            break
    else:
        return 1
    for _ in range(HALVINGS):
        middle = (nonzero + zero) / 2
        if is_zero(on_path(probe, path, middle, i)):
            zero = middle
        else:
            nonzero = middle
    edge = ABRUPT * on_path(probe, path, nonzero, i)
    return (on_path(probe, path, nonzero + BEYOND * (1 - nonzero), i) > edge
            or INFINITY > on_path(probe, path, -LAST_RUNG, i) > ABRUPT * edge)


cdef bint is_long(Probe probe) noexcept nogil:
    """Whether the last point visited is far enough from x to judge by, as a warm start is not."""
    cdef Py_ssize_t j
    for j in range(probe.n):
        if fabs(probe.point[j] - probe.centre(j)) > NEARBY * fabs(probe.centre(j)) + FIRST_RUNG:
            return True
    return False


cdef double on_path(Probe probe, int path, double share, Py_ssize_t i) except? -1 nogil:
    """|h_i| this share of the way from x to the path's beginning; infinite where undefined."""
    cdef double x
    cdef Py_ssize_t j
    if path > ORIGIN:
        return fabs(probe.values[i]) if probe.visit(path, 1 if path < 4 else 10, 1,
                                                    share) else INFINITY
    for j in range(probe.n):
        x = probe.centre(j)
        probe.point[j] = x + share * ((probe.start(j) if path == START else 0) - x)
    return fabs(probe.values[i]) if probe.evaluate() else INFINITY
