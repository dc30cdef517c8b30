"""Newton's method with scaled rows, the first stage of the default root finder.

The step is the shortest least-squares one when the Jacobian is singular or not square. It is free
to go uphill for several steps, since a descent method stops at the first local minimum of the
residual that Newton's method would jump over. While the residual falls quickly, Broyden's update
stands in for a new Jacobian, and steps that creep along a line are stretched.
"""

from libc.math cimport INFINITY, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport (
    EPS, axpy, copy, dot, dot_abs, fill, larger, norm, relative_distance, smaller,
)
from supnorm._roots.dense_search cimport backward_error
from supnorm._roots.search cimport (
    CLEAR_MISS, LIMITED, LOGARITHMIC, ROUNDINGS, STRAIGHT, reach_inside,
)
from supnorm._roots.verify.root_judge cimport CLEAR_GAIN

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
# The merit's weights change, so a cycle can pass for progress. A run has so many times its
# patience.
cdef int ROUNDS = 3
# Over this scaled residual, rounding is of no account.
cdef double FAR = 1e-9
# After a step this short, the old factors reach rounding level as surely as new ones.
cdef double SHORT = 5e-6
# A step of over this many sizes is first tried at one size, and stays there if the merit fell this
# many times as fast as predicted: the whole step would pass the root that is next to x.
cdef double LONG = 2
cdef double EARLY = 1.2
# The longest step in a logarithm.
cdef double LONGEST_LOGARITHM = 3
# Under this relative length, steps get nowhere, and differences must be shorter still.
cdef double MINUTE = 1e-6
# Halvings of a step that is undefined or blows up, or that ended on a flat.
cdef int HALVINGS = 40
# Backward errors, in roundings, between which a singular root may be what keeps the steps noisy.
cdef double FEWEST_POLISHED = 100
cdef double MOST_POLISHED = 1e10
# Directions are dropped from a polishing step up to this share of the largest singular value.
cdef double MOST_DROPPED = 1e-3
# A merit under this is too near rounding to measure a blow-up against.
cdef double LEAST_MERIT = 1e-8
# A short step that leaves this share of the merit shows that the Jacobian still serves.
cdef double STILL_GOOD = 1e-3


cdef double refine(void* newton) except? -1 nogil:
    return (<Newton> newton).refine()


cdef class Newton(NewtonStage):
    def __init__(self, DenseSearch search not None, Arena arena not None):
        self.search = search
        self.n = search.n
        self.m = search.m
        # A compiled Jacobian costs less than the extra steps that updates bring.
        self.uses_secants = search.gateway.function.needs_gil or not search.derivatives.is_given
        self.solver = search.solver
        self.step = arena.vector(self.n)
        self.last_step = arena.vector(self.n)
        self.columns = arena.vector(self.n)
        self.change = arena.vector(self.n)
        self.excess = arena.vector(self.m)
        self.terms = arena.vector(self.m)
        self.anchor = arena.vector(self.n)
        self.is_live = arena.integers(self.n)
        self.lowest_x = arena.vector(self.n)
        self.lowest_f = arena.vector(self.m)

    cdef int run(self, int patience, int most_steps, int shape) except -1 nogil:
        cdef Py_ssize_t j
        self.shape = shape
        self.is_usable = self.has_wandered = self.is_refining = False
        self.detours = self.all_detours = self.retreats = self.encores = 0
        self.last_length = INFINITY
        fill(self.m, 0, &self.terms[0])
        for j in range(self.n):
            self.is_live[j] = False
        copy(self.n, &self.search.x[0], &self.lowest_x[0])
        copy(self.m, &self.search.f[0], &self.lowest_f[0])
        for _ in range(most_steps):
            if self.search.judge.meets_tolerance(&self.search.f[0]):
                return 1
            if not self.is_usable and not self.refresh():
                break
            if self.is_root():
                return 1
            if not self.is_usable:  # an updated Jacobian saw a root that fun did not confirm
                continue
            if not self.search.control.may_iterate():
                return 0
            self.find_step(SINGULAR)
            if not self.take_step() or self.detours > patience:
                break
            if self.all_detours > ROUNDS * patience or (self.detours > 1
                                                        and self.last_length < MINUTE):
                break
        else:  # out of steps, which is not to be stuck
            return self.search.judge.meets_tolerance(&self.search.f[0])
        self.search.place(&self.lowest_x[0], &self.lowest_f[0])
        self.last_length = INFINITY
        return self.differentiate() and (self.polish() or self.is_root_when_stuck())

    cdef int is_near_rounding(self) except -1 nogil:
        return self.is_usable and self.error(True) < CLEAR_MISS

    cdef int polish(self) except -1 nogil:
        """Next to a singular root, full steps amplify rounding. Try steps that leave out the
        weak directions, and return whether they reach a root."""
        cdef double rcond = 100 * SINGULAR
        if not FEWEST_POLISHED < self.error(True) < MOST_POLISHED:
            return 0
        while rcond < MOST_DROPPED and self.search.control.may_iterate():
            self.find_step(rcond)
            if not (self.try_step(1) and self.merit(&self.search.trial_f[0])
                    < QUICK * self.merit(&self.search.f[0])):
                rcond *= 30
                continue
            self.search.accept_trial()
            if self.search.judge.meets_tolerance(&self.search.f[0]):
                return 1
            if not self.differentiate():
                return 0
            if self.is_root():
                return 1
        return 0

    cdef int refresh(self) except -1 nogil:
        return self.differentiate() and self.leave_flats()

    cdef int differentiate(self) except -1 nogil:
        cdef double reach = 1
        if self.last_length < MINUTE:
            reach = reach_inside(self.last_length)
        self.is_usable = self.is_fresh = self.search.derivatives.rough_jacobian(
            &self.search.x[0], &self.search.f[0], reach, &self.search.jacobian[0, 0]
        )
        self.misses = self.refusals = 0
        self.was_steady = self.keeps_factors = False
        if self.is_usable:
            self.search.rescale(self.shape == LOGARITHMIC)
            if self.m > self.n:
                self.search.temper_weights()
        return self.is_usable

    cdef int leave_flats(self) except -1 nogil:
        """An unknown that no equation depends on any more, as past the end of a table, has no
        Newton step. Take it back by halves towards where it had one."""
        cdef bint has_flat
        cdef Py_ssize_t j
        while self.retreats < HALVINGS and self.search.weighted_norm(&self.search.f[0]) > FAR:
            has_flat = False
            for j in range(self.n):
                self.search.trial_x[j] = self.search.x[j]
                if self.is_live[j] and self.search.is_flat(j) and (
                    fabs(self.search.x[j] - self.anchor[j]) > MINUTE * self.search.sizes[j]
                ):
                    self.search.trial_x[j] = (self.search.x[j] + self.anchor[j]) / 2
                    has_flat = True
            if not (has_flat and self.search.evaluate_trial()):
                break
            self.retreats += 1
            self.search.place(&self.search.trial_x[0], &self.search.trial_f[0])
            if not self.differentiate():
                return 0
        for j in range(self.n):
            self.is_live[j] = not self.search.is_flat(j)
        copy(self.n, &self.search.x[0], &self.anchor[0])
        return 1

    cdef double error(self, bint is_padded) noexcept nogil:
        return backward_error(self.search.derivatives, &self.search.jacobian[0, 0],
                              &self.search.x[0], &self.search.f[0], is_padded)

    cdef int is_root(self) except -1 nogil:
        cdef bint is_near = self.search.weighted_norm(&self.search.f[0]) <= FAR
        cdef Py_ssize_t i
        for i in range(self.m):
            self.terms[i] = is_near and dot_abs(self.n, &self.search.jacobian[i, 0],
                                                &self.search.x[0])
        if not is_near or self.error(True) > ROUNDINGS:
            return 0
        # A variable that looks like zero may be a tiny number that one more step would find.
        self.encores += 1
        if self.encores < 2 and self.error(False) > ROUNDINGS:
            return 0
        if self.search.judge.accepts(
            &self.search.x[0], &self.search.f[0], &self.search.jacobian[0, 0], False
        ) and (self.is_fresh or not self.search.judge.was_misled):
            return 1
        self.last_length = INFINITY
        self.keeps_factors = False  # the judge may have used the solver
        self.refusals += 1  # an updated Jacobian may overstate the terms, and gets one more step
        self.is_usable = self.is_fresh or self.refusals == 1
        return 0

    cdef int is_root_when_stuck(self) except -1 nogil:
        if self.search.judge.has_tolerance:
            return self.search.judge.meets_tolerance(&self.search.f[0])
        return self.search.judge.locates_with(refine, <void*> self, &self.search.x[0],
                                              &self.search.f[0])

    cdef double refine(self) except? -1 nogil:
        """A step that fails is tried again with each unknown as its own size."""
        cdef double left
        cdef int is_relative
        if not (self.search.control.may_iterate() and (self.is_fresh or self.differentiate())):
            return 1
        for is_relative in range(2):
            self.search.rescale(is_relative)
            self.is_refining = True
            self.find_step(SINGULAR)
            self.is_refining = False
            if not self.try_step(1):
                continue
            left = self.open_norm(&self.search.trial_f[0]) / self.open_norm(&self.search.f[0])
            if CLEAR_GAIN * left < 1:
                self.last_length = self.relative_length()
                self.is_fresh = False
                self.search.accept_trial()
                return left
        return 1

    cdef double open_norm(self, const double* f) noexcept nogil:
        cdef double largest = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.search.judge.probe.is_open(i):
                largest = larger(self.search.weights[i] * fabs(f[i]), largest)
        return largest

    cdef double target(self, Py_ssize_t i) noexcept nogil:
        """The scaled change that equation i asks for. Chasing its rounding would only disturb
        equations with smaller terms."""
        if self.is_refining and not self.search.judge.probe.is_open(i):
            return 0
        if fabs(self.search.f[i]) <= EPS * self.terms[i]:
            return 0
        return -self.search.weights[i] * self.search.f[i]

    cdef void load(self) noexcept nogil:
        """Write the scaled Newton equations, with `columns` as the units of the step."""
        cdef Py_ssize_t i, j
        for i in range(self.m):
            self.solver.vector[i] = self.target(i)
            for j in range(self.n):
                self.solver.matrix[i, j] = (self.search.weights[i] * self.search.jacobian[i, j]
                                            * self.columns[j])

    cdef bint factorise(self) noexcept nogil:
        """Sizes that are partly guessed can make a regular Jacobian look singular."""
        if self.solver.solve_square(SINGULAR):
            return True
        if self.shape == LOGARITHMIC or not self.search.has_padded_sizes():
            return False
        self.search.rescale(True)
        copy(self.n, &self.search.sizes[0], &self.columns[0])
        self.load()
        if self.solver.solve_square(SINGULAR):
            return True
        self.search.rescale(False)
        copy(self.n, &self.search.sizes[0], &self.columns[0])
        return False

    cdef int find_step(self, double rcond) except -1 nogil:
        cdef bint has_pinned = False
        cdef Py_ssize_t i, j
        if self.keeps_factors:
            for i in range(self.m):
                self.solver.vector[i] = self.target(i)
            self.solver.solve_again()
        else:
            copy(self.n, &self.search.sizes[0], &self.columns[0])
            self.load()
            self.has_factors = self.m == self.n and rcond == SINGULAR
            if self.has_factors and not self.factorise():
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
            self.search.control.poll()
            if not has_pinned or self.search.control.halted:
                break
            self.has_factors = False
            self.load()
            self.solver.least_squares(rcond)
        for j in range(self.n):
            self.step[j] = self.columns[j] * self.solver.vector[j]
        return 0

    cdef int take_step(self) except -1 nogil:
        """Move, or mark the Jacobian for renewal. False if neither can help."""
        cdef double before = self.merit(&self.search.f[0])
        cdef double lowest = self.merit(&self.lowest_f[0])
        cdef double length = self.first_length()
        cdef double after = INFINITY
        cdef bint was_fresh = self.is_fresh
        cdef bint is_cut = length < 1
        cdef bint is_quick
        copy(self.n, &self.step[0], &self.last_step[0])
        for _ in range(HALVINGS if was_fresh else 1):
            if self.try_step(length):
                after = self.merit(&self.search.trial_f[0])
                if after <= BLOWUP * larger(before, LEAST_MERIT) or self.shape == LIMITED:
                    break
                length *= 0.5
            after = INFINITY
            length *= 0.5
        self.is_usable = self.keeps_factors = False
        if after == INFINITY:
            return not was_fresh
        if self.shape == LOGARITHMIC and fabs(after - before) < MINUTE * before:
            return 0
        if self.shape != STRAIGHT:
            pass
        elif self.uses_secants:
            is_quick = after <= QUICK * before
            self.was_steady = is_quick and after > STEADY * before
            self.misses = 0 if is_quick or was_fresh else self.misses + 1
            self.is_usable = is_quick or (
                self.n >= RETRY and not self.search.derivatives.is_given
                and (was_fresh or (self.misses == 1 and after < 2 * before))
            )
        elif after <= STILL_GOOD * before and self.relative_length() < SHORT:
            self.is_usable = True
            self.keeps_factors = self.has_factors
        self.is_fresh = False
        if self.is_usable and self.uses_secants:
            self.update_jacobian()
        if after >= before and not was_fresh:
            return 1
        self.last_length = self.relative_length()
        if after < PROGRESS * lowest or (after < before and is_cut and after <= lowest):
            self.detours = 0
        else:
            self.detours += was_fresh
            self.all_detours += was_fresh
        self.has_wandered |= after > before
        self.search.judge.probe.has_climbed |= after > before
        self.search.accept_trial()
        if after <= lowest:
            copy(self.n, &self.search.x[0], &self.lowest_x[0])
            copy(self.m, &self.search.f[0], &self.lowest_f[0])
        return 1

    cdef double first_length(self) except? -1 nogil:
        """The share of the step to try first."""
        cdef double length = STRETCH if self.is_creeping() else 1
        cdef double reach = 0, before, size, along = 0
        cdef Py_ssize_t i, j
        if self.shape == LIMITED:
            return 1
        for j in range(self.n):
            size = larger(fabs(self.search.x[j]), 1)
            if self.shape == LOGARITHMIC:
                size = self.search.sizes[j]
            reach = larger(fabs(self.step[j]) / size, reach)
        if self.shape == LOGARITHMIC:
            return smaller(LONGEST_LOGARITHM / reach, 1)
        if reach > LONG and self.is_fresh and self.try_step(1 / reach):
            before = self.search.weighted_norm(&self.search.f[0])
            for i in range(self.m):
                along += (self.search.weights[i] * self.search.f[i] / before
                          * self.search.weights[i] * self.search.trial_f[i] / before)
            if 1 - along > EARLY / reach + 4 * EPS:
                return 1 / reach
        return smaller(LONGEST / reach, length)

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
        return self.search.try_step(&self.step[0], length, self.shape)

    cdef double merit(self, const double* f) noexcept nogil:
        """The scaled norm less each equation's rounding, which would hide the others' progress."""
        cdef Py_ssize_t i
        for i in range(self.m):
            self.excess[i] = larger(fabs(f[i]) - 2 * EPS * self.terms[i], 0)
            self.excess[i] *= self.search.weights[i]
        return norm(self.m, &self.excess[0])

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
            miss = miss / square if fabs(miss) > 2 * EPS * self.terms[i] else 0
            axpy(self.n, miss, change, &self.search.jacobian[i, 0])
            self.solver.vector[i] = self.search.weights[i] * miss
        for j in range(self.n):
            change[j] *= self.search.sizes[j]
        self.keeps_factors = self.has_factors and self.solver.update(change)
