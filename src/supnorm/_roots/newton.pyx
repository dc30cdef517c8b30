"""Newton's method for equations, over any linear solver (Nocedal and Wright, chapter 11).

    J d = -f,    x <- x + t d,    merit = |W f|

The step is the shortest least-squares one when J is singular or not square. The line search is
nonmonotone, as in the watchdog technique: the merit may rise for several steps, since a descent
stops at the first local minimum that Newton's method would jump over. While the merit decreases
quickly, Broyden's update stands in for a new Jacobian. csrc/lanes.c takes the same steps.
"""

from libc.math cimport INFINITY, NAN, fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ARMIJO, ROUNDINGS, UNDERFLOW
from supnorm._core.vector cimport EPS, copy, fill, larger, max_abs, norm, relative_distance, smaller
from supnorm._roots.jacobian cimport PADDING
from supnorm._roots.search cimport LIMITED, LOGARITHMIC, STRAIGHT
from supnorm._roots.verify.root_judge cimport CLEAR_GAIN

cdef extern from "newton.h":
    const double LONG "SN_LONG", EARLY "SN_EARLY", LONGEST "SN_LONGEST"
    const double BLOWUP "SN_BLOWUP", CUT "SN_CUT", MIN_MERIT "SN_MIN_MERIT"

# An update is trusted after a step that left no more than this fraction of the merit.
cdef double QUICK = 0.7
# Far from a polynomial's root, or near a multiple one, the steps line up and shrink slowly: each is
# within this cosine of the last, and over this fraction of it. Such steps are stretched, unless the
# last left under STEADY of the merit.
cdef double ALIGNED = 0.99
cdef double SLOW = 0.4
cdef double STEADY = 0.1
cdef double STRETCH = 1.6
# A step is no detour if it leaves less than this fraction of the lowest merit so far.
cdef double PROGRESS = 0.9
# The merit's weights change, so a cycle can pass for progress. A run has so many times its
# patience.
cdef int ROUNDS = 3
# The longest step in a logarithm.
cdef double LONGEST_LOGARITHM = 3
# Under this relative length, steps get nowhere, and differences must be shorter still.
cdef double MINUTE = 1e-6
# Cuts of a step that is undefined or blows up, or that ended on a flat.
cdef int MAX_CUTS = 40


cdef double refine(void* newton) except? -1 nogil:
    return (<Newton> newton).refine()


cdef class Newton:
    def __init__(self, RootSearch search not None, int max_updates, Arena arena not None):
        self.search = search
        self.jacobian = search.jacobian
        self.n = search.n
        self.m = search.m
        self.updates = Broyden(self.n, max_updates, arena)
        self.step = arena.vector(self.n)
        self.last_step = arena.vector(self.n)
        self.terms = arena.vector(self.m)
        self.anchor = arena.vector(self.n)
        self.lowest_x = arena.vector(self.n)
        self.lowest_f = arena.vector(self.m)

    cdef int run(self, int shape, bint may_climb, int patience, int max_steps) except -1 nogil:
        cdef double* x = &self.search.x[0]
        cdef double* f = &self.search.f[0]
        self.shape, self.may_climb = shape, may_climb
        self.is_usable = self.has_climbed = False
        self.detours = self.all_detours = self.retreats = 0
        self.last_length = INFINITY
        fill(self.m, 0, &self.terms[0])
        fill(self.n, NAN, &self.anchor[0])
        copy(self.n, x, &self.lowest_x[0])
        copy(self.m, f, &self.lowest_f[0])
        for _ in range(max_steps):
            if self.search.meets_tolerance():
                return 1
            if not (self.is_usable or (self.differentiate() and self.leave_flats())):
                break
            if self.is_root():
                return 1
            if max_abs(self.m, f) < UNDERFLOW:
                break
            if not self.is_usable:  # an updated Jacobian saw a root that fun did not confirm
                continue
            if not self.search.control.may_iterate():
                return 0
            if (self.is_fresh and not self.find_step(f)) or not self.take_step():
                break
            if self.detours > patience or self.all_detours > ROUNDS * patience or (
                self.detours > 1 and self.last_length < MINUTE
            ):
                break
        else:  # out of steps, which is not to be stuck
            return self.search.meets_tolerance()
        self.search.place(&self.lowest_x[0], &self.lowest_f[0])
        self.last_length = INFINITY
        if not self.differentiate() or self.search.judge.has_tolerance:
            return self.search.meets_tolerance()
        return self.search.judge.locates_with(refine, <void*> self, x, f)

    cdef bint is_near_rounding(self) noexcept nogil:
        return self.is_usable and self.merit(&self.search.f[0]) <= MIN_MERIT

    cdef int differentiate(self) except -1 nogil:
        """Near a multiple root, differences must stay well inside the distance to it."""
        cdef double reach = larger(self.last_length / 100, 4 * EPS)
        self.is_usable = self.is_fresh = self.jacobian.evaluate(
            &self.search.x[0], &self.search.f[0], reach if self.last_length < MINUTE else 1
        )
        self.was_steady = False
        self.updates.forget()
        if self.is_usable:
            self.jacobian.equilibrate(&self.search.x[0], &self.search.f[0],
                                      self.shape == LOGARITHMIC)
        return self.is_usable

    cdef int leave_flats(self) except -1 nogil:
        """An unknown that no equation depends on any more, as past the end of a table, has no
        Newton step. Take it back by halves towards where it had one."""
        cdef double* x = &self.search.x[0]
        cdef bint has_flat
        cdef Py_ssize_t j
        while self.retreats < MAX_CUTS and not self.is_near_rounding():
            has_flat = False
            for j in range(self.n):
                self.search.trial_x[j] = x[j]
                if (fabs(x[j] - self.anchor[j]) > MINUTE * self.jacobian.sizes[j]
                        and self.jacobian.is_flat(j)):
                    self.search.trial_x[j] = (x[j] + self.anchor[j]) / 2
                    has_flat = True
            if not (has_flat and self.search.evaluate_trial()):
                break
            self.retreats += 1
            self.search.place(&self.search.trial_x[0], &self.search.trial_f[0])
            if not self.differentiate():
                return 0
        for j in range(self.n):
            self.anchor[j] = NAN if self.jacobian.is_flat(j) else x[j]
        return 1

    cdef int is_root(self) except -1 nogil:
        if not self.is_near_rounding():
            fill(self.m, 0, &self.terms[0])
            return 0
        self.jacobian.measure_rows(&self.search.x[0], &self.terms[0])
        if self.backward_error() > ROUNDINGS:
            return 0
        if self.search.judge.accepts(
            &self.search.x[0], &self.search.f[0], self.jacobian.entries, False
        ) and (self.is_fresh or not self.search.judge.was_misled):
            return 1
        self.last_length = INFINITY
        self.is_usable = self.is_fresh
        return 0

    cdef double backward_error(self) noexcept nogil:
        """The largest residual, in roundings of its terms."""
        cdef double error = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.search.f[i] != 0:
                error = larger(fabs(self.search.f[i])
                               / (self.terms[i] + PADDING / self.jacobian.weights[i]), error)
        return error / EPS

    cdef double refine(self) except? -1 nogil:
        """A step for the equations that the judge left open."""
        cdef double left
        cdef Py_ssize_t i
        if not (self.search.control.may_iterate() and (self.is_fresh or self.differentiate())):
            return 1
        for i in range(self.m):
            self.search.trial_f[i] = self.search.f[i] * self.search.judge.probe.is_open(i)
        if not (self.find_step(&self.search.trial_f[0])
                and self.search.try_step(&self.step[0], 1, self.shape)):
            return 1
        left = self.open_norm(&self.search.trial_f[0]) / self.open_norm(&self.search.f[0])
        if not CLEAR_GAIN * left < 1:
            return 1
        self.last_length = self.relative_length()
        self.is_fresh = False
        self.search.accept_trial()
        return left

    cdef double open_norm(self, const double* f) noexcept nogil:
        cdef double largest = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.search.judge.probe.is_open(i):
                largest = larger(self.jacobian.weights[i] * fabs(f[i]), largest)
        return largest

    cdef int find_step(self, const double* f) except -1 nogil:
        """There is no use in solving far past the tolerance, or past the rounding of f."""
        cdef double slack = self.search.judge.slack(f, EPS * norm(self.m, &self.terms[0]))
        self.jacobian.release()
        while self.jacobian.solve(f, slack, &self.step[0]):
            if not self.jacobian.hold(&self.search.x[0], 1, &self.step[0]):
                return 1
            self.search.control.poll()
            if self.search.control.halted:
                break
        return 0

    cdef int take_step(self) except -1 nogil:
        """Move, or mark the Jacobian for renewal. False if neither can help."""
        cdef double before = self.merit(&self.search.f[0]), lowest = self.merit(&self.lowest_f[0])
        cdef double after = self.search_line(self.first_length(), before)
        cdef bint was_fresh = self.is_fresh
        cdef bint is_quick = after <= QUICK * before
        self.is_usable = self.is_fresh = False
        copy(self.n, &self.step[0], &self.last_step[0])
        if after == INFINITY:
            return not was_fresh
        if self.shape == LOGARITHMIC and fabs(after - before) < MINUTE * before:
            return 0
        self.was_steady = is_quick and after > STEADY * before
        self.is_usable = self.shape == STRAIGHT and is_quick and self.update()
        if after >= before and not was_fresh:
            return 1
        self.last_length = self.relative_length()
        if after < PROGRESS * lowest:
            self.detours = 0
        else:
            self.detours += was_fresh
            self.all_detours += was_fresh
        if after > before:
            self.has_climbed = True
            self.search.judge.note_climb()
        self.search.accept_trial()
        if after <= lowest:
            copy(self.n, &self.search.x[0], &self.lowest_x[0])
            copy(self.m, &self.search.f[0], &self.lowest_f[0])
        return 1

    cdef double search_line(self, double length, double before) except? -1 nogil:
        """Backtrack from this fraction of the step. Returns the merit at the trial point."""
        cdef double after
        for _ in range(MAX_CUTS if self.is_fresh else 1):
            if self.search.try_step(&self.step[0], length, self.shape):
                after = self.merit(&self.search.trial_f[0])
                if after <= (1 - ARMIJO * length) * before or (self.may_climb and (
                    after <= BLOWUP * larger(before, MIN_MERIT) or self.shape == LIMITED
                )):
                    return after
            length *= CUT
        return INFINITY

    cdef int update(self) except -1 nogil:
        """Learn from the trial point, and set the next step from there."""
        cdef Py_ssize_t j
        if not self.updates.has_room():
            return 0
        for j in range(self.n):
            self.updates.step[j] = self.search.trial_x[j] - self.search.x[j]
        return (self.jacobian.solve(&self.search.trial_f[0], 0, &self.step[0])
                and self.updates.learn(&self.last_step[0], &self.step[0], &self.jacobian.sizes[0]))

    cdef double first_length(self) except? -1 nogil:
        """A long step is first tried at one radius. It stays there if the merit decreased faster
        than predicted, since the whole step would pass the root that is next to x."""
        cdef double reach = 0, before, along = 0
        cdef double* weights = &self.jacobian.weights[0]
        cdef Py_ssize_t i, j
        if self.shape == LIMITED:
            return 1
        for j in range(self.n):
            reach = larger(fabs(self.step[j]) / (
                self.jacobian.sizes[j] if self.shape == LOGARITHMIC
                else self.jacobian.scales.radius(j, self.search.x[j])
            ), reach)
        if self.shape == LOGARITHMIC:
            return smaller(LONGEST_LOGARITHM / reach, 1)
        if reach > LONG and self.is_fresh and self.search.try_step(&self.step[0], 1 / reach,
                                                                   STRAIGHT):
            before = self.merit(&self.search.f[0])
            for i in range(self.m):
                along += (weights[i] * self.search.f[i] / before
                          * weights[i] * self.search.trial_f[i] / before)
            if 1 - along > EARLY / reach + 4 * EPS:
                return 1 / reach
        return smaller(LONGEST / reach, STRETCH if self.is_creeping() else 1)

    cdef bint is_creeping(self) noexcept nogil:
        cdef double square = 0, last_square = 0, product = 0
        cdef double now, last
        cdef Py_ssize_t j
        if not self.was_steady:
            return False
        for j in range(self.n):
            now = self.step[j] / self.jacobian.sizes[j]
            last = self.last_step[j] / self.jacobian.sizes[j]
            square += now * now
            last_square += last * last
            product += now * last
        return product > larger(ALIGNED * sqrt(square * last_square), SLOW * last_square)

    cdef double merit(self, const double* f) noexcept nogil:
        return self.jacobian.weighted_norm(f)

    cdef double relative_length(self) noexcept nogil:
        return relative_distance(self.n, &self.search.trial_x[0], &self.search.x[0],
                                 &self.jacobian.sizes[0])
