"""The active set of a sparse Program, with a saddle-point system for a basis of normals.

The functions' common level is one more unknown, which is free to move, so that no row is subtracted
from all the others. The shortest move that cancels residuals r solves [I N'; N 0] z = (0, -r).
"""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport ROUNDINGS
from supnorm._core.vector cimport EPS, axpy, copy, irregular, max_abs
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate

import numpy as np
from scipy import sparse

from supnorm._linalg.saddle_point import SaddlePoint

# No direction is free if the normals leave no more than this of a generic one.
cdef double SPANNED = 1e-7
# The weight of the level's move, beside the unknowns'.
cdef double FREELY = 1e-8
# The method's Hessian serves for products once it has matched a difference of gradients, to this
# share of each entry's terms or the next of the largest.
cdef double MATCH = 1e-2
cdef double NEGLIGIBLE = 1e-7


cdef class SparseActiveSet(ActiveSet):
    cdef int allocate_normals(self, Arena arena) except -1:
        self.rows = arena.integers(self.program.rows)
        self.residuals = arena.vector(self.program.rows)
        self.normal = arena.vector(self.n)
        return 0

    cdef int begin(self) except -1 nogil:
        self.is_confirmed = False
        return ActiveSet.begin(self)

    cdef int curvature(self, const double* move, double* out) except -1 nogil:
        cdef double[::1] product
        if not (self.is_confirmed or ActiveSet.curvature(self, move, out)):
            return 0
        with gil:
            if self.hessian is not None:
                vector = to_array(self.n, move)
                product = self.hessian @ vector
                if self.is_confirmed:
                    copy(self.n, &product[0], out)
                    return 1
                terms = abs(self.hessian) @ abs(vector) * self.sizes
                errors = self.sizes * (abs(to_array(self.n, out) - product)
                                       - np.multiply(ROUNDINGS * EPS, self.optimality.terms))
                self.is_confirmed = (errors <= MATCH * terms + NEGLIGIBLE * terms.max()).all()
                self.hessian = self.hessian if self.is_confirmed else None
        return 1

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

    cdef object system(self, Py_ssize_t count):
        """That of the lead function and the first so many rows."""
        if count not in self.systems:
            rows = np.append(self.lead, self.rows[:count])
            normals = (<SparseIterate> self.at).matrix[rows]
            factors = [self.factor(i) for i in rows]
            normals.data *= (np.repeat(factors, np.diff(normals.indptr))
                             * np.asarray(self.sizes)[normals.indices])
            is_function = rows < self.program.m
            if is_function.sum() == 1:  # it has no other to stay level with
                normals.data[:normals.indptr[1]] = 0
                normals.eliminate_zeros()
            unit = abs(normals[is_function].data).max(initial=0) or 1
            level = sparse.csr_array(-unit * is_function[:, None].astype(float))
            system = SaddlePoint(self.n + 1, count + 1)
            system.load(None, sparse.hstack([normals, level], format="csr"))
            weights = np.append(np.ones(self.n), FREELY)
            is_usable = system.factor(weights, np.zeros(count + 1), np.ones(self.n + 1))
            self.systems[count] = system if is_usable else None
        return self.systems[count]

    cdef int correct_multipliers(self) except -1 nogil:
        cdef Py_ssize_t i, k
        with gil:
            if (system := self.system(self.rank)) is None:
                return 0
            changes = system.solve(np.append(np.multiply(self.optimality.gradient, self.sizes),
                                             np.zeros(self.rank + 2)))[self.n + 1:]
            for k, i in enumerate(np.append(self.lead, self.rows[:self.rank])):
                self.corrected[i] -= self.factor(i) * changes[k]
        return 1

    cdef double gradient_rounding(self) except -1 nogil:
        with gil:
            if self.hessian is None:
                return 0
            return EPS * (abs(self.hessian) @ np.abs(self.at.x)) @ self.sizes

    cdef int project(self, double* scaled) except -1 nogil:
        cdef double[::1] z
        cdef Py_ssize_t j
        if self.rank:
            with gil:
                system = self.system(self.rank)
                if system is not None:
                    z = system.solve(np.append(to_array(self.n, scaled), np.zeros(self.rank + 2)))
                    for j in range(self.n):
                        scaled[j] = z[j]
        return 0

    cdef int cancel_residuals(self, double* x) except -1 nogil:
        cdef double[::1] move
        if self.held_rank:
            with gil:
                system = self.system(self.held_rank)
                if system is not None:
                    rhs = np.append(np.zeros(self.n + 2), self.residuals[:self.held_rank])
                    move = system.solve(rhs)[:self.n] * self.sizes
                    axpy(self.n, -1, &move[0], x)
        return 0
