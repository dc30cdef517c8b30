"""The judge of roots, for every method and size. docs/success.md explains its rule.

With a tolerance, a root has |h_i| <= tol_i. Without one it needs two witnesses. The first is one of
these for each equation, where D_i(t) = |h_i(x + t d) - h_i(x)| and each |d_j| is about |x_j|:

    resolved   |h_i| <= D_i(NEAR)  and  D_i(FAR) >= GROWTH D_i(NEAR) > 0;
    zero       h_i = 0, and not by fading (exact_zeros.pyx);
    noise      the method is stuck, and |h_i| is within the noise measured in h_i (noise.pyx).

So h_i is compared only with other values of h_i, and moves are relative to x_j itself: no unit of
an equation or guessed size of an unknown enters. The second witness shows that this rounding or
noise is too little to hide anything (second_witness.pyx).
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, copy, fill, larger, norm
from supnorm._roots.verify.exact_zeros cimport close_true_zeros
from supnorm._roots.verify.noise cimport are_dwarfed, close_noisy
from supnorm._roots.verify.probe cimport (
    FAR_MOVE, MAX_FRUITLESS, NEAR_MOVE, NONZERO_SIZE, OWN_SIZE, PATTERNS, is_zero,
)
from supnorm._roots.verify.second_witness cimport has_second_witness

cdef double NEAR = NEAR_MOVE
cdef double FAR = FAR_MOVE
# The least growth between them that shows a root.
cdef double GROWTH = 6
# A method with a true Jacobian stops at a residual under the effect of this move.
cdef double POLISHED = 32 * EPS
# Unknowns are tried at zero or a bound when within these fractions of their start.
cdef double[6] SNAPS = [1e-6, 1e-12, 1e-18, 1e-30, 1e-60, 1e-120]
# After this growth of an unknown, a zero may be the underflow of a power of its reciprocal.
cdef double RUN_OFF = 1e30
# Each round of refinement gains several of the 300 decades that graded unknowns can span.
cdef int MAX_REFINEMENTS = 200
# Rounds that gain less than this are following a fading residual, and few of them are allowed.
cdef double SLOW = 1e-2
cdef int MAX_SLOW = 6
# An inexact step aims at this fraction of the residual that would do.
cdef double SPARE = 0.3


cdef class RootJudge:
    """`tolerance` has an entry for each equation, perhaps by broadcasting, or is None."""

    def __init__(self, Gateway gateway not None, const double[:] tolerance, Arena arena not None,
                 bint is_frugal=False):
        self.gateway = gateway
        self.n = gateway.n
        self.m = gateway.m
        self.has_tolerance = tolerance is not None
        self.tolerance = tolerance
        self.probe = Probe(gateway, is_frugal, arena)
        self.rounded_values = None if is_frugal else arena.vector(self.m)

    cdef void begin(self, const double* x0, const double* f0) noexcept nogil:
        self.probe.begin(x0, f0)
        self.is_near = self.saw_fading = self.saw_drift = False

    cdef const char* success(self) noexcept nogil:
        return root_found(self.has_tolerance)

    cdef const char* failure(self, const char* otherwise) noexcept nogil:
        if self.saw_drift:
            return (b"No root was found. The residuals reach rounding or noise only where that is "
                    b"large enough to hide them, so the equations may contradict each other. Fix a "
                    b"reference value, start nearer, or give tol.")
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

    cdef void use_inverse(self, Inverse inverse) noexcept:
        self.inverse = inverse

    cdef void note_climb(self) noexcept nogil:
        self.probe.note_path(False)

    cdef void note_other_search(self) noexcept nogil:
        self.probe.note_path(True)

    cdef double slack(self, const double* f, double rounding) noexcept nogil:
        cdef double shortfall = 0
        cdef Py_ssize_t i
        for i in range(self.m if self.has_tolerance else 0):
            shortfall = larger(fabs(f[i]) / self.tolerance[i] if f[i] else 0, shortfall)
        return SPARE * larger(1 / shortfall if shortfall else 0, rounding / norm(self.m, f))

    cdef int accepts(self, double* x, double* f, const double* jacobian,
                     bint is_stuck) except -1 nogil:
        if self.has_tolerance:
            return self.meets_tolerance(f)
        return self.locates(x, f, jacobian, is_stuck)

    cdef int locates(self, double* x, double* f, const double* jacobian,
                     bint is_stuck) except -1 nogil:
        cdef bint is_root
        self.was_misled = False
        self.probe.make_room(False)
        self.probe.centre_on(x, 0)
        is_root = self.is_root(f, jacobian, is_stuck)
        if not is_root and (self.is_near or not is_stuck):
            is_root = self.round_to_root(x, f, is_stuck)
        if self.probe.is_frugal:
            self.drop_vectors()
        return is_root

    cdef int locates_with(self, refinement refine, void* method, double* x,
                          double* f) except -1 nogil:
        """The rounding or noise of some equations can hide from a method that others could still
        fall, so those are refined by themselves for as long as they do."""
        cdef bint is_stuck = True
        cdef int slow_rounds = 0
        cdef double left
        for _ in range(MAX_REFINEMENTS):
            if self.locates(x, f, NULL, is_stuck):
                return 1
            if not self.is_near or self.probe.open_count == 0 or self.gateway.control.halted:
                break
            left = refine(method) if slow_rounds < MAX_SLOW else 1
            slow_rounds += left > SLOW
            if left == 1 and is_stuck:
                break
            is_stuck = left == 1
        return 0

    cdef int drop_vectors(self) except -1 with gil:
        self.rounded_values = None
        return self.probe.release_all()

    cdef int hold_rounded_values(self) except -1 with gil:
        self.rounded_values = Arena().vector(self.m)
        return 0

    cdef int round_to_root(self, double* x, double* f, bint is_stuck) except -1 nogil:
        """No move relative to an unknown resolves its way to zero, so it is put there and tried."""
        cdef bint was_near = self.is_near, has_judged = False
        cdef Py_ssize_t j, count, last_count = 0
        cdef int k
        for k in range(6):
            count = self.probe.centre_on(x, SNAPS[k])
            if count == 0:
                break
            if count == last_count or not self.probe.visit(0, 0, OWN_SIZE, 0):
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
        cdef bint is_noisy = False
        self.probe.open_all()
        self.close_resolved(f, jacobian)
        if is_stuck:
            self.is_near = are_dwarfed(self.probe, f)
            is_noisy = self.is_near and close_noisy(self.probe, f)
        if self.has_open_residual(f) or self.gateway.control.halted:
            return 0
        if self.has_faded(f):
            self.saw_fading |= not self.gateway.control.halted
        elif has_second_witness(self.probe, self.inverse, f, is_noisy):
            return 1
        else:
            self.saw_drift |= not self.gateway.control.halted
        self.is_near = False
        return 0

    cdef int has_faded(self, const double* f) except -1 nogil:
        """Whether some zero, all else being explained, is not a true one."""
        cdef Py_ssize_t i
        for i in range(self.m if self.probe.growth() > RUN_OFF else 0):
            if self.probe.is_open(i) or (is_zero(f[i]) and f[i] != 0):
                return 1
        return self.probe.open_count > 0 and not close_true_zeros(self.probe, f)

    cdef int close_resolved(self, const double* f, const double* jacobian) except -1 nogil:
        """A method that has a Jacobian can step and ask again, so it is refused sooner."""
        cdef Py_ssize_t before
        cdef int pattern, fruitless = 0
        if not self.probe.is_frugal:
            fill(self.m, 0, &self.probe.errors[0])
        for pattern in range(PATTERNS):
            if fruitless == (1 if jacobian else MAX_FRUITLESS) or not self.has_open_residual(f):
                break
            before = self.probe.open_count
            # Opposite moves cancel in the same rows, so the second is not the first reversed.
            self.close_along(pattern + (pattern > 0), OWN_SIZE, f, jacobian)
            fruitless = fruitless + 1 if self.probe.open_count == before else 0
        if self.probe.open_count and not self.has_open_residual(f):
            self.close_along(0, NONZERO_SIZE, f, jacobian)
        return 0

    cdef int close_along(self, int pattern, int floor, const double* f,
                         const double* jacobian) except -1 nogil:
        cdef double* far = &self.probe.record[0]
        cdef double near
        cdef bint is_hopeful = False
        cdef Py_ssize_t i
        if not self.probe.visit(pattern, FAR, floor, 1):
            return 0
        if not self.probe.is_frugal:
            self.probe.note_errors(f, &self.probe.errors[0])
        for i in range(self.m):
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
