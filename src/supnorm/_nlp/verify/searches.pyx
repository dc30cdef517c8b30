"""The search for a lower level along one move on the active set, at lengths that change
geometrically."""

from libc.math cimport INFINITY, fabs

from supnorm._core.constants cimport ENDLESS
from supnorm._core.vector cimport EPS, larger
from supnorm._nlp.verify.active_set cimport FIRM

# A search lengthens its move by GROW, up to FARTHEST sizes. Beyond that it goes by LEAP, and only
# as far as the slope needs for PROMISE worthwhile decreases, or until its rounding could hide one.
cdef double GROW = 6
cdef double FARTHEST = 10
cdef double LEAP = 30
cdef double PROMISE = 1e3
cdef int MAX_TRIES = 60
# A move of this fraction of the sizes is long.
cdef double LONG = 1e-2
# Halvings that locate the edge of a plateau.
cdef int HALVINGS = 16


cdef int descends(ActiveSet active_set, double sign, const double* move, double slope,
                  double curvature) except -1 nogil:
    """The move is shortened while it rises and promises enough, and lengthened while it changes
    too little to tell. The floor under a worthwhile decrease is that of a level near its zero, so
    it does not hold for a long move."""
    cdef double worthwhile = active_set.optimality.worthwhile, least
    cdef double t = 1, length = 0, flat = 0, decrease, size
    cdef bint has_grown = False, has_shrunk = False
    cdef Py_ssize_t j
    for j in range(active_set.n):
        if move[j] != 0:
            size = larger(active_set.program.extent(j, active_set.at.x[j]),
                          2 * fabs(active_set.start[j] - active_set.at.x[j]) / FARTHEST)
            length = larger(fabs(sign * move[j]) / size, length)
    active_set.last_length = active_set.last_decrease = 0
    active_set.inner_length = active_set.inner_decrease = 0
    for _ in range(MAX_TRIES if length > 0 else 0):
        least = (worthwhile + 8 * EPS * active_set.effect(sign * t, move)
                 - (active_set.optimality.floor if t * length > LONG else 0))
        decrease = active_set.decrease(sign * t, move, least)
        if decrease > -INFINITY:
            active_set.last_length, active_set.last_decrease = t, decrease
        if active_set.program.control.halted:
            return 0
        if decrease > least:
            return follow(active_set, sign * t, move, decrease, least)
        if decrease < -worthwhile:
            if has_grown and decrease > -INFINITY and -active_set.lagrangian_change() > least:
                return descends_short_of_row(active_set, sign * t, move)
            if flat > 0:
                return descends_at_edge(active_set, sign * flat, sign * t, move)
            if has_grown or t * (slope + curvature * t) <= GROW * worthwhile:
                active_set.is_suspect |= not keeps_rising(active_set, sign * t, move, -decrease)
                return 0
            t /= GROW
            has_shrunk = True
            continue
        flat = t if decrease == 0 else flat
        if has_shrunk or t * length > ENDLESS or is_cut(active_set, sign * t, move):
            return 0
        active_set.inner_length, active_set.inner_decrease = t, decrease
        if t * length >= FARTHEST and not (0 < slope * t < PROMISE * worthwhile
                                           or active_set.is_slight(sign * t, move)):
            return 0
        t *= GROW if t * length < FARTHEST else LEAP
        has_grown = True
    return 0


cdef int descends_short_of_row(ActiveSet active_set, double t, const double* move) except -1 nogil:
    """The Lagrangian falls, but a row that is not active at x has come in the way. Then x is no
    minimum, however little the level falls before that, and the way may go on along that row."""
    cdef double least = FIRM * (active_set.optimality.noise + active_set.optimality.floor), decrease
    for _ in range(HALVINGS):
        t /= GROW
        decrease = active_set.decrease(t, move, least + 8 * EPS * active_set.effect(t, move))
        if decrease > least + 8 * EPS * active_set.effect(t, move):
            active_set.lower.take(active_set.probe)
            return 1
        if decrease >= 0:
            break
    return 0


cdef int keeps_rising(ActiveSet active_set, double t, const double* move,
                      double rise) except -1 nogil:
    """As noise would not."""
    return rise == INFINITY or -active_set.decrease(GROW * t, move, INFINITY) > 2 * rise


cdef bint is_cut(ActiveSet active_set, double t, const double* move) noexcept nogil:
    """Whether bounds have stopped all of this move, or a part that keeps it on the surface."""
    cdef bint has_stopped = False, has_free = False
    cdef Py_ssize_t j
    for j in range(active_set.n if active_set.program.gateway.is_bounded else 0):
        if not (active_set.program.gateway.low(j) <= active_set.at.x[j] + t * move[j]
                <= active_set.program.gateway.high(j)):
            has_stopped = True
        else:
            has_free |= move[j] != 0
    return has_stopped and (active_set.held_rank > 0 or not has_free)


cdef int follow(ActiveSet active_set, double t, const double* move, double decrease,
                double least) except -1 nogil:
    """Go on from the probe while the level keeps falling, so as to be well clear of x."""
    cdef double further
    cdef int gains
    for gains in range(HALVINGS):
        active_set.lower.take(active_set.probe)
        active_set.is_steady = gains > 1
        t *= GROW
        further = active_set.decrease(t, move, least)
        if further <= decrease + least + 8 * EPS * active_set.effect(t, move):
            break
        decrease = further
    return 1


cdef int descends_at_edge(ActiveSet active_set, double flat, double risen,
                          const double* move) except -1 nogil:
    """A plateau, such as the end of a table, may drop before it rises."""
    cdef double middle, decrease, least
    for _ in range(HALVINGS):
        middle = (flat + risen) / 2
        least = active_set.optimality.worthwhile + 8 * EPS * active_set.effect(middle, move)
        decrease = active_set.decrease(middle, move, least)
        if decrease > least:
            active_set.lower.take(active_set.probe)
            return 1
        flat, risen = (middle, risen) if decrease >= 0 else (flat, middle)
    return 0
