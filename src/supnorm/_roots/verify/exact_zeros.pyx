"""Tells an exact zero of an equation from one that underflow or cancellation made, as for exp(-x).

A true zero is left on both sides by values that grow, or else is the abrupt end of a slope, as that
of max(0, -x) is. Nothing is excused here, so these probes may use guessed sizes.
"""

from libc.math cimport INFINITY, copysign, fabs

from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport copy, irregular, larger, smaller
from supnorm._roots.verify.probe cimport UNIT_SIZE, is_zero

cdef extern from "newton.h":
    const double FAR "SN_FAR"

# The rungs of a ladder of distances, relative to x, and the growth from one to the next that shows
# a slope. Noise does not grow.
cdef double FIRST_RUNG = 1e-9
cdef double LAST_RUNG = 0.05
cdef double LONGER = 32
cdef double GROWTH = 16
# The end of a flat is located to 2^-HALVINGS of a path. It is abrupt if the value grows ABRUPT-fold
# within BEYOND of the rest of the path, or MIN_BEYOND times that resolution; one that fades grows
# only by a small fraction. Over twice the distance it must rise as a power does, from 1/3 to 4.
cdef int HALVINGS = 50
cdef double ABRUPT = 100
cdef double BEYOND = 1e-8
cdef double MIN_BEYOND = 1e5
cdef double MIN_RISE = 1.2
cdef double MAX_RISE = 20
# A point within this fraction of x says no more than x does.
cdef double NEARBY = 1e-3

cdef enum:  # paths, by where they begin
    RUN_OFF = -1  # at the start for the unknowns that have gone far, and at x for the others
    START = 0
    ORIGIN = 1
    PATHS = 6  # the others begin at irregular points around x


cdef int close_true_zeros(Probe probe, const double* f) except -1 nogil:
    """A short path may lie within the rounding of x, so the start's is judged last if it is one. An
    equation that is zero on every path is taken for an identity."""
    cdef int path
    # One term can make a valley and hide another that has faded, as in exp(-x) + y^2.
    if any_has_run_off(probe) and not close_on_path(probe, RUN_OFF, False):
        return 0
    close_valleys(probe, f)
    for path in range(PATHS + 1):
        if probe.open_count and not close_on_path(probe, path % PATHS, path == PATHS):
            return 0
    return not probe.gateway.control.halted


cdef inline bint has_run_off(Probe probe, Py_ssize_t j) noexcept nogil:
    return fabs(probe.centre(j) - probe.start(j)) > FAR * larger(fabs(probe.start(j)), 1)


cdef bint any_has_run_off(Probe probe) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(probe.n):
        if has_run_off(probe, j):
            return True
    return False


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


cdef int close_on_path(Probe probe, int path, bint may_be_short) except -1 nogil:
    """Judge the open equations that are not zero where a path begins. False if one fades on it."""
    cdef double* first = &probe.record[0]
    cdef double beginning = 1
    cdef Py_ssize_t i
    while not visit_path(probe, path, beginning):  # it may overflow on its way from zero
        beginning /= 2
        if beginning < FIRST_RUNG or probe.gateway.control.halted:
            return 1
    if not (may_be_short or is_long(probe)):
        return 1
    copy(probe.m, &probe.values[0], first)
    for i in range(probe.m):
        if probe.is_open(i) and not is_zero(first[i]):
            if not ends_abruptly(probe, path, beginning, i):
                return 0
            probe.close(i)
    return 1


cdef int ends_abruptly(Probe probe, int path, double beginning, Py_ssize_t i) except -1 nogil:
    cdef double nonzero = beginning, zero = 0, middle, edge, distance, beyond
    for _ in range(HALVINGS):
        middle = (nonzero + zero) / 2
        if is_zero(on_path(probe, path, middle, i)):
            zero = middle
        else:
            nonzero = middle
    edge = ABRUPT * on_path(probe, path, nonzero, i)
    distance = larger(BEYOND * (beginning - nonzero), MIN_BEYOND * (nonzero - zero))
    beyond = on_path(probe, path, nonzero + distance, i)
    if beyond > edge and distance < NEARBY * (beginning - nonzero) and (
        MIN_RISE < on_path(probe, path, nonzero + 2 * distance, i) / beyond < MAX_RISE
    ):
        return 1
    return INFINITY > on_path(probe, path, -LAST_RUNG * beginning, i) > ABRUPT * edge


cdef bint is_long(Probe probe) noexcept nogil:
    """Whether the last point visited is far enough from x to judge by, as a warm start is not."""
    cdef Py_ssize_t j
    for j in range(probe.n):
        if fabs(probe.point[j] - probe.centre(j)) > NEARBY * fabs(probe.centre(j)):
            return True
    return False


cdef double on_path(Probe probe, int path, double fraction, Py_ssize_t i) except? -1 nogil:
    """|h_i| there; infinite where it is undefined."""
    return fabs(probe.values[i]) if visit_path(probe, path, fraction) else INFINITY


cdef int visit_path(Probe probe, int path, double fraction) except -1 nogil:
    """Go this fraction of the way from x to the path's beginning."""
    cdef double x, end
    cdef Py_ssize_t j
    if path > ORIGIN:
        return probe.visit(path, 1 if path < 4 else 10, UNIT_SIZE, fraction)
    for j in range(probe.n):
        x, end = probe.centre(j), 0 if path == ORIGIN else probe.start(j)
        if path == RUN_OFF and not has_run_off(probe, j):
            end = x
        probe.point[j] = (x + fraction * (end - x) if fraction < 0.5
                          else end + (1 - fraction) * (x - end))
    return probe.evaluate()
