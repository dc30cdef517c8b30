"""Tells a root from a place where the equations are all rounding.

Far along a direction that no equation holds, the rounding e_i of the terms swallows any residual,
as for (x - y, x - y + 1). So e_i must be small by a measure that owes nothing to where x has gone:

    e_i <= NEGLIGIBLE |h_i(x0)|; or
    e_i is what a move of GROWN roundings does at x0, so the terms have not grown much; or
    the same holds for unknowns of the size J^+ h(x0), which is what the equations ask for.

Failing that, the residual must be seen to pass through zero: a Newton step from each of several
points round x leads back to x, which is Miranda's test along the columns of J^+.
"""

from libc.math cimport copysign, fabs

from supnorm._core.vector cimport EPS, clip, copy, irregular, larger, smaller
from supnorm._roots.verify.probe cimport (
    FAR_MOVE, MAX_FRUITLESS, MIN_SIZE, NEGLIGIBLE, OWN_SIZE, PATTERNS, START_SIZE,
)

cdef double GROWN = 1e3
# That size speaks for an equation whose value at the start is this many times its rounding at x.
cdef double CLEAR = 1e6
# A move that is long enough to leave a vertical tangent behind.
cdef double LONGER_MOVE = 1e-3
# The points round x lie at one of these relative distances: beyond the noise, and where the
# equations are still linear. A Newton step may leave this fraction of the distance.
cdef double[4] DISTANCES = [1e-8, 1e-6, 1e-4, 1e-2]
cdef double REMAINDER = 0.1
# Those on irregular lines. One more lies towards the origin, which a direction of drift seldom
# misses.
cdef int AROUND = 4


cdef class Inverse:
    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        return 0


cdef int has_second_witness(Probe probe, Inverse inverse, const double* f,
                            bint is_noisy) except -1 nogil:
    cdef int floor, k
    probe.open_all()
    if not is_noisy and (close_by_start(probe, f) or close_by_newton_step(probe, inverse, f)
                         or close_steep(probe)):
        return 1
    for floor in range(START_SIZE + 1):
        for k in range(4):
            if comes_back(probe, inverse, DISTANCES[k], floor):
                return 1
    return 0


cdef int close_by_start(Probe probe, const double* f) except -1 nogil:
    cdef const double* errors = probe.rounding_errors(f)
    cdef const double* first = probe.values_at_start()
    cdef Py_ssize_t i
    if not (errors and first):
        return 0
    for i in range(probe.m):
        if errors[i] <= NEGLIGIBLE * fabs(first[i]):
            probe.close(i)
    return close_by_moves(probe, errors, first, NULL)


cdef int close_by_newton_step(Probe probe, Inverse inverse, const double* f) except -1 nogil:
    """Where J is singular, the step may be of any length along its null space. So it speaks only
    if no other search has carried x along that space: for equations whose values at the start
    rounding at x is far from hiding, and for those that held there if no step went uphill. None
    asks for more than its terms."""
    cdef const double* errors = probe.rounding_errors(f)
    cdef const double* first = probe.values_at_start()
    cdef Py_ssize_t i
    if probe.has_strayed or not (errors and first):
        return 0
    for i in range(probe.m):
        if probe.is_open(i) and fabs(first[i]) <= CLEAR * errors[i] and (
            first[i] != 0 or probe.has_climbed
        ):
            return 0
        probe.spare[i] = clip(first[i], -errors[i] / EPS, errors[i] / EPS)
    errors = probe.rounding_errors(f) if solve(probe, inverse) else NULL
    return errors != NULL and close_by_moves(probe, errors, f, &probe.spare[0])


cdef int close_by_moves(Probe probe, const double* errors, const double* base,
                        const double* sizes) except -1 nogil:
    """Move from the centre by a fraction of these sizes, or with none, from the start by a fraction
    of itself. `base` holds the values there. Returns whether no equation is left open."""
    cdef double x, size, change
    cdef Py_ssize_t i, j, before
    cdef int pattern, fruitless = 0
    for pattern in range(PATTERNS):
        before = probe.open_count
        if before == 0 or fruitless == MAX_FRUITLESS:
            break
        for j in range(probe.n):
            x = probe.centre(j) if sizes else probe.start(j)
            size = smaller(fabs(sizes[j]), fabs(x)) if sizes else fabs(x)
            probe.point[j] = x + probe.gateway.inward(
                j, x, FAR_MOVE * (size + MIN_SIZE) * irregular(pattern, j)
            )
        for i in range(probe.m if probe.evaluate() else 0):
            change = fabs(probe.values[i] - base[i])
            if probe.is_open(i) and errors[i] <= GROWN * EPS / FAR_MOVE * change:
                probe.close(i)
        fruitless = fruitless + 1 if probe.open_count == before else 0
    return probe.open_count == 0


cdef int close_steep(Probe probe) except -1 nogil:
    """At a vertical tangent, as that of a flow at no drop in pressure, the last digits of x do much
    though the terms are small. Where such an equation changes sign, a longer move shows its
    terms."""
    cdef const double* first = probe.values_at_start() if probe.growth() <= GROWN else NULL
    cdef Py_ssize_t i
    cdef int pattern
    for pattern in range(MAX_FRUITLESS if first else 0):
        if probe.open_count == 0 or not probe.visit(2 * pattern, LONGER_MOVE, OWN_SIZE, 1):
            break
        copy(probe.m, &probe.values[0], &probe.record[0])
        for i in range(probe.m if probe.visit(2 * pattern + 1, LONGER_MOVE, OWN_SIZE, 1) else 0):
            if probe.is_open(i) and (probe.values[i] > 0) != (probe.record[i] > 0) and (
                EPS * fabs(probe.values[i] - probe.record[i])
                <= LONGER_MOVE * NEGLIGIBLE * fabs(first[i])
            ):
                probe.close(i)
    return probe.open_count == 0


cdef int solve(Probe probe, Inverse inverse) except -1 nogil:
    """Apply the inverse to `spare`. A frugal probe makes room for the method's vectors."""
    cdef bint is_solved
    probe.make_room(True)
    is_solved = inverse.apply(probe.x, probe.spare)
    probe.make_room(False)
    return is_solved


cdef int comes_back(Probe probe, Inverse inverse, double distance, int floor) except -1 nogil:
    cdef double move
    cdef Py_ssize_t j
    cdef int pattern
    if probe.is_frugal:
        probe.hold_spare()
    for pattern in range(AROUND + 1):
        for j in range(probe.n):
            probe.point[j] = probe.centre(j) + move_away(probe, pattern, j, distance, floor)
        if not step_back(probe, inverse):
            return 0
        for j in range(probe.n):
            move = move_away(probe, pattern, j, distance, floor)
            probe.spare[j] = move - probe.spare[j]
            if probe.gateway.low(j) == probe.gateway.high(j):
                probe.spare[j] = 0
            elif not fabs(probe.spare[j]) < REMAINDER * fabs(move):
                return 0
    return sees_remainder(probe, inverse, distance, floor)


cdef double move_away(Probe probe, int pattern, Py_ssize_t j, double distance,
                      int floor) noexcept nogil:
    cdef double x = probe.centre(j)
    if pattern > 0:
        return probe.move(pattern - 1, j, distance, floor)
    return probe.gateway.inward(j, x, -copysign(distance * probe.size(j, floor), x))


cdef int sees_remainder(Probe probe, Inverse inverse, double distance, int floor) except -1 nogil:
    """Moves may all but miss a direction of drift. What the last Newton step left, in `spare`, then
    lies along it, and a move that way causes no step."""
    cdef double length = relative_length(probe, floor)
    cdef Py_ssize_t j
    if length == 0:
        return 1
    for j in range(probe.n):
        probe.point[j] = probe.centre(j) + probe.gateway.inward(j, probe.centre(j),
                                                                distance * probe.spare[j] / length)
    return step_back(probe, inverse) and relative_length(probe, floor) > distance / 2


cdef int step_back(Probe probe, Inverse inverse) except -1 nogil:
    """Put in `spare` the Newton step that leads to `point`."""
    probe.gateway.confine(&probe.point[0])
    return probe.gateway.evaluate(&probe.point[0], &probe.spare[0]) and solve(probe, inverse)


cdef double relative_length(Probe probe, int floor) noexcept nogil:
    """Of `spare`."""
    cdef double length = 0
    cdef Py_ssize_t j
    for j in range(probe.n):
        if probe.spare[j] != 0:
            length = larger(fabs(probe.spare[j]) / probe.size(j, floor), length)
    return length
