"""The search for a lower level along one move on the active surface, at lengths that change
geometrically."""

from libc.math cimport INFINITY, fabs

from supnorm._core.constants cimport ENDLESS
from supnorm._core.vector cimport EPS, larger
from supnorm._nlp.verify.active_set cimport FIRM

# A search lengthens its move by GROW, up to FARTHEST sizes. Beyond that it goes by LEAP, and only
# as far as the slope needs for PROMISE worthwhile falls, or until its rounding could hide one.
cdef double GROW = 6
cdef double FARTHEST = 10
cdef double LEAP = 30
cdef double PROMISE = 1e3
cdef int MOST_TRIES = 60
# A move of this fraction of the sizes is long.
cdef double LONG = 1e-2
# Halvings that locate the edge of a plateau.
cdef int HALVINGS = 16


cdef int descends(Surface surface, double sign, const double* move, double slope,
                  double bend) except -1 nogil:
    """The move is shortened while it rises and promises enough, and lengthened while it changes
    too little to tell. The floor under a worthwhile fall is that of a level near its zero, so
    it does not hold for a long move."""
    cdef double worthwhile = surface.optimality.worthwhile, least
    cdef double t = 1, length = 0, flat = 0, fall, size
    cdef bint has_grown = False, has_shrunk = False
    cdef Py_ssize_t j
    for j in range(surface.n):
        if move[j] != 0:
            size = larger(surface.program.extent(j, surface.at.x[j]),
                          2 * fabs(surface.start[j] - surface.at.x[j]) / FARTHEST)
            length = larger(fabs(sign * move[j]) / size, length)
    surface.last_length = surface.last_fall = surface.inner_length = surface.inner_fall = 0
    for _ in range(MOST_TRIES if length > 0 else 0):
        least = (worthwhile + 8 * EPS * surface.effect(sign * t, move)
                 - (surface.optimality.floor if t * length > LONG else 0))
        fall = surface.fall(sign * t, move, least)
        if fall > -INFINITY:
            surface.last_length, surface.last_fall = t, fall
        if surface.program.control.halted:
            return 0
        if fall > least:
            return follow(surface, sign * t, move, fall, least)
        if fall < -worthwhile:
            if has_grown and fall > -INFINITY and -surface.lagrangian_change() > least:
                return descends_short_of_row(surface, sign * t, move)
            if flat > 0:
                return descends_at_edge(surface, sign * flat, sign * t, move)
            if has_grown or t * (slope + bend * t) <= GROW * worthwhile:
                surface.is_suspect |= not keeps_rising(surface, sign * t, move, -fall)
                return 0
            t /= GROW
            has_shrunk = True
            continue
        flat = t if fall == 0 else flat
        if has_shrunk or t * length > ENDLESS or is_cut(surface, sign * t, move):
            return 0
        surface.inner_length, surface.inner_fall = t, fall
        if t * length >= FARTHEST and not (0 < slope * t < PROMISE * worthwhile
                                           or surface.is_slight(sign * t, move)):
            return 0
        t *= GROW if t * length < FARTHEST else LEAP
        has_grown = True
    return 0


cdef int descends_short_of_row(Surface surface, double t, const double* move) except -1 nogil:
    """The Lagrangian falls, but a row that is not active at x has come in the way. Then x is no
    minimum, however little the level falls before that, and the way may go on along that row."""
    cdef double least = FIRM * (surface.optimality.noise + surface.optimality.floor), fall
    for _ in range(HALVINGS):
        t /= GROW
        fall = surface.fall(t, move, least + 8 * EPS * surface.effect(t, move))
        if fall > least + 8 * EPS * surface.effect(t, move):
            surface.lower.take(surface.probe)
            return 1
        if fall >= 0:
            break
    return 0


cdef int keeps_rising(Surface surface, double t, const double* move, double rise) except -1 nogil:
    """As noise would not."""
    return rise == INFINITY or -surface.fall(GROW * t, move, INFINITY) > 2 * rise


cdef bint is_cut(Surface surface, double t, const double* move) noexcept nogil:
    """Whether bounds have stopped all of this move, or a part that keeps it on the surface."""
    cdef bint has_stopped = False, has_free = False
    cdef Py_ssize_t j
    for j in range(surface.n if surface.program.gateway.is_bounded else 0):
        if not (surface.program.gateway.low(j) <= surface.at.x[j] + t * move[j]
                <= surface.program.gateway.high(j)):
            has_stopped = True
        else:
            has_free |= move[j] != 0
    return has_stopped and (surface.held_rank > 0 or not has_free)


cdef int follow(Surface surface, double t, const double* move, double fall,
                double least) except -1 nogil:
    """Go on from the probe while the level keeps falling, so as to be well clear of x."""
    cdef double further
    cdef int gains
    for gains in range(HALVINGS):
        surface.lower.take(surface.probe)
        surface.is_steady = gains > 1
        t *= GROW
        further = surface.fall(t, move, least)
        if further <= fall + least + 8 * EPS * surface.effect(t, move):
            break
        fall = further
    return 1


cdef int descends_at_edge(Surface surface, double flat, double risen,
                          const double* move) except -1 nogil:
    """A plateau, such as the end of a table, may drop before it rises."""
    cdef double middle, fall, least
    for _ in range(HALVINGS):
        middle = (flat + risen) / 2
        least = surface.optimality.worthwhile + 8 * EPS * surface.effect(middle, move)
        fall = surface.fall(middle, move, least)
        if fall > least:
            surface.lower.take(surface.probe)
            return 1
        flat, risen = (middle, risen) if fall >= 0 else (flat, middle)
    return 0
