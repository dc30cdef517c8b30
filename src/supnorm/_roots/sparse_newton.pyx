"""Newton's method with sparse factors, the first stage of the default root finder.

A first pass shortens each step until it lowers the scaled residual, or passes Deuflhard's test: the
same factors find a shorter step from its end. If that jams, a second pass takes whole steps from
the start, and may go uphill. The step is the shortest least-squares one when the Jacobian is
singular or not square.

A row's weight in the merit never falls within a pass, so that a steep row cannot hide its own rise.
"""

from libc.math cimport INFINITY

from supnorm._core.vector cimport EPS, all_finite, larger, max_abs, norm, relative_distance, smaller
from supnorm._roots.search cimport CLEAR_MISS, LIMITED, LOGARITHMIC, STRAIGHT, reach_inside
from supnorm._roots.verify.root_judge cimport CLEAR_GAIN
from supnorm._roots.verify.second_witness cimport LEAST_PIVOT

import numpy as np

from supnorm._linalg.sparse_factors import factorise, factorise_damped, scale_entries

# The factors are used again after a step that left no more than this share of the merit.
cdef double QUICK = 1e-2
# The longest step, relative to x and in a logarithm, and how a step is shortened.
cdef double LONGEST = 100
cdef double LONGEST_LOGARITHM = 3
cdef double CUT = 0.35
cdef int BACKTRACKS = 8
cdef int MOST_CUTS = 30
# The most that a step may multiply the merit by: in the second pass, and by Deuflhard's test.
cdef double BLOWUP = 1e3
cdef double RISE = 10
cdef double LEAST_DAMPING = 1e-10
# A step is no detour if it leaves less than this share of the lowest merit so far. The first pass
# allows so many in a row.
cdef double PROGRESS = 0.95
cdef int MOST_DETOURS = 12
# A step that leaves this share of the merit puts the differences in doubt.
cdef double POOR = 0.2
# The judge is asked once every scaled residual is within so many roundings.
cdef double NEAR_ROOT = 16
# Under this relative length, a step that gains steadily is near a multiple root.
cdef double MINUTE = 1e-6
# A whole step must lower the residual by this share.
cdef double ARMIJO = 1e-6


cdef double refine(void* method) except? -1 nogil:
    with gil:
        return (<SparseNewton> method).refine()


cdef double length_of(const double[::1] vector) noexcept:
    return norm(vector.shape[0], &vector[0])


cdef class SparseInverse(Inverse):
    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil:
        with gil:
            return (<SparseNewton> self.newton).apply_inverse(vector)


cdef class SparseNewton(NewtonStage):
    def __init__(self, SparseSearch search not None):
        cdef SparseInverse inverse = SparseInverse()
        inverse.newton = <void*> self
        search.judge.inverse = inverse
        self.search = search
        self.n = search.n
        self.m = search.m
        self.x, self.f = np.asarray(search.x), np.asarray(search.f)
        self.trial_x, self.trial_f = np.asarray(search.trial_x), np.asarray(search.trial_f)

    cdef int run(self, int patience, int most_steps, int shape) except -1 nogil:
        self.shape = shape
        self.has_wandered = False
        self.has_checked_steps = self.search.control.nit > 0
        with gil:
            try:
                return self.run_passes(patience, most_steps)
            finally:
                self.solve = self.lowest_x = self.lowest_f = None
                self.search.rule.cap(1)

    cdef int run_passes(self, int patience, int most_steps) except -1:
        cdef double[::1] x = self.x.copy(), f = self.f.copy()
        if self.shape == STRAIGHT:
            if self.iterate(0, most_steps):
                return 1
            if patience == 0 or self.search.control.halted or self.is_near_rounding():
                return 0
            self.search.place(&x[0], &f[0])
        return self.iterate(patience, most_steps)

    cdef int iterate(self, int patience, int most_steps) except -1:
        """One pass."""
        cdef double[::1] x, f
        self.solve = self.weights = None
        self.lowest_x, self.lowest_f = self.x.copy(), self.f.copy()
        self.reduction = 1
        self.detours = 0
        for _ in range(most_steps):
            if self.is_root():
                return 1
            if not self.search.control.may_iterate():
                return 0
            if self.reduction <= QUICK and self.search_line(self.find_step(self.f), 1):
                continue
            if not (self.factor() and self.take_step(patience > 0)):
                break
            if self.detours > (patience or MOST_DETOURS):
                break
            if self.reduction > POOR and not self.has_checked_steps:
                self.has_checked_steps = True
                self.search.shorten_steps()
        else:  # out of steps, which is not to be stuck
            return self.search.judge.meets_tolerance(&self.search.f[0])
        if self.detours and self.merit(self.lowest_f) < self.merit(self.f):
            x, f = self.lowest_x, self.lowest_f
            self.search.place(&x[0], &f[0])
            self.factor()
        return not self.search.judge.has_tolerance and self.search.judge.locates_with(
            refine, <void*> self, &self.search.x[0], &self.search.f[0]
        )

    cdef int factor(self) except -1:
        self.solve = None
        if not self.search.differentiate():
            return 0
        self.search.rescale(self.shape == LOGARITHMIC)
        if self.m > self.n:
            self.search.temper_weights()
        self.search.linearise(NULL)
        is_new = self.weights is None or self.shape == LIMITED
        self.weights = np.maximum(self.search.weights, 0 if is_new else self.weights)
        self.solve = (self.m == self.n and factorise(self.search.scaled)) or factorise_damped(
            self.search.scaled, LEAST_DAMPING
        )
        return self.solve is not None

    cdef object find_step(self, f):
        """In units of the sizes."""
        return self.solve(-f * self.search.weights)

    cdef int take_step(self, bint may_climb) except -1:
        step = self.find_step(self.f)
        cdef double length = 1
        if not may_climb:
            return self.search_line(step, BACKTRACKS) or self.search_line(self.pinned_step(step),
                                                                          BACKTRACKS)
        for _ in range(MOST_CUTS):
            if self.reach(step, length) and (self.reduction <= BLOWUP or self.shape == LIMITED):
                self.has_wandered |= self.reduction > 1
                self.search.judge.probe.has_climbed |= self.reduction > 1 and (
                    not self.is_near_rounding()
                )
                return self.accept()
            length *= CUT
        return 0

    cdef int search_line(self, step, int tries) except -1:
        cdef double length = 1
        for _ in range(0 if step is None else tries):
            if self.reach(step, length):
                if self.reduction < 1 - ARMIJO * length or (
                    tries > 1 and self.reduction < RISE and self.m == self.n
                    and length_of(self.find_step(self.trial_f)) < (1 - length / 4) * length_of(step)
                ):
                    return self.accept()
            length *= CUT
        return 0

    cdef object pinned_step(self, step):
        """The least-squares step without the unknowns that this one pushes against their bounds."""
        if not self.search.gateway.is_bounded:
            return None
        is_free = np.where(step < 0, self.x > self.search.gateway.lower,
                           self.x < self.search.gateway.upper)
        if is_free.all():
            return None
        solve = factorise_damped(scale_entries(self.search.scaled, np.ones(self.m), is_free),
                                 LEAST_DAMPING)
        return solve and is_free * solve(-self.f * self.search.weights)

    cdef int reach(self, step, double length) except -1:
        """Evaluate at this share of the step, or of the longest allowed, and set `reduction`."""
        cdef double[::1] move = step * self.search.sizes
        cdef double longest = LONGEST * larger(max_abs(self.n, &self.search.x[0]), 1)
        if self.shape == LOGARITHMIC:
            length *= smaller(LONGEST_LOGARITHM / abs(step).max(), 1)
        elif self.shape == STRAIGHT:
            length *= smaller(longest / max_abs(self.n, &move[0]), 1)
        if not self.search.try_step(&move[0], length, self.shape):
            return 0
        self.reduction = self.merit(self.trial_f) / self.merit(self.f)
        return 1

    cdef int accept(self) except -1:
        cdef double length = relative_distance(self.n, &self.search.trial_x[0], &self.search.x[0],
                                               &self.search.sizes[0])
        cdef double share = self.merit(self.trial_f) / self.merit(self.lowest_f)
        if length > MINUTE:
            self.search.rule.cap(1)
        elif 0.1 < self.reduction:
            self.search.rule.cap(reach_inside(length))
        self.search.accept_trial()
        self.detours = 0 if share < PROGRESS else self.detours + 1
        if share < PROGRESS:
            self.lowest_x[:], self.lowest_f[:] = self.x, self.f
        return 1

    cdef double merit(self, f) except? -1:
        return length_of(self.weights * f)

    cdef double error(self) except? -1:
        """The largest residual, in roundings of its terms."""
        return INFINITY if self.weights is None else abs(self.f * self.search.weights).max() / EPS

    cdef int is_near_rounding(self) except -1 nogil:
        with gil:
            return self.error() < CLEAR_MISS

    cdef int is_root(self) except -1:
        if not self.search.judge.has_tolerance and self.f.any() and self.error() > NEAR_ROOT:
            return 0
        return self.search.judge.accepts(&self.search.x[0], &self.search.f[0], NULL, False)

    cdef double refine(self) except? -1:
        """A Newton step for the equations that the judge left open."""
        cdef double[::1] is_open = np.empty(self.m)
        cdef Py_ssize_t i
        for i in range(self.m):
            is_open[i] = self.search.judge.probe.is_open(i)
        if not (self.solve is not None and self.search.control.may_iterate()
                and self.reach(self.find_step(self.f * is_open), 1)):
            return 1
        weights = np.multiply(self.search.weights, is_open)
        cdef double left = abs(weights * self.trial_f).max() / abs(weights * self.f).max()
        if not CLEAR_GAIN * left < 1:
            return 1
        self.search.accept_trial()
        return left

    cdef int apply_inverse(self, double[::1] vector) except -1:
        """By the last factors, or by damped ones if those show the Jacobian to be singular."""
        if self.solve is None and not self.factor():
            return 0
        if not abs(self.solve(np.cos(np.arange(self.m) ** 2.0))).max() < 1 / LEAST_PIVOT:
            self.solve = factorise_damped(self.search.scaled, LEAST_DAMPING)
        if self.solve is None:
            return 0
        entries = np.asarray(vector)
        entries[:self.n] = -self.find_step(entries[:self.m]) * self.search.sizes
        return all_finite(self.n, &vector[0])
