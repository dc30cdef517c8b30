"""Newton's method with scaled rows, the first stage of the default root finder.

The step is the shortest least-squares one when the Jacobian is singular or not square. It is free
to go uphill for several steps, since a descent method stops at the first local minimum of the
residual that Newton's method would jump over. While the residual falls quickly, Broyden's update
stands in for a new Jacobian, and steps that creep along a line are stretched.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, axpy, copy, dot, fill, larger, relative_distance, smaller
from supnorm._roots.judge cimport NEAR_ROUNDING, ROUNDING

# Pivots of the scaled Jacobian under this are taken for zero.
cdef double SINGULAR = 1e-14
# An update is trusted after a step that left no more than this share of the merit.
cdef double QUICK = 0.7
# The longest step, relative to x, and the most that a step may multiply the merit by.
cdef double LONGEST = 100
cdef double BLOWUP = 1e3
# From this many unknowns, a try with a doubtful update is cheaper than differences.
cdef int RETRY = 4
# Far from a polynomial's root, or near a multiple one, the steps line up and shrink slowly: each is
# within this cosine of the last, and over this share of it. Such steps are stretched, unless the
# last left under STEADY of the merit.
cdef double ALIGNED = 0.99
cdef double SLOW = 0.4
cdef double STEADY = 0.1
cdef double STRETCH = 1.6
# A step is no detour if it leaves less than this share of the lowest merit so far.
cdef double PROGRESS = 0.9
# Over this scaled residual, rounding is of no account.
cdef double FAR = 1e-9
# After a step this short, the old factors reach rounding level as surely as new ones.
cdef double SHORT = 5e-6
# Enough to walk down an exponential from the edge of overflow.
cdef int MOST_STEPS = 1200


cdef class Newton:
    def __init__(self, RootSearch search not None, Arena arena not None):
        self.search = search
        self.n = search.n
        self.m = search.m
        # A compiled Jacobian costs less than the extra steps that updates bring.
        self.uses_secants = search.gateway.function.needs_gil or not search.derivatives.is_given
        self.solver = LinearSolver(self.m, self.n, arena)
        self.step = arena.vector(self.n)
        self.last_step = arena.vector(self.n)
        self.columns = arena.vector(self.n)
        self.change = arena.vector(self.n)
        self.lowest_x = arena.vector(self.n)
        self.lowest_f = arena.vector(self.m)

    cdef int run(self, int patience) except -1 nogil:
        self.is_usable = False
        self.detours = self.encores = 0
        self.last_length = INFINITY
        copy(self.n, &self.search.x[0], &self.lowest_x[0])
        copy(self.m, &self.search.f[0], &self.lowest_f[0])
        for _ in range(MOST_STEPS):
            if self.search.test.meets_tolerance(&self.search.f[0]):
                return 1
            if not self.is_usable and not self.refresh():
                break
            if self.is_root(False):
                return 1
            if not self.is_usable:  # an updated Jacobian saw a root that fun did not confirm
                continue
            if not self.search.control.may_iterate():
                return 0
            self.find_step(SINGULAR)
            if not self.take_step() or self.detours > patience:
                break
            if self.detours > 1 and self.last_length < 1e-6:  # too short to get anywhere
                break
        self.search.place(&self.lowest_x[0], &self.lowest_f[0])
        self.last_length = INFINITY
        return self.refresh() and (self.polish() or self.is_root(True))

    cdef int polish(self) except -1 nogil:
        """Next to a singular root, full steps amplify rounding. Try steps that leave out the
        weak directions, and return whether they reach a root."""
        cdef double rcond = 1e-12
        self.search.test.measure(&self.search.jacobian[0, 0], &self.search.x[0])
        if not NEAR_ROUNDING < self.search.test.backward_error(&self.search.f[0], 1) < 1e10:
            return 0
        while rcond < 1e-3 and self.search.control.may_iterate():
            self.find_step(rcond)
            if not (self.try_step(1) and self.merit(&self.search.trial_f[0])
                    < 0.7 * self.merit(&self.search.f[0])):
                rcond *= 30
                continue
            self.search.accept_trial()
            if self.search.test.meets_tolerance(&self.search.f[0]):
                return 1
            if not self.refresh():
                return 0
            if self.is_root(False):
                return 1
        return 0

    cdef int refresh(self) except -1 nogil:
        # Near a multiple root, differences must stay well inside the distance to it.
        self.search.derivatives.reach = (
            larger(1e-2 * self.last_length, 4 * EPS) if self.last_length < 1e-6 else 1
        )
        self.search.derivatives.takes_any_slope = True
        self.is_usable = self.is_fresh = self.search.differentiate()
        self.search.derivatives.takes_any_slope = False
        self.search.derivatives.reach = 1
        self.misses = 0
        self.was_steady = False
        self.keeps_factors = False
        if self.is_usable:
            self.search.rescale()
        return self.is_usable

    cdef int is_root(self, bint is_stuck) except -1 nogil:
        cdef const double* f = &self.search.f[0]
        if not is_stuck and self.search.weighted_norm(f) > FAR:
            fill(self.m, 0, &self.search.test.terms[0])
            return 0
        self.search.test.measure(&self.search.jacobian[0, 0], &self.search.x[0])
        if not is_stuck:
            if self.search.test.backward_error(f, 1) > ROUNDING:
                return 0
            # A variable that looks like zero may be a tiny number that one more step would find.
            self.encores += 1
            if self.encores < 3 and self.search.test.backward_error(f, 0) > ROUNDING:
                return 0
        if self.search.test.holds(&self.search.x[0], f, is_stuck) and self.is_isolated():
            return 1
        self.is_usable = self.is_fresh
        return 0

    cdef int is_isolated(self) except -1 nogil:
        """Guard against (x - y, x - y + 1), which rounds to zero if x and y grow large enough."""
        if self.search.test.growth(&self.search.x[0]) < 1e8 or self.search.test.has_tolerance:
            return 1
        if not self.is_fresh and not self.refresh():
            return 0
        self.has_factors = self.keeps_factors = False
        copy(self.n, &self.search.sizes[0], &self.columns[0])
        self.load()
        self.solver.least_squares(1e-7)
        return self.solver.rank == min(self.n, self.m)

    cdef void load(self) noexcept nogil:
        """Write the scaled Newton equations, with `columns` as the units of the step."""
        cdef Py_ssize_t i, j
        for i in range(self.m):
            self.solver.vector[i] = -self.search.weights[i] * self.search.f[i]
            for j in range(self.n):
                self.solver.matrix[i, j] = (self.search.weights[i] * self.search.jacobian[i, j]
                                            * self.columns[j])

    cdef void find_step(self, double rcond) noexcept nogil:
        cdef bint has_pinned = False
        cdef Py_ssize_t i, j
        if self.keeps_factors:
            for i in range(self.m):
                self.solver.vector[i] = -self.search.weights[i] * self.search.f[i]
            self.solver.solve_again()
        else:
            copy(self.n, &self.search.sizes[0], &self.columns[0])
            self.load()
            self.has_factors = self.m == self.n and rcond == SINGULAR
            if self.has_factors and not self.solver.solve_square(rcond):
                self.has_factors = False
                self.load()
            if not self.has_factors:
                self.solver.least_squares(rcond)
        while self.search.gateway.is_bounded:
            has_pinned = False
            for j in range(self.n):
                if self.columns[j] != 0 and self.search.is_pinned(j, self.solver.vector[j]):
                    self.columns[j] = 0
                    has_pinned = True
            if not has_pinned:
                break
            self.has_factors = False
            self.load()
            self.solver.least_squares(rcond)
        for j in range(self.n):
            self.step[j] = self.columns[j] * self.solver.vector[j]

    cdef int take_step(self) except -1 nogil:
        """Move, or mark the Jacobian for renewal. False if neither can help."""
        cdef double before = self.merit(&self.search.f[0])
        cdef double lowest = self.merit(&self.lowest_f[0])
        cdef double length = STRETCH if self.is_creeping() else 1
        cdef double after = INFINITY
        cdef double reach = 0
        cdef bint was_fresh = self.is_fresh
        cdef bint is_quick
        cdef Py_ssize_t j
        for j in range(self.n):
            reach = larger(fabs(self.step[j]) / larger(fabs(self.search.x[j]), 1), reach)
        length = smaller(LONGEST / reach, length)
        copy(self.n, &self.step[0], &self.last_step[0])
        for _ in range(40 if was_fresh else 1):
            if self.try_step(length):
                after = self.merit(&self.search.trial_f[0])
                if after <= BLOWUP * larger(before, 1e-8):
                    break
                length *= 0.5
            after = INFINITY
            length *= 0.5
        self.is_usable = self.keeps_factors = False
        if after == INFINITY:
            return not was_fresh
        if self.uses_secants:
            is_quick = after <= QUICK * before
            self.was_steady = is_quick and after > STEADY * before
            self.misses = 0 if is_quick or was_fresh else self.misses + 1
            self.is_usable = is_quick or (
                self.n >= RETRY and not self.search.derivatives.is_given
                and (was_fresh or (self.misses == 1 and after < 2 * before))
            )
        elif after <= 1e-3 * before and self.relative_length() < SHORT:
            self.is_usable = True
            self.keeps_factors = self.has_factors
        self.is_fresh = False
        if self.is_usable and self.uses_secants:
            self.update_jacobian()
        if after >= before and not was_fresh:
            return 1
        self.last_length = self.relative_length()
        if after < PROGRESS * lowest or (after < before and reach > LONGEST and after <= lowest):
            self.detours = 0
        else:
            self.detours += was_fresh
        self.search.accept_trial()
        if after <= lowest:
            copy(self.n, &self.search.x[0], &self.lowest_x[0])
            copy(self.m, &self.search.f[0], &self.lowest_f[0])
        return 1

    cdef bint is_creeping(self) noexcept nogil:
        cdef double square = 0, last_square = 0, product = 0
        cdef double now, last
        cdef Py_ssize_t j
        if not self.was_steady:
            return False
        for j in range(self.n):
            now = self.step[j] / self.search.sizes[j]
            last = self.last_step[j] / self.search.sizes[j]
            square += now * now
            last_square += last * last
            product += now * last
        return product > larger(ALIGNED * sqrt(square * last_square), SLOW * last_square)

    cdef int try_step(self, double length) except -1 nogil:
        cdef double* trial = &self.search.trial_x[0]
        cdef Py_ssize_t j
        if not self.search.gateway.move(&self.search.x[0], length, &self.step[0], trial):
            return 0
        for j in range(self.n):  # what is left of x_j after cancelling it is rounding
            if fabs(trial[j]) < 4 * EPS * fabs(self.search.x[j]):
                trial[j] = 0
        self.search.gateway.confine(trial)
        return self.search.gateway.evaluate(trial, &self.search.trial_f[0])

    cdef double merit(self, const double* f) noexcept nogil:
        """The scaled norm less each equation's rounding, which would hide the others' progress."""
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            total += (self.search.weights[i]
                      * larger(fabs(f[i]) - 2 * EPS * self.search.test.terms[i], 0)) ** 2
        return sqrt(total)

    cdef double relative_length(self) noexcept nogil:
        return relative_distance(self.n, &self.search.trial_x[0], &self.search.x[0],
                                 &self.search.sizes[0])

    cdef void update_jacobian(self) noexcept nogil:
        """Broyden's update, least in the scaled variables."""
        cdef double* change = &self.change[0]
        cdef double square, miss
        cdef Py_ssize_t i, j
        for j in range(self.n):
            self.step[j] = self.search.trial_x[j] - self.search.x[j]
            change[j] = self.step[j] / self.search.sizes[j] / self.search.sizes[j]
        square = dot(self.n, &self.step[0], change)
        if square == 0:
            return
        for i in range(self.m):
            miss = (self.search.trial_f[i] - self.search.f[i]
                    - dot(self.n, &self.search.jacobian[i, 0], &self.step[0]))
            miss = miss / square if fabs(miss) > 2 * EPS * self.search.test.terms[i] else 0
            axpy(self.n, miss, change, &self.search.jacobian[i, 0])
            self.solver.vector[i] = self.search.weights[i] * miss
        for j in range(self.n):
            change[j] *= self.search.sizes[j]
        self.keeps_factors = self.has_factors and self.solver.update(change)
