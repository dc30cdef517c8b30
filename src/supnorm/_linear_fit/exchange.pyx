"""The default method of `chebyshev`: solve on a few rows, add the worst of the others, repeat.

Only about n + 1 rows decide the solution, and the dual point of each small problem bounds the level
of the whole from below. On a very long system, each pass over A also collects a pool of nearly
worst rows, and the next pass waits until the pool is satisfied. If the frame proves badly chosen
(its unit far above the level, or its sample unlike the decisive rows) a new one is made at the best
point.
"""

from libc.math cimport INFINITY

from supnorm._core.control cimport Control
from supnorm._linear_fit.linear_method cimport LinearMethod

import numpy as np

from supnorm._linear_fit.dual_error import DualError
from supnorm._linear_fit.frame import Frame
from supnorm._linear_fit.peaks import highest_peaks, spread_rows
from supnorm._linear_fit.working_set import ComplexSet, RealSet

cdef int MAX_FRAMES = 8
# Rows in a pool for each unknown, and how many pools' worth of rows make one worthwhile.
cdef Py_ssize_t POOL = 100
cdef Py_ssize_t LONG = 20
# For each unknown: rows added in a round, stretches that they are picked from, and rows to start
# on. A complex row holds two unknowns in place, so fewer are needed.
cdef double BATCH = 1.5
cdef double STRETCHES = 15
cdef double FIRST = 1.5
# No more than this accuracy is asked of the small problem.
cdef double FINEST = 1e-13
# A point is offered if it meets the constraints to this, which is HiGHS's own tolerance.
cdef double FEASIBLE = 1e-10


cdef class Exchange(LinearMethod):
    """`region` is a Polyhedron or None, and `start` a point in it."""

    cdef object region, start, frame, working
    cdef object pool, pool_rows  # a LinearSystem of some rows, or None
    cdef Py_ssize_t batch, stretches, pool_size
    cdef object dual_error  # a DualError, or None where the frame itself measures it
    cdef readonly object region_multipliers  # of the bounds, and then of the constraints' rows
    cdef object last_multipliers  # the same of the last small problem, whatever it proved
    cdef bint has_begun
    cdef double gap  # relative, between the last point's level and its level on the working set

    def __init__(self, system, region, start, Control control, double tolerance):
        LinearMethod.__init__(self, system, control, tolerance)
        self.region, self.is_constrained = region, region is not None
        self.start = start
        self.batch = int(BATCH * (system.n / system.parts + 1)) + 4
        self.stretches = int(STRETCHES * (system.n / system.parts + 1))
        self.pool_size = POOL * (system.n + 1)
        if system.m < LONG * self.pool_size or control.observed:
            self.pool_size = 0
        if region is not None:
            self.region_multipliers = np.zeros(region.n + len(region.lower))

    cdef int run(self) except -1:
        cdef double gap = INFINITY
        known_rows, holds = self.dual_rows, None
        for _ in range(MAX_FRAMES):
            self.frame = Frame(self.system, self.region, self.start, known_rows, holds)
            if self.region is not None or self.frame.keeps_sparse:
                self.dual_error = DualError(self.frame)
            self.exchange(known_rows)
            if self.z is None:
                self.visit(self.start, True)
            if self.is_certified() or not self.may_continue(1):
                break
            if self.level - self.lower_bound >= gap and len(self.working.rows) <= len(known_rows):
                break
            gap = self.level - self.lower_bound
            known_rows = self.working.rows
            if self.last_multipliers is not None:
                holds = abs(self.last_multipliers) * (self.level / gap)
            self.start = self.z
        if self.region is None and not (self.system.is_sparse or self.is_certified()):
            if self.may_continue(2):
                self.offer_least_squares()
        return 0

    cdef int exchange(self, known_rows) except -1:
        """Exchange rows for as long as this frame allows progress."""
        kind = ComplexSet if self.system.is_complex else RealSet
        self.working = kind(self.frame, max(self.tolerance, FINEST), self.control)
        self.gap = 1
        self.rank = self.frame.rank if self.region is None else self.system.n
        rows, limits = self.first_rows(known_rows), self.first_limits()
        if self.frame.rank == 0 and self.z is not None:
            self.bound_by_worst_row()
        while not self.is_certified() and self.may_continue(1):
            self.working.add(rows, limits)
            if not self.working.solve(self.gap):
                break
            self.control.count_iteration()
            self.keep_dual_point()
            limits = self.violated_limits()
            was_rough = self.system.is_complex and self.gap ** 2 > 10 * self.working.accuracy
            rows = self.visit(self.frame.point(self.working.u), False)
            if not (len(rows) or len(limits) or was_rough):
                break
        return 0

    cdef object first_rows(self, known_rows):
        """The peaks of the residual at the origin, and enough others to pin the solution down."""
        sample = self.frame.sample
        count = int((1 if self.system.is_complex else FIRST) * (self.frame.rank + 1)) + 1
        spread = sample[spread_rows(len(sample), count)]
        peaks = self.visit(self.frame.origin, True)
        return np.array(sorted({*spread.tolist(), *known_rows.tolist(), *peaks.tolist()}), np.intp)

    cdef object first_limits(self):
        if self.region is None:
            return np.empty(0, np.intp)
        return self.frame.room.argsort()[:2 * self.batch]

    cdef object violated_limits(self):
        if self.region is None:
            return self.working.limits
        excess = self.frame.normals @ self.working.u - self.frame.room
        excess[self.working.limits] = 0
        return highest_peaks(excess, 0, self.batch)

    cdef object visit(self, z, bint is_origin):
        """Offer z as the best point, unless the pool refutes it. Returns the rows to add."""
        cdef double floor = 0 if is_origin else self.frame.unit * self.working.level
        cdef double threshold = (1 + self.tolerance / 4) * floor + self.rounding / 2
        if self.region is not None:
            z = self.region.clip(z)
        if self.pool is not None and not is_origin:
            heights, places = self.pool.maxima(self.pool.residual(z), self.stretches)
            rows = self.new_rows(heights, self.pool_rows[places], threshold, floor)
            if len(rows):
                return rows
        if self.system.passes >= self.control.maxfev and self.z is not None:
            return self.dual_rows[:0]
        residual = self.system.residual(z)
        heights, places = self.system.maxima(residual, self.pool_size or self.stretches)
        worst = heights.argmax()
        level = heights[worst]
        if (self.region is None or z is self.start
                or self.region.holds(z, FEASIBLE, self.frame.spread)):
            rows = self.frame.sample if is_origin else self.working.rows
            self.offer(z, residual, level, rows, places[worst:worst + 1])
        if not is_origin or not self.has_begun:
            self.show(z, residual, level)
        self.has_begun = True
        if self.pool_size and not self.is_certified():
            self.pool, self.pool_rows = self.system.subset(places), places
        return self.new_rows(heights, places, threshold, floor)

    cdef object new_rows(self, heights, places, double threshold, double floor):
        self.gap = max(1 - floor / (heights[heights.argmax()] or 1), 0)
        rows = places[highest_peaks(heights, threshold, self.batch)]
        if not len(rows):
            self.gap = 0
        if not (len(rows) and len(self.working.rows)):
            return rows
        known = set(self.working.rows.tolist())
        return rows[[row not in known for row in rows.tolist()]]

    cdef int keep_dual_point(self) except -1:
        if self.dual_error is None:
            if not self.prove(self.frame, self.working.rows, self.working.duals):
                return 0
        elif not self.prove_in_region(self.working.rows, self.working.duals):
            return 0
        if self.system.is_complex:  # an interior point leaves a trace on every row
            duals = self.duals.view(complex)
            sizes = abs((self.working.matrix @ self.working.u + self.working.offsets).view(complex))
            self.duals = np.where(abs(duals) > 1 - sizes / self.working.level, duals, 0).view(float)
        return 0

    cdef bint prove_in_region(self, rows, duals) except -1:
        cdef bint has_risen = False
        matrix, rhs = self.system.real_rows(rows, self.frame.keeps_sparse)
        self.last_multipliers = self.frame.region_multipliers(
            self.working.limits, self.working.limit_duals, duals @ matrix
        )
        for value, deducted in self.dual_error.bounds(matrix, rhs, duals, self.last_multipliers):
            if self.raise_bound(rows, duals, value, deducted):
                self.region_multipliers = self.last_multipliers
                has_risen = True
            if deducted <= self.tolerance * value / 10:
                break
        return has_risen

    cdef int bound_by_worst_row(self) except -1:
        """No direction is free to change the residual, so its largest entry is the dual point."""
        self.dual_rows = self.system.maxima(self.residual, 1)[1]
        self.duals = np.sign(self.residual[self.dual_rows]).view(float)
        self.lower_bound = self.level
        if self.region is not None:
            pull = self.duals @ self.system.real_rows(self.dual_rows)[0]
            self.region_multipliers = self.frame.region_multipliers((), None, pull)
        return 0
