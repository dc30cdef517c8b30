"""The second-order test along more directions than can be measured one by one.

Differences of the gradient give products with the Hessian H of the Lagrangian, and conjugate
gradients solve with it, unless the active set has its factors. A solve for an irregular vector is a
step of inverse iteration, which finds negative curvature and flats. A solve for the gradient is the
Newton step, whose promise must be small.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from supnorm._core.vector cimport (
    axpy, copy, dot, fill, irregular, larger, max_abs, norm, scale, smaller,
)
from supnorm._nlp.verify.active_set cimport FIRST_LENGTH, FREE, NOT_CONVEX, STRICT, UNFACTORED
from supnorm._nlp.verify.searches cimport descends
from supnorm._nlp.verify.weakly_active cimport MAX_WEAK

# Products spent on finding negative curvature, and the most for a Newton step that must be whole.
cdef Py_ssize_t PRODUCTS = 25
cdef Py_ssize_t MAX_PRODUCTS = 500
# An irregular vector has at least this fraction of its typical part along any one eigenvector.
cdef double UNLUCKY = 0.03
# The relative length of the differences behind a product.
cdef double PRODUCT_STEP = 1e-5
# Sizes are measured again while some variable's curvature is this far from the typical one.
cdef double UNEVEN = 1e3
cdef int MAX_RESIZINGS = 8


cdef class ProductSearch:
    """The base of SecondOrderTest, which allocates for it."""

    cdef int is_smooth(self, const double* move, double ahead, double behind) except -1 nogil:
        """Either the halves of the move lie on the parabola, or the slopes from both sides agree,
        as they do where only the curvature jumps."""
        cdef double slope = (ahead - behind) / 2, curvature = fabs(ahead + behind), off
        self.halves[0] = self.active_set.rise(0.5, move, NULL)
        off = 2 * fabs(self.halves[0] - slope / 2)
        if self.scrutiny == ONE_SIDE and off <= SMOOTH * curvature:
            return 1
        self.halves[1] = self.active_set.rise(-0.5, move, NULL)
        off = larger(2 * fabs(self.halves[1] + slope / 2), off)
        if off > SMOOTH * curvature and (
            fabs(4 * (self.halves[0] + self.halves[1]) - (ahead + behind)) > SMOOTH / 4 * curvature
        ):
            return 0
        # Kinks within the move can mimic both. Beyond them, a curvature grows only as the length
        # does.
        return not self.curvature_over(8, move) < 8 * self.curvature_over(2, move) < INFINITY

    cdef double curvature_over(self, double t, const double* move) except? -1 nogil:
        return fabs(self.active_set.rise(t, move, NULL) + self.active_set.rise(-t, move, NULL))

    cdef int descends_either_way(self, const double* move, double curvature) except -1 nogil:
        cdef double slope = dot(self.n, &self.optimality.gradient[0], move)
        cdef double sign = -1 if slope > 0 else 1
        return (descends(self.active_set, sign, move, fabs(slope), curvature)
                or descends(self.active_set, -sign, move, 0, curvature))

    cdef int search_by_products(self) except -1 nogil:
        cdef double ahead, behind, square, least = 0
        cdef Py_ssize_t j
        if self.scrutiny == BOTH_SIDES and self.descends_along_gradient():
            return 1
        if not self.equilibrate():
            self.promised = INFINITY
            return 0
        for j in range(self.n):
            self.residual[j] = irregular(0, j) * (self.active_set.sizes[j] > 0)
        square = dot(self.n, &self.residual[0], &self.residual[0]) / self.count * UNLUCKY ** 2
        if self.solve(PRODUCTS, square):
            return 1
        # No eigenvector was left out, so none has a curvature much under this.
        if self.is_solved:
            least = sqrt(square) / norm(self.n, &self.step[0])
        # That was a step of inverse iteration, so it lies along any flat. Negative curvature, which
        # factors can only have been damped for, takes more of them.
        for _ in range(PRODUCTS if self.convexity == NOT_CONVEX else 0):
            scale(self.n, 1 / (max_abs(self.n, &self.step[0]) or 1), &self.step[0])
            self.active_set.solve_hessian(&self.step[0])
        self.unscale(&self.step[0], FIRST_LENGTH / (max_abs(self.n, &self.step[0]) or 1))
        if self.descends_either_way(&self.move[0], 0):
            return 1
        for j in range(self.n):
            self.residual[j] = -self.optimality.gradient[j] * self.active_set.sizes[j]
        if self.solve(MAX_PRODUCTS if self.scrutiny == BOTH_SIDES else PRODUCTS,
                      least * self.optimality.worthwhile):
            return 1
        self.unscale(&self.step[0], 1)
        self.promised = -dot(self.n, &self.optimality.gradient[0], &self.move[0]) / 2
        if (self.promised > self.optimality.worthwhile
                and descends(self.active_set, 1, &self.move[0], 2 * self.promised, 0)):
            return 1
        if self.convexity != STRICT and self.descends_along_idle_axes():
            return 1
        if self.scrutiny == ONE_SIDE:
            self.promised += self.decrease_hidden_by_steps()
        if self.scrutiny:
            for j in range(self.n):
                self.step[j] = irregular(1, j) * (self.active_set.sizes[j] > 0)
            self.active_set.project(&self.step[0])
            self.unscale(&self.step[0], FIRST_LENGTH)
            ahead = self.active_set.rise(1, &self.move[0], NULL)
            behind = self.active_set.rise(-1, &self.move[0], NULL)
            self.is_rough = (fabs(ahead + behind) > CLEAR * self.optimality.noise
                             and not self.is_smooth(&self.move[0], ahead, behind))
        return 0

    cdef int descends_along_gradient(self) except -1 nogil:
        """Products over steps that are too long show far too much curvature, and hide a slope."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.step[j] = -self.optimality.gradient[j] * self.active_set.sizes[j]
        self.active_set.project(&self.step[0])
        self.unscale(&self.step[0], FIRST_LENGTH / (max_abs(self.n, &self.step[0]) or 1))
        return descends(self.active_set, 1, &self.move[0],
                        -dot(self.n, &self.optimality.gradient[0], &self.move[0]), 0)

    cdef double decrease_hidden_by_steps(self) except? -1 nogil:
        """Forward differences vanish half a step h from the minimum, which is h'Hh/8 lower."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.step[j] = (self.optimality.program.blocks.shortest_step(j) * irregular(1, j)
                            / self.active_set.sizes[j])
            self.step[j] = self.step[j] if fabs(self.step[j]) < INFINITY else 0
        self.active_set.project(&self.step[0])
        self.unscale(&self.step[0], 1)
        return self.curvature_over(1, &self.move[0]) / 8

    cdef int equilibrate(self) except -1 nogil:
        """Resize the variables until the rows of H are of like size. False if H is undefined."""
        cdef double* rows = &self.residual[0]
        cdef double mean
        cdef bint is_even
        cdef Py_ssize_t j, count
        cdef int turn, pattern
        self.active_set.adopt_metric(rows)
        for turn in range(MAX_RESIZINGS):
            fill(self.n, 0, rows)
            for pattern in range(2):
                for j in range(self.n):
                    self.conjugate[j] = irregular(2 * turn + pattern, j)
                if not self.multiply(&self.conjugate[0]):
                    return self.keep_to_own_sizes()
                if turn == pattern == 0:  # factors need no scaling
                    self.convexity = self.active_set.factor_hessian()
                    if self.convexity != UNFACTORED:
                        return 1
                for j in range(self.n):
                    rows[j] = larger(fabs(self.product[j]), rows[j])
            mean = count = 0
            for j in range(self.n):
                mean += log(rows[j] or 1)
                count += rows[j] > 0
            mean = exp(mean / count)
            is_even = True
            for j in range(self.n):
                if rows[j] == 0 and self.is_unbalanced(j):  # its curvature is lost in rounding
                    rows[j] = LEAP
                else:
                    rows[j] = larger(sqrt(mean / rows[j]), DEEPEST_CUT) if rows[j] else 1
                if rows[j] > 1 and (FIRST_LENGTH * self.active_set.sizes[j] * rows[j]
                                    > self.active_set.room(j)):
                    rows[j] = 1
                if 1 / UNEVEN < rows[j] ** 4 < UNEVEN:  # so much is chance
                    rows[j] = 1
                is_even &= 1 / UNEVEN < rows[j] ** 2 < UNEVEN
            self.active_set.resize(rows)
            if is_even:
                break
        return 1

    cdef int descends_along_idle_axes(self) except -1 nogil:
        """A variable that has never moved may be on a flat top, which products cannot show."""
        cdef Py_ssize_t j, count = 0
        for j in range(self.n):
            if self.active_set.states[j] != FREE or count == MAX_WEAK or (
                fabs(self.optimality.at.x[j] - self.active_set.start[j])
                > PRODUCT_STEP ** 2 * self.active_set.sizes[j]
            ):
                continue
            count += 1
            fill(self.n, 0, &self.move[0])
            self.move[j] = 1
            self.active_set.project(&self.move[0])
            if self.move[j] < RESOLVED ** 2:  # the active rows hold it
                continue
            fill(self.n, 0, &self.move[0])
            self.move[j] = PRODUCT_STEP * self.active_set.sizes[j]
            for _ in range(MAX_FITS):
                if self.active_set.rise(1, &self.move[0], NULL) <= self.optimality.worthwhile:
                    break
                self.move[j] *= DEEPEST_CUT
            if self.descends_either_way(&self.move[0], 0):
                return 1
        return 0

    cdef int keep_to_own_sizes(self) except -1 nogil:
        """A product was undefined, as that of x log x is for a move longer than x."""
        cdef Py_ssize_t j
        for j in range(self.n):
            self.residual[j] = smaller(fabs(self.optimality.at.x[j]) / self.active_set.sizes[j]
                                       or 1,
                                       1)
            self.conjugate[j] = irregular(0, j)
        self.active_set.resize(&self.residual[0])
        return self.multiply(&self.conjugate[0])

    cdef bint is_unbalanced(self, Py_ssize_t j) noexcept nogil:
        return self.active_set.sizes[j] > 0 and (fabs(self.optimality.gradient[j])
                                                 > RESOLVED * self.optimality.terms[j])

    cdef int solve(self, Py_ssize_t most, double enough) except -1 nogil:
        """Solve H step = residual, until the square of what is left is `enough`. Returns whether a
        direction of no curvature led down. A step from factors that is longer than the sizes is
        along one, and is cut to them."""
        cdef double length
        self.is_solved = False
        if self.convexity == UNFACTORED:
            return self.conjugate_gradients(most, enough)
        copy(self.n, &self.residual[0], &self.step[0])
        self.active_set.solve_hessian(&self.step[0])
        length = max_abs(self.n, &self.step[0])
        self.is_degenerate |= self.convexity == NOT_CONVEX or (
            length * self.optimality.scale * RESOLVED > max_abs(self.n, &self.residual[0])
        )
        scale(self.n, 1 / larger(length, 1), &self.step[0])
        return 0

    cdef int conjugate_gradients(self, Py_ssize_t most, double enough) except -1 nogil:
        cdef double* residual = &self.residual[0]
        cdef double* conjugate = &self.conjugate[0]
        cdef double first, square, previous, curvature
        self.active_set.project(residual)
        first = square = dot(self.n, residual, residual)
        copy(self.n, residual, conjugate)
        fill(self.n, 0, &self.step[0])
        for _ in range(min(most, 2 * self.count)):
            self.is_solved = square <= larger(PRODUCT_STEP ** 2 * first, enough)
            if self.is_solved or not self.multiply(conjugate):
                break
            self.active_set.project(&self.product[0])
            curvature = dot(self.n, conjugate, &self.product[0])
            if not curvature > 0:
                self.is_degenerate = True
                self.unscale(conjugate, FIRST_LENGTH / max_abs(self.n, conjugate))
                return self.descends_either_way(&self.move[0], 0)
            axpy(self.n, square / curvature, conjugate, &self.step[0])
            axpy(self.n, -square / curvature, &self.product[0], residual)
            previous, square = square, dot(self.n, residual, residual)
            scale(self.n, square / previous, conjugate)
            axpy(self.n, 1, residual, conjugate)
        return 0

    cdef int multiply(self, const double* scaled) except -1 nogil:
        """Set `product` to H times a vector, in the scaled variables. False if that is
        undefined."""
        cdef double length = PRODUCT_STEP / max_abs(self.n, scaled)
        cdef Py_ssize_t j
        self.unscale(scaled, length)
        if not self.active_set.curvature(&self.move[0], &self.product[0]):
            return 0
        for j in range(self.n):
            self.product[j] *= self.active_set.sizes[j] / length
        return 1

    cdef void unscale(self, const double* scaled, double length) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.move[j] = length * scaled[j] * self.active_set.sizes[j]
