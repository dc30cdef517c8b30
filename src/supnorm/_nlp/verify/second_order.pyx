"""The search for a descent that the first-order conditions cannot see.

Along the active set, the Lagrangian is measured as L(x + M z) = L + g'z + z'Hz/2. Each column
of M is lengthened or shortened until its second difference is well above the noise and well below
the level's scale, so the model owes nothing to guessed sizes. Eigenvectors of H that this leaves
unresolved become the next columns. The level is then tried along the Newton step -H^-1 g, along
negative curvature, along flats, and away from bounds that have no multiplier or a false one.

With many directions, product_search.pyx takes the place of H.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ENDLESS
from supnorm._core.vector cimport (
    EPS, axpy, clip, copy, dot, fill, irregular, larger, max_abs, norm, scale, smaller,
)
from supnorm._linalg.dense cimport diagonalise
from supnorm._nlp.verify.active_set cimport FIRST_LENGTH, FREE, STRICT, UNFACTORED, ActiveSet
from supnorm._nlp.verify.first_order cimport FirstOrderTest
from supnorm._nlp.verify.product_search cimport (
    BOTH_SIDES, CLEAR, DEEPEST_CUT, LEAP, MAX_FITS, ONE_SIDE, RESOLVED, SMOOTH,
)
from supnorm._nlp.verify.searches cimport descends
from supnorm._nlp.verify.weakly_active cimport GENERIC_MOVES

# H takes k^2 / 2 calls. Beyond these k, with and without a given Jacobian, products are cheaper.
cdef Py_ssize_t MAX_WITH_JACOBIAN = 20
cdef Py_ssize_t MAX_WITHOUT = 60
# The longest length of a move, relative to the sizes. Beyond it, a curvature is sought in leaps.
cdef double LONGEST = 0.3
# A second difference is to be over CLEAR times the noise, and over a worthwhile decrease, since
# noise under that may not have been measured. It is to be under SMALL times as much. The first move
# is aimed at AIM worthwhile decreases, but at no less than the fraction FAINT of what the level
# varies by.
cdef double SMALL = 1e4
cdef double AIM = 30
cdef double FAINT = 1e-10
# A kink is as good as at x if smoothness shows only in curvatures under this many worthwhile
# decreases.
cdef double TELLING = 30
# Times that the eigenvectors become the moves.
cdef int MAX_ROUNDS = 6


cdef class SecondOrderTest(ProductSearch):
    def __init__(self, ActiveSet active_set not None, Arena arena not None):
        cdef FirstOrderTest optimality = active_set.optimality
        self.optimality = optimality
        self.active_set = active_set
        self.n = optimality.n
        cdef bint is_given = optimality.program.blocks.is_given()
        cdef Py_ssize_t most = min(MAX_WITH_JACOBIAN if is_given else MAX_WITHOUT, self.n)
        if optimality.program.is_sparse or (self.n - optimality.program.rows >= most
                                            and not optimality.program.gateway.is_bounded):
            most = 0
        self.capacity = most
        self.moves = arena.matrix(most, self.n if most else 1)
        self.turned = arena.matrix(most, self.n if most else 1)
        self.slopes = arena.vector(most)
        self.curvatures = arena.vector(most)
        self.ahead = arena.vector(most)
        self.is_flat = arena.integers(most)
        self.matrix = arena.vector(most * most)
        self.eigenvalues = arena.vector(most)
        self.units = arena.vector(most)
        self.work = arena.vector(3 * most)
        self.move = arena.vector(self.n)
        self.holds = StronglyActive(active_set, self.move)
        self.corners = WeaklyActive(active_set, self.move)
        if most < self.n:
            self.residual = arena.vector(self.n)
            self.conjugate = arena.vector(self.n)
            self.product = arena.vector(self.n)
            self.step = arena.vector(self.n)

    cdef int search(self, int scrutiny) except -1 nogil:
        self.count = self.active_set.count_directions()
        self.scrutiny = scrutiny
        self.promised, self.convexity = 0, UNFACTORED
        self.unresolved = self.count
        self.is_rough = self.is_degenerate = self.has_dipped = False
        if self.count > self.capacity:
            if self.search_by_products():
                return 1
        elif self.count > 0 and self.search_each():
            return 1
        # Differences that balance have measured the holds from values already.
        return ((self.convexity != STRICT and self.search_weak())
                or (scrutiny != ONE_SIDE and self.holds.gives_way()))

    cdef int choose_moves(self) except -1 nogil:
        """Tangents as near the axes as can be, so that variables of unlike scale stay apart."""
        cdef double least = 0.7, length = sqrt(self.aim() / self.optimality.magnitude)
        cdef double* move
        cdef Py_ssize_t j, k, found = 0
        while found < self.count and least > EPS:
            for j in range(self.n):
                if found == self.count or self.active_set.states[j] != FREE:
                    continue
                move = &self.moves[found, 0]
                fill(self.n, 0, move)
                move[j] = 1
                self.active_set.project(move)
                for k in range(found):
                    axpy(self.n, -dot(self.n, move, &self.moves[k, 0]), &self.moves[k, 0], move)
                if norm(self.n, move) > least:
                    scale(self.n, 1 / norm(self.n, move), move)
                    found += 1
            least /= 4
        self.count = found
        for k in range(found):
            self.unscale(&self.moves[k, 0], length if 0 < length < LONGEST else FIRST_LENGTH)
            copy(self.n, &self.move[0], &self.moves[k, 0])
        return 0

    cdef int search_each(self) except -1 nogil:
        cdef Py_ssize_t e, k, flats, unresolved
        cdef double slope, curvature, resolution
        self.choose_moves()
        self.max_curvature = larger(SMALL * self.aim() / AIM,
                                    100 * self.min_curvature()) or INFINITY
        for _ in range(MAX_ROUNDS):
            flats = unresolved = 0
            for k in range(self.count):
                if self.fit_length(k):
                    return 1
                flats += self.is_flat[k]
            if not self.measure_matrix():
                self.promised = INFINITY
                return 0
            self.promised, resolution = 0, self.resolution()
            fill(self.n, 0, &self.move[0])
            for e in range(self.count):
                curvature = self.turn(e, &slope)
                if self.eigenvalues[e] > resolution:
                    self.promised += slope * slope / curvature / 2
                    axpy(self.n, -slope / curvature, &self.turned[e, 0], &self.move[0])
                else:
                    unresolved += 1
            if (self.promised > self.optimality.worthwhile
                    and descends(self.active_set, 1, &self.move[0], 2 * self.promised, 0)):
                return 1
            self.is_degenerate, self.unresolved = unresolved > 0, unresolved
            for e in range(unresolved):
                if self.eigenvalues[e] < -RESOLVED or unresolved <= flats:
                    curvature = larger(-self.turn(e, &slope) / 2, 0)
                    if self.descends_either_way(&self.turned[e, 0], curvature):
                        return 1
            curvature = AIM * self.min_curvature()
            if self.promised > self.optimality.worthwhile and self.max_curvature > curvature:
                self.max_curvature = curvature  # the model was wrong, so its moves were too long
                self.active_set.suspect_noise(True)
            elif unresolved <= flats or self.eigenvalues[0] < -RESOLVED:
                break
            copy(self.count * self.n, &self.turned[0, 0], &self.moves[0, 0])
        else:
            self.promised = INFINITY
        return 0

    cdef double resolution(self) noexcept nogil:
        """The mixed differences are one-sided, so they err by a few times the cubic terms, which
        show as slopes that the gradient does not explain."""
        cdef double cubic = 0
        cdef Py_ssize_t k
        for k in range(self.count):
            if not self.is_flat[k]:
                cubic = larger(fabs((self.slopes[k] - dot(self.n, &self.optimality.gradient[0],
                                                          &self.moves[k, 0])) / self.curvatures[k]),
                               cubic)
        return clip(6 * cubic, RESOLVED, sqrt(RESOLVED))

    cdef double min_curvature(self) noexcept nogil:
        return larger(CLEAR * (self.optimality.noise + self.optimality.floor),
                      self.optimality.worthwhile)

    cdef double aim(self) noexcept nogil:
        return larger(AIM * self.optimality.worthwhile, FAINT * self.optimality.magnitude)

    cdef int fit_length(self, Py_ssize_t k) except -1 nogil:
        """Scale move k until it shows its curvature. Returns whether a descent turned up."""
        cdef double* move = &self.moves[k, 0]
        cdef double least = self.min_curvature()
        cdef double most = self.max_curvature
        cdef double ahead = 0, behind = 0, curvature = 0, factor = 1
        cdef double last_curvature, length, shortest
        cdef bint has_shrunk = False, was_kinked = False, has_leapt = False, is_cramped = False
        cdef bint has_looked = False
        cdef Py_ssize_t j
        for _ in range(MAX_FITS):
            scale(self.n, factor, move)
            self.halves[0] = self.halves[1] = 0
            length = shortest = 0
            for j in range(self.n):
                if move[j] != 0:
                    length = larger(fabs(move[j]) / self.active_set.sizes[j], length)
                    shortest = larger(fabs(move[j] / self.optimality.at.x[j]), shortest)
            ahead, behind = self.active_set.rise(1, move, NULL), self.active_set.rise(-1, move,
                                                                                      NULL)
            last_curvature, curvature = curvature, fabs(ahead + behind)
            if self.optimality.program.control.halted or (curvature > least
                                                          and shortest < CLEAR * EPS):
                break
            if smaller(ahead, behind) < -self.optimality.worthwhile and not has_looked:
                has_looked = self.has_dipped = True
                if descends(self.active_set, 1 if ahead < behind else -1, move, 0, 0):
                    return 1
            if curvature > most:
                factor = clip(sqrt(most / curvature) / 3, DEEPEST_CUT,
                              0.3) if curvature < INFINITY else 0.1
            elif curvature <= least:
                # A kink at x would keep this much of it.
                was_kinked &= curvature > SMOOTH * factor * last_curvature
                was_kinked |= has_shrunk and self.is_on_a_facet(ahead, behind)
                self.active_set.suspect_noise(has_shrunk)
                if has_shrunk or has_leapt:
                    break
                if length > LONGEST / 2:
                    has_leapt, factor = True, 1
                    if self.find_curvature(move, &is_cramped):
                        continue
                    if is_cramped and self.descends_either_way(move, 0):
                        return 1
                    break
                factor = LONGEST / length
                if ahead != 0 or behind != 0:
                    factor = smaller(clip(3 * sqrt(least / curvature) if curvature
                                          else 100, 3, 100), factor)
            elif self.scrutiny and not self.is_smooth(move, ahead, behind):
                was_kinked = True
                factor = 0.1 if curvature >= TELLING * self.optimality.worthwhile else 10
                if factor > 1 and (has_shrunk or factor * length > LONGEST):
                    break
            else:
                was_kinked &= has_shrunk and curvature < TELLING * self.optimality.worthwhile
                break
            has_shrunk |= factor < 1
        self.is_rough |= was_kinked or curvature == INFINITY
        self.is_flat[k] = not least < curvature < INFINITY
        self.ahead[k] = ahead
        self.slopes[k] = (ahead - behind) / 2
        self.curvatures[k] = ahead + behind
        ahead, behind = smaller(ahead, 2 * self.halves[0]), smaller(behind, 2 * self.halves[1])
        if smaller(ahead, behind) < -2 * self.optimality.noise:
            return descends(self.active_set, 1 if ahead < behind else -1, move,
                            -smaller(ahead, behind), 0)
        return 0

    cdef bint is_on_a_facet(self, double ahead, double behind) noexcept nogil:
        """Whether a move shows a slope and no curvature. If a longer one bends, that is an edge,
        and the level may fall on along it."""
        return self.count > 1 and self.scrutiny == BOTH_SIDES and (
            fabs(ahead - behind) > TELLING * (fabs(ahead + behind) + self.optimality.noise)
        )

    cdef int find_curvature(self, double* move, bint* is_cramped) except -1 nogil:
        """The sizes may be far too small. Lengthen a move until it shows a curvature, if that comes
        before it changes the active rows by much, or meets a bound, which cramps it."""
        cdef double t = 1, leap = LEAP, curvature
        while t < ENDLESS and leap > 2 and self.active_set.is_slight(t, move):
            curvature = self.curvature_over(t * leap, move)
            if curvature == INFINITY:
                leap, is_cramped[0] = sqrt(leap), True
                continue
            t *= leap
            if curvature > self.min_curvature() + CLEAR * EPS * self.active_set.effect(t, move):
                scale(self.n, t, move)
                return 1
        return 0

    cdef int measure_matrix(self) except -1 nogil:
        """Diagonalise H, scaled by `units` to entries of order one. False if it is not finite."""
        cdef double* matrix = &self.matrix[0]
        cdef double entry
        cdef Py_ssize_t a, b, count = self.count
        for a in range(count):
            matrix[a * count + a] = 0 if self.is_flat[a] else self.curvatures[a]
            for b in range(a):
                entry = (self.active_set.rise(1, &self.moves[a, 0], &self.moves[b, 0])
                         - self.ahead[a] - self.ahead[b])
                if not fabs(entry) < INFINITY:
                    return 0
                if fabs(entry) <= 4 * self.optimality.noise:
                    entry = 0
                matrix[a * count + b] = matrix[b * count + a] = entry
            if not fabs(self.slopes[a]) < INFINITY:
                return 0
        for a in range(count):
            entry = max_abs(count,
                            &matrix[a * count]) if self.is_flat[a] else fabs(self.curvatures[a])
            self.units[a] = sqrt(larger(entry, self.min_curvature())) or 1
        for a in range(count):
            for b in range(count):
                matrix[a * count + b] = matrix[a * count + b] / self.units[a] / self.units[b]
        return diagonalise(count, matrix, &self.eigenvalues[0], &self.work[0])

    cdef double turn(self, Py_ssize_t e, double* slope) noexcept nogil:
        """Write a move along eigenvector e that is no longer than the present ones. Sets its first
        difference, and returns its second."""
        cdef double* fractions = &self.work[0]
        cdef double largest
        cdef Py_ssize_t k
        for k in range(self.count):
            fractions[k] = self.matrix[e * self.count + k] / self.units[k]
        largest = max_abs(self.count, fractions)
        fill(self.n, 0, &self.turned[e, 0])
        for k in range(self.count):
            axpy(self.n, fractions[k] / largest, &self.moves[k, 0], &self.turned[e, 0])
        slope[0] = dot(self.count, fractions, &self.slopes[0]) / largest
        return self.eigenvalues[e] / largest / largest

    cdef int search_weak(self) except -1 nogil:
        cdef Py_ssize_t corners = self.active_set.count_weak()
        if self.count > self.capacity:
            self.corners.pass_over_curved(&self.product[0])
        if self.corners.leave_each():
            return 1
        if self.count + corners < 2:
            return 0
        if self.descends_along_flats() or (
            self.corners.count and self.descends_with_tangents(self.corners.choose_together())
        ):
            return 1
        return (self.is_degenerate or corners) and self.corners.leave_all()

    cdef int descends_along_flats(self) except -1 nogil:
        """The least of several distances falls only if each does. So the corners and eigenvectors
        along which the level does not rise are tried together."""
        cdef double length, sign
        cdef Py_ssize_t e, j, count = self.unresolved if self.count <= self.capacity else 0
        cdef int pattern, flats
        for pattern in range(GENERIC_MOVES):
            flats, sign = self.corners.choose_flats(pattern), -1 if pattern % 2 else 1
            if flats == 0 or flats + count < 2:
                break
            for e in range(count):
                length = 0
                for j in range(self.n):
                    length = larger(fabs(self.turned[e, j] / self.active_set.inward_size(j)),
                                    length)
                axpy(self.n, FIRST_LENGTH / length * irregular(pattern // 2, e) * sign,
                     &self.turned[e, 0], &self.move[0])
            if descends(self.active_set, 1, &self.move[0], 0, 0):
                return 1
        return 0

    cdef int descends_with_tangents(self, double rise) except -1 nogil:
        """`move` leaves some corners, and raises the Lagrangian by this. Let the free directions
        follow it, by a Newton step along each eigenvector, and search if that promises a
        decrease."""
        cdef double slope, curvature, ahead, least = rise
        cdef Py_ssize_t e
        for e in range(self.unresolved, self.count if rise < INFINITY else 0):
            curvature = self.turn(e, &slope)
            ahead = self.active_set.rise(1, &self.move[0], &self.turned[e, 0])
            if ahead < INFINITY:
                slope = ahead - least - curvature / 2
                least -= slope * slope / curvature / 2
                axpy(self.n, -slope / curvature, &self.turned[e, 0], &self.move[0])
        return (least < -self.optimality.noise
                and descends(self.active_set, 1, &self.move[0], 0, -least))
