"""The judge of roots, for every method and size. docs/success.md explains its rule.

With a tolerance, a root has |h_i| <= tol_i. Without one, each equation needs one of these, where
D_i(t) = |h_i(x + t d) - h_i(x)| and each |d_j| is about |x_j|:

    resolved   |h_i| <= D_i(NEAR)  and  D_i(FAR) >= GROWTH D_i(NEAR) > 0;
    zero       h_i = 0, and not by fading (exact_zeros.pyx);
    noise      the method is stuck, |h_i| is within the noise measured in h_i,
               and h_i grows CONTRAST-fold within the size of x.

So h_i is compared only with other values of h_i, and moves are relative to x_j itself: no unit of
an equation or guessed size of an unknown enters. Last, unknowns that have grown enormously must be
held by some equation (drift.pyx).
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.steps cimport SAMPLES, noise_in
from supnorm._core.vector cimport EPS, copy, fill, larger
from supnorm._roots.drift cimport growth, is_anchored
from supnorm._roots.exact_zeros cimport close_true_zeros
from supnorm._roots.probe cimport is_zero

cdef double NEAR = NEAR_MOVE
cdef double FAR = FAR_MOVE
# The least growth between them that shows a root.
cdef double GROWTH = 6
# A method with a true Jacobian stops at a residual under the effect of this move.
cdef double POLISHED = 32 * EPS
# A move's signs may cancel in a row, so it takes several to be sure of every row in a million.
cdef int PATTERNS = 24
# Unknowns are tried at zero or a bound when within these shares of their start.
cdef double[6] ROUNDINGS = [1e-6, 1e-12, 1e-18, 1e-30, 1e-60, 1e-120]
# Noise leaves at least four digits of what an equation does over a move of WIDE times x.
cdef double CONTRAST = 1e4
cdef double WIDE = 0.4
cdef int WIDE_PATTERNS = 4
# Noise is sought on lines that grow by LONGER between these shares of x; wider steps are jumps.
cdef double SHORTEST_LINE = 8 * EPS
cdef double LONGEST_LINE = 1e-3
cdef double LONGER = 4
# A line whose values reach this many residuals has rounding of its own that says nothing of x.
cdef double MOST_RISE = 1e5
# After this growth of an unknown, a zero may be the underflow of a power of its reciprocal.
cdef double RUN_OFF = 1e30
# Each round of refinement gains several of the 300 decades that graded unknowns can span.
cdef int MOST_REFINEMENTS = 200
# Rounds that gain less than this are following a fading residual, and few of them are allowed.
cdef double SLOW = 1e-2
cdef int MOST_SLOW = 6


cdef class RootJudge:
    """`tolerance` has an entry for each equation, perhaps by broadcasting, or is None."""

    def __init__(self, Gateway gateway not None, const double[:] tolerance, Arena arena not None,
                 bint is_frugal=False):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.has_tolerance = tolerance is not None
        self.tolerance = tolerance
        self.is_frugal = is_frugal
        self.probe = Probe(gateway, arena)
        self.rounded_values = None
        if not is_frugal:
            self.probe.allocate(arena)
            self.rounded_values = arena.vector(self.m)

    cdef void begin(self, const double* x0) noexcept nogil:
        self.probe.begin(x0)
        self.is_near = self.saw_fading = self.saw_drift = False

    cdef const char* success(self) noexcept nogil:
        return root_found(self.has_tolerance)

    cdef const char* failure(self, const char* otherwise) noexcept nogil:
        if self.saw_drift:
            return (b"No root was found. The residuals reach rounding level only where x has grown "
                    b"along a direction that no equation holds, so the equations may contradict "
                    b"each other. Fix a reference value, or start nearer.")
        if self.saw_fading:
            return (b"No root was found. The residual fades to zero as x moves away, without "
                    b"reaching it. Try another start, bounds, or an explicit tol.")
        return otherwise

    cdef bint meets_tolerance(self, const double* f) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m if self.has_tolerance else 0):
            if fabs(f[i]) > self.tolerance[i]:
                return False
        return self.has_tolerance

    cdef int accepts(self, double* x, double* f, const double* jacobian,
                     bint is_stuck) except -1 nogil:
        if self.has_tolerance:
            return self.meets_tolerance(f)
        return self.locates(x, f, jacobian, is_stuck)

    cdef int locates(self, double* x, double* f, const double* jacobian,
                     bint is_stuck) except -1 nogil:
        cdef bint is_root
        self.was_misled = False
        if self.is_frugal:
            self.hold_vectors(True)
        self.probe.centre_on(x, 0)
        is_root = self.is_root(f, jacobian, is_stuck)
        if not is_root and (self.is_near or not is_stuck):
            is_root = self.round_to_root(x, f, is_stuck)
        if self.is_frugal:
            self.hold_vectors(False)
        return is_root

    cdef int locates_with(self, refinement refine, void* method, double* x,
                          double* f) except -1 nogil:
        """The rounding or noise of some equations can hide from a method that others could still
        fall, so those are refined by themselves for as long as they do."""
        cdef bint is_stuck = True
        cdef int slow_rounds = 0
        cdef double left
        for _ in range(MOST_REFINEMENTS):
            if self.locates(x, f, NULL, is_stuck):
                return 1
            if not self.is_near or self.probe.open_count == 0 or self.gateway.control.halted:
                break
            left = refine(method) if slow_rounds < MOST_SLOW else 1
            slow_rounds += left > SLOW
            if left == 1 and is_stuck:
                break
            is_stuck = left == 1
        return 0

    cdef int hold_vectors(self, bint is_wanted) except -1 with gil:
        if is_wanted:
            return self.probe.allocate(Arena())
        self.probe.release()
        self.rounded_values = None
        return 0

    cdef int hold_rounded_values(self) except -1 with gil:
        self.rounded_values = Arena().vector(self.m)
        return 0

    cdef int round_to_root(self, double* x, double* f, bint is_stuck) except -1 nogil:
        """No move relative to an unknown resolves its way to zero, so it is put there and tried."""
        cdef bint was_near = self.is_near, has_judged = False
        cdef Py_ssize_t j, count, last_count = 0
        cdef int k
        for k in range(6):
            count = self.probe.centre_on(x, ROUNDINGS[k])
            if count == 0:
                break
            if count == last_count or not self.probe.visit(0, 0, 0, 0):
                continue
            last_count = count
            if self.rounded_values is None:
                self.hold_rounded_values()
            copy(self.m, &self.probe.values[0], &self.rounded_values[0])
            has_judged = True
            if self.is_root(&self.rounded_values[0], NULL, is_stuck):
                for j in range(self.n):
                    x[j] = self.probe.centre(j)
                copy(self.m, &self.rounded_values[0], f)
                return 1
        self.probe.centre_on(x, 0)
        if has_judged and was_near:  # the open equations are to be those of x again
            self.is_root(f, NULL, is_stuck)
        self.is_near = was_near
        return 0

    cdef int is_root(self, const double* f, const double* jacobian, bint is_stuck) except -1 nogil:
        """The rule, at the probe's centre."""
        self.probe.open_all()
        self.close_resolved(f, jacobian)
        if is_stuck:
            self.is_near = self.are_dwarfed(f)
            # Terms such as exp(x) - 1 are rounded in steps that are not relative to x.
            if self.is_near and not self.close_noisy(f, 0):
                self.close_noisy(f, 1)
        if self.has_open_residual(f) or self.gateway.control.halted:
            return 0
        cdef double grown = growth(self.probe)
        if self.has_faded(f, grown):
            self.saw_fading |= not self.gateway.control.halted
            self.is_near = False
            return 0
        if is_anchored(self.probe, f, grown):
            return 1
        self.saw_drift |= not self.gateway.control.halted
        self.is_near = False
        return 0

    cdef int has_faded(self, const double* f, double grown) except -1 nogil:
        """Whether some zero, all else being explained, is not a true one."""
        cdef Py_ssize_t i
        for i in range(self.m if grown > RUN_OFF else 0):
            if self.probe.is_open(i) or (is_zero(f[i]) and f[i] != 0):
                return 1
        return self.probe.open_count > 0 and not close_true_zeros(self.probe, f)

    cdef bint is_unexplained(self, const double* f, Py_ssize_t i) noexcept nogil:
        return self.probe.is_open(i) and not is_zero(f[i])

    cdef bint has_open_residual(self, const double* f) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.m if self.probe.open_count else 0):
            if self.is_unexplained(f, i):
                return True
        return False

    cdef int close_resolved(self, const double* f, const double* jacobian) except -1 nogil:
        """A method that has a Jacobian can step and ask again, so it is refused sooner."""
        cdef Py_ssize_t before
        cdef int pattern, fruitless = 0
        for pattern in range(PATTERNS):
            if fruitless == (1 if jacobian else 3) or not self.has_open_residual(f):
                break
            before = self.probe.open_count
            # Opposite moves cancel in the same rows, so the second is not the first reversed.
            self.close_along(pattern + (pattern > 0), 0, f, jacobian)
            fruitless = fruitless + 1 if self.probe.open_count == before else 0
        if self.probe.open_count and not self.has_open_residual(f):
            self.close_along(0, LEAST_SIZE, f, jacobian)
        return 0

    cdef int close_along(self, int pattern, double floor, const double* f,
                         const double* jacobian) except -1 nogil:
        cdef double* far = &self.probe.record[0]
        cdef double near
        cdef bint is_hopeful = False
        cdef Py_ssize_t i
        for i in range(self.m if self.probe.visit(pattern, FAR, floor, 1) else 0):
            far[i] = self.probe.values[i] - f[i]
            if not self.probe.is_open(i) or fabs(far[i]) < GROWTH * fabs(f[i]):
                far[i] = 0
            elif jacobian and not self.is_as_predicted(&jacobian[i * self.n], far[i]):
                self.was_misled |= fabs(f[i]) > POLISHED / FAR * fabs(far[i])
            elif jacobian and fabs(f[i]) <= NEAR / FAR * fabs(far[i]):
                self.probe.close(i)
                far[i] = 0
            is_hopeful |= far[i] != 0
        for i in range(self.m if is_hopeful and self.probe.visit(pattern, FAR, floor,
                                                                 NEAR / FAR) else 0):
            near = fabs(self.probe.values[i] - f[i])
            if fabs(f[i]) <= near and 0 < GROWTH * near <= fabs(far[i]):
                self.probe.close(i)
        return 0

    cdef bint is_as_predicted(self, const double* row, double change) noexcept nogil:
        """Where the Jacobian foretold the far change, h_i is linear, and the near one follows."""
        cdef double predicted = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            predicted += row[j] * (self.probe.point[j] - self.probe.x[j])
        return fabs(change - predicted) < 0.5 * fabs(predicted)

    cdef int are_dwarfed(self, const double* f) except -1 nogil:
        """Whether each open residual grows CONTRAST-fold within about the size of x."""
        cdef double* ranges = &self.probe.record[0]
        cdef Py_ssize_t i
        cdef int pattern
        fill(self.m, 0, ranges)
        for pattern in range(WIDE_PATTERNS + 1):
            for i in range(self.m):
                if self.is_unexplained(f, i) and ranges[i] < CONTRAST * fabs(f[i]):
                    break
            else:
                return 1
            for i in range(self.m if pattern < WIDE_PATTERNS and self.visit_widely(pattern) else 0):
                ranges[i] = larger(fabs(self.probe.values[i]), ranges[i])
        return 0

    cdef int visit_widely(self, int pattern) except -1 nogil:
        cdef double length = WIDE
        while length > LONGEST_LINE and not self.probe.visit(pattern, length, 1, 1):
            length /= 4
        return length > LONGEST_LINE

    cdef int close_noisy(self, const double* f, double floor) except -1 nogil:
        """Close the equations that are within their noise. Returns whether none is left open."""
        cdef Py_ssize_t first = 0, end = 0, count, capacity = self.probe.record.shape[0] // SAMPLES
        cdef double length
        cdef int pattern
        while end < self.m:
            first, count = end, 0
            while end < self.m and count < capacity:
                count += self.is_unexplained(f, end)
                end += 1
            length, pattern = SHORTEST_LINE, 0
            while length < LONGEST_LINE and self.close_on_line(f, first, end, pattern, length,
                                                               floor):
                length *= LONGER
                pattern += 1
        return not self.has_open_residual(f)

    cdef int close_on_line(self, const double* f, Py_ssize_t first, Py_ssize_t end, int pattern,
                           double length, double floor) except -1 nogil:
        """Measure the noise of the open rows in a range. Returns whether a longer line may help."""
        cdef double* samples = &self.probe.record[0]
        cdef double change
        cdef bint may_show = False, may_help = False
        cdef Py_ssize_t i, k, row = 0
        for i in range(first, end):
            row += self.is_unexplained(f, i)
        if row == 0:
            return 0
        for k in range(SAMPLES, 0, -1):
            if not self.probe.visit(pattern, length, floor, k / <double> SAMPLES):
                return not self.gateway.control.halted
            row = 0
            for i in range(first, end):
                if self.is_unexplained(f, i):
                    samples[row * SAMPLES + k - 1] = self.probe.values[i]
                    row += 1
                    change = fabs(self.probe.values[i] - f[i]) if k == SAMPLES else 0
                    may_help |= k == SAMPLES and change < MOST_RISE * fabs(f[i])
                    may_show |= fabs(f[i]) < 4 * change
            if not may_show:
                return may_help
        self.close_within_noise(f, first, end)
        return may_help

    cdef int close_within_noise(self, const double* f, Py_ssize_t first,
                                Py_ssize_t end) except -1 nogil:
        """The noise must be dwarfed too: waves that make a fair share of an equation's range, as
        those of sin(x) do at 1e6, are none. Each row's samples give way to its noise and range."""
        cdef double* row = &self.probe.record[0]
        cdef Py_ssize_t i, wanting = 0
        cdef int pattern
        for i in range(first, end):
            if self.is_unexplained(f, i):
                row[0] = noise_in(row, self.gateway.function.precision)
                row[0], row[1] = row[0] if fabs(f[i]) <= row[0] else INFINITY, 0
                wanting += row[0] < INFINITY
                row += SAMPLES
        for pattern in range(WIDE_PATTERNS):
            if wanting == 0 or not self.visit_widely(pattern):
                continue
            row, wanting = &self.probe.record[0], 0
            for i in range(first, end):
                if self.is_unexplained(f, i):
                    row[1] = larger(fabs(self.probe.values[i]), row[1])
                    wanting += row[1] < CONTRAST / 10 * row[0] < INFINITY
                    row += SAMPLES
        row = &self.probe.record[0]
        for i in range(first, end):
            if self.is_unexplained(f, i):
                if row[1] >= CONTRAST / 10 * row[0]:  # the bound is about ten times the noise
                    self.probe.close(i)
                row += SAMPLES
        return 0
