"""The active set of a sparse Program, with a saddle-point system for a basis of normals.

The functions' common level is one more unknown, which is free to move, so that no row is subtracted
from all the others. The shortest move that cancels residuals r solves [I N'; N 0] z = (0, -r).

Where the Hessian of the Lagrangian is known, and a difference of gradients confirms it, the factors
of [H N'; N 0] take the place of conjugate gradients. Their inertia shows negative curvature.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport ROUNDINGS
from supnorm._core.vector cimport EPS, copy, dot, dot_abs, fill, irregular, larger, max_abs
from supnorm._linalg.sparse_rows cimport multiply_symmetric
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.verify.active_set cimport CONVEX, FIRM, HELD, NOT_CONVEX, STRICT, UNFACTORED
from supnorm._nlp.verify.first_order cimport FirstOrderTest

import numpy as np

# No direction is free if the normals leave no more than this of a generic one.
cdef double SPANNED = 1e-7
# The weight of the level's move, beside the unknowns'.
cdef double FREELY = 1e-8
# The Hessian serves once it has matched a difference of gradients, to this
# fraction of each entry's terms or the next of the largest.
cdef double MATCH = 1e-2
cdef double NEGLIGIBLE = 1e-7


cdef class SparseActiveSet(ActiveSet):
    def __init__(self, FirstOrderTest optimality not None, Arena arena not None,
                 SparseHessian hessian=None):
        ActiveSet.__init__(self, optimality, arena)
        self.hessian = hessian

    cdef int allocate_normals(self, Arena arena) except -1:
        self.rows = arena.integers(self.program.rows)
        self.residuals = arena.vector(self.program.rows)
        self.normal = arena.vector(self.n)
        self.z = arena.vector(self.n + self.program.rows + 2)
        self.weights, self.floors = arena.vector(self.n + 1), arena.vector(self.n + 1)
        return 0

    cdef int begin(self) except -1 nogil:
        self.is_confirmed = False
        with gil:
            self.terms = None if self.hessian is None else self.hessian.measure(
                <SparseIterate> self.at, &self.optimality.multipliers[0]
            )
        return ActiveSet.begin(self)

    cdef int curvature(self, const double* move, double* out) except -1 nogil:
        cdef double* terms = &self.z[0]
        cdef double largest = 0, error
        cdef Py_ssize_t j
        if not (self.is_confirmed or ActiveSet.curvature(self, move, out)):
            return 0
        with gil:
            if self.terms is None:
                return 1
            multiply_symmetric(self.terms, self.n, move,
                               out if self.is_confirmed else &self.normal[0], terms)
            if self.is_confirmed:
                return 1
            for j in range(self.n):
                largest = larger(terms[j] * self.sizes[j], largest)
            for j in range(self.n):
                error = (fabs(out[j] - self.normal[j]) - MATCH * terms[j]
                         - ROUNDINGS * EPS * self.optimality.terms[j])
                if not self.sizes[j] * error <= NEGLIGIBLE * largest:
                    self.terms = None
                    return 1
        self.is_confirmed = True
        return 1

    cdef int factor_hessian(self) except -1 nogil:
        """Damped, if need be, by no more than ten times what makes it convex."""
        cdef double unit = self.optimality.scale + self.optimality.worthwhile, damping
        cdef int convexity = CONVEX
        if not self.is_confirmed:
            return UNFACTORED
        with gil:
            unit = unit or self.optimality.tolerance * self.curvature_over(&self.sizes[0]) / self.n
            damping = larger(self.optimality.tolerance, EPS) * unit
            if not damping > 0:
                return UNFACTORED
            self.newton_system = self.load(self.firm_rank, self.terms)
            if self.is_strict(unit):
                return STRICT
            if self.rank > self.firm_rank:
                self.newton_system = self.load(self.rank, self.terms)
            while not self.factor_system(self.newton_system, damping, unit, False):
                self.program.control.poll()
                damping, convexity = 10 * damping, NOT_CONVEX
                if EPS * EPS * damping > unit or self.program.control.halted:
                    return UNFACTORED
        return convexity

    cdef int is_strict(self, double unit) except -1:
        """The second-order sufficient conditions: free of every limit that is only weakly active,
        the model has a clear curvature, and still promises no worthwhile decrease."""
        cdef double* slopes = &self.normal[0]
        cdef Py_ssize_t j
        if not self.factor_system(self.newton_system, -FIRM * self.optimality.worthwhile, unit,
                                  True):
            return 0
        fill(self.newton_system.size, 0, &self.z[0])
        for j in range(self.n):
            slopes[j] = self.z[j] = (self.optimality.gradient[j]
                                     + self.optimality.bound_multipliers[j])
        self.newton_system.solve(&self.z[0])
        return 0 < self.optimality.worthwhile >= dot(self.n, slopes, &self.z[0]) / 2

    cdef int solve_hessian(self, double* scaled) except -1 nogil:
        with gil:
            return self.solve_scaled(self.newton_system, scaled)

    cdef int find_normals(self) except -1 nogil:
        cdef Py_ssize_t i
        self.rank = 0
        for i in range(self.program.rows):
            if i != self.lead and self.is_firm(i):
                self.add_normal(i)
        self.firm_rank = self.rank
        for i in range(self.program.rows):
            if i != self.lead and self.is_at_limit(i) and not self.is_firm(i):
                self.add_normal(i)
        self.hold_all()
        with gil:
            self.systems = {}
        return 0

    cdef int add_normal(self, Py_ssize_t i) except -1 nogil:
        self.rows[self.rank] = <int> i
        self.rank += self.free_count > 0
        return 0

    cdef int count_directions(self) except -1 nogil:
        cdef Py_ssize_t j
        if self.rank >= self.free_count:
            for j in range(self.n):
                self.normal[j] = irregular(2, j) * (self.sizes[j] > 0)
            self.project(&self.normal[0])
            if max_abs(self.n, &self.normal[0]) <= SPANNED:
                return 0
        return <int> self.free_count

    cdef SaddlePoint load(self, Py_ssize_t count, list hessians):
        """The system of the lead function and the first so many rows."""
        cdef SaddlePoint system = SaddlePoint(self.n + 1, count + 1)
        cdef int[::1] rows = np.append(self.lead, self.rows[:count]).astype(np.intc)
        cdef double[::1] factors = np.empty(count + 1), in_level = np.zeros(count + 1)
        cdef Py_ssize_t k, functions = 0
        cdef double reach = 0
        for k in range(count + 1):
            factors[k] = self.factor(rows[k])
            if rows[k] < self.program.m:
                functions += 1
                reach = larger(fabs(factors[k]) * self.at.reach(rows[k], &self.sizes[0]), reach)
        for k in range(count + 1):
            in_level[k] = -(reach or 1) * (rows[k] < self.program.m)
        factors[0] *= functions > 1  # or it has no other to stay level with
        system.load(hessians, (<SparseIterate> self.at).matrix.select(count + 1, &rows[0],
                                                                      &factors[0], &in_level[0]))
        return system

    cdef int factor_system(self, SaddlePoint system, double weight, double floor,
                           bint frees_weak) except -1:
        """With a diagonal that costs this much for a move of the sizes."""
        cdef double square
        cdef Py_ssize_t j
        for j in range(self.n):
            square = (self.inward_size(j) if frees_weak and self.states[j] != HELD
                      else self.sizes[j]) ** 2
            self.weights[j] = weight / square if square else 0
            self.floors[j] = floor / square if square else INFINITY
        self.weights[self.n], self.floors[self.n] = FREELY * fabs(weight), floor
        return system.factor(&self.weights[0], NULL, &self.floors[0])

    cdef SaddlePoint system(self, Py_ssize_t count):
        """That of the shortest moves; None if it has no factors."""
        if count not in self.systems:
            system = self.load(count, [])
            self.systems[count] = system if self.factor_system(system, 1, 1, False) else None
        return self.systems[count]

    cdef int solve_scaled(self, SaddlePoint system, double* scaled) except -1:
        """For a scaled force on the unknowns, their scaled move. The rest of the answer is in z."""
        cdef Py_ssize_t j
        fill(system.size, 0, &self.z[0])
        for j in range(self.n):
            self.z[j] = scaled[j] / self.sizes[j] if self.sizes[j] else 0
        system.solve(&self.z[0])
        for j in range(self.n):
            scaled[j] = self.z[j] / self.sizes[j] if self.sizes[j] else 0
        return 0

    cdef int correct_multipliers(self) except -1 nogil:
        cdef Py_ssize_t i, j, k
        for j in range(self.n):
            self.normal[j] = self.optimality.gradient[j] * self.sizes[j]
        with gil:
            if (system := self.system(self.rank)) is None:
                return 0
            self.solve_scaled(system, &self.normal[0])
        for k in range(self.rank + 1):
            i = self.rows[k - 1] if k else self.lead
            self.corrected[i] -= self.factor(i) * self.z[self.n + 1 + k]
        return 1

    cdef double gradient_rounding(self) except -1 nogil:
        with gil:
            return 0 if self.terms is None else EPS * self.curvature_over(&self.at.x[0])

    cdef double curvature_over(self, const double* move) except -1:
        """sizes' |H| |move|."""
        multiply_symmetric(self.terms, self.n, move, &self.normal[0], &self.z[0])
        return dot_abs(self.n, &self.z[0], &self.sizes[0])

    cdef int project(self, double* scaled) except -1 nogil:
        if self.rank:
            with gil:
                if (system := self.system(self.rank)) is not None:
                    self.solve_scaled(system, scaled)
        return 0

    cdef int cancel_residuals(self, double* x) except -1 nogil:
        cdef Py_ssize_t j
        if self.held_rank:
            with gil:
                if (system := self.system(self.held_rank)) is not None:
                    fill(self.n + 2, 0, &self.z[0])
                    copy(self.held_rank, &self.residuals[0], &self.z[self.n + 2])
                    (<SaddlePoint> system).solve(&self.z[0])
                    for j in range(self.n):
                        x[j] -= self.z[j]
        return 0
