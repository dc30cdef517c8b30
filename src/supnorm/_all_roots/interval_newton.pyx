"""Interval Newton steps. With J enclosing the Jacobian over a box X, c its centre, and C near J^-1,
every root in X satisfies  C J (x - c) = -C h(c)  for some matrix in J.

Gauss-Seidel on that narrows X (Hansen and Sengupta 1981). And if Krawczyk's image

    K = c - C h(c) + (I - C J)(X - c)

lies inside X, then X holds exactly one root, which is in K. Widening X a little until it does so
(Rump 1983) proves a root on a cut between boxes as well.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite

from supnorm._all_roots.boxes cimport copy_box, min_fraction, new_boxes
from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, TINY, all_finite, axpy, fill, larger
from supnorm._symbolic.enclosure cimport (
    add, between, down, factor, hull, is_empty, magnitude, meet, middle, multiply, point, subtract,
    times, up, width,
)

# A box is nearly linear if the diagonal of C J is within this of one.
cdef double NEARLY_LINEAR = 0.1
# A box is widened by this fraction, up to so many times; and then narrowed while that gains.
cdef double WIDENING = 0.1
cdef int MAX_WIDENINGS = 8
cdef int MAX_NARROWINGS = 60
# The least widening, which keeps clear of the allowance for underflow.
cdef double MIN_WIDENING = 1e-290
cdef double SINGULAR = 1e-18


@cython.final
cdef class IntervalNewton:
    def __init__(self, Enclosure enclosure not None):
        cdef Arena arena = Arena()
        cdef Py_ssize_t n = enclosure.tape.n
        self.enclosure, self.n, self.owners = enclosure, n, []
        self.entries = enclosure.tape.entry_slots
        self.slopes = new_boxes(1, self.entries.shape[0], self.owners)
        self.solver = LinearSolver(n, n, arena)
        self.inverse = arena.matrix(n, n)
        self.middles = arena.matrix(n, n)
        self.radii = arena.matrix(n, n)
        self.row_scales = arena.vector(n)
        self.roundings = arena.vector(n)
        self.centre = new_boxes(4, n, self.owners)
        self.values, self.image = self.centre + n, self.centre + 2 * n
        self.wider = self.centre + 3 * n

    cdef bint differentiate(self, const Interval* box) noexcept nogil:
        cdef Py_ssize_t k
        self.jacobians += 1
        self.has_slopes = self.enclosure.evaluate(box, True)
        for k in range(self.entries.shape[0]):
            self.slopes[k] = self.enclosure.slots[self.entries[k, 2]]
            self.has_slopes &= not is_empty(self.slopes[k]) and magnitude(self.slopes[k]) < INFINITY
        return self.enclosure.may_be_zero()

    cdef bint invert(self) noexcept nogil:
        """Nothing is assumed of C, so it needs no care in rounding."""
        cdef double* columns = &self.radii[0, 0]
        cdef double* matrix = &self.solver.matrix[0, 0]
        cdef double value
        cdef Py_ssize_t i, j, k, n = self.n
        fill(n * n, 0, matrix)
        fill(n, TINY, &self.row_scales[0])
        fill(n, TINY, columns)
        for k in range(self.entries.shape[0]):
            i = self.entries[k, 0]
            self.row_scales[i] = larger(magnitude(self.slopes[k]), self.row_scales[i])
        for k in range(self.entries.shape[0]):
            i, j = self.entries[k, 0], self.entries[k, 1]
            matrix[i * n + j] = value = middle(self.slopes[k]) / self.row_scales[i]
            columns[j] = larger(fabs(value), columns[j])
        for k in range(self.entries.shape[0]):
            matrix[self.entries[k, 0] * n + self.entries[k, 1]] /= columns[self.entries[k, 1]]
        for i in range(n):
            fill(n, 0, &self.solver.vector[0])
            self.solver.vector[i] = 1 / self.row_scales[i]
            if i > 0:
                self.solver.solve_again()
            elif not self.solver.solve_square(SINGULAR):
                return False
            for j in range(n):
                self.inverse[i, j] = self.solver.vector[j] / columns[j]
        return all_finite(n * n, &self.inverse[0, 0])

    cdef bint precondition(self, const Interval* box) noexcept nogil:
        """Form C J by middles and radii. A sum of n products errs by under (n + 2) EPS of its
        terms."""
        cdef Py_ssize_t i, j, k, n = self.n
        cdef double rounding = (n + 2) * EPS, centre, radius
        cdef const double* column
        cdef double* radii
        fill(n, 0, &self.roundings[0])
        if not (self.has_slopes and self.invert()):
            return False
        fill(n * n, 0, &self.middles[0, 0])
        fill(n * n, TINY, &self.radii[0, 0])
        for k in range(self.entries.shape[0]):
            column, j = &self.inverse[self.entries[k, 0], 0], self.entries[k, 1]
            centre, radii = middle(self.slopes[k]), &self.radii[j, 0]
            radius = larger(self.slopes[k].hi - centre, centre - self.slopes[k].lo)
            radius = (radius + rounding * fabs(centre)) * (1 + 2 * rounding) + TINY
            axpy(n, centre, column, &self.middles[j, 0])
            for i in range(n):
                radii[i] += radius * fabs(column[i])
        for j in range(n):
            self.centre[j], self.values[j] = point(middle(box[j])), point(0)
        self.evaluations += 1
        self.enclosure.evaluate(self.centre, False)
        for i in range(n):
            if is_empty(self.enclosure.residual(i)):
                return False
            self.roundings[i] = width(self.enclosure.residual(i))
            for j in range(n):
                self.values[j] = add(self.values[j],
                                     times(self.inverse[i, j], self.enclosure.residual(i)))
        return all_finite(n * n, &self.middles[0, 0]) and all_finite(n * n, &self.radii[0, 0])

    cdef Interval entry(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        return between(down(self.middles[j, i] - self.radii[j, i]),
                       up(self.middles[j, i] + self.radii[j, i]))

    cdef bint contract(self, Interval* box) noexcept nogil:
        cdef Interval* moves = self.image
        cdef Interval rest
        cdef Py_ssize_t i, j
        self.is_nearly_linear = self.precondition(box)
        if not self.is_nearly_linear:
            return True
        for j in range(self.n):
            moves[j] = subtract(box[j], self.centre[j])
            self.is_nearly_linear &= self.radii[j, j] < NEARLY_LINEAR
        for i in range(self.n):
            rest = between(-self.values[i].hi, -self.values[i].lo)
            for j in range(self.n):
                if j != i:
                    rest = subtract(rest, multiply(self.entry(i, j), moves[j]))
            moves[i] = factor(rest, self.entry(i, i), moves[i])
            if is_empty(moves[i]):
                return False
            box[i] = meet(box[i], add(self.centre[i], moves[i]))
            if is_empty(box[i]):
                return False
        return True

    cdef bint find_image(self, const Interval* box) noexcept nogil:
        """False if there is none, or it is not finite."""
        cdef Interval move
        cdef Py_ssize_t i, j
        if not (self.differentiate(box) and self.precondition(box)):
            return False
        for i in range(self.n):
            move = between(-self.values[i].hi, -self.values[i].lo)
            for j in range(self.n):
                move = add(move, multiply(subtract(point(i == j), self.entry(i, j)),
                                          subtract(box[j], self.centre[j])))
            self.image[i] = add(self.centre[i], move)
            if not isfinite(width(self.image[i])):
                return False
        return True

    cdef bint prove(self, const Interval* box, Interval* out) noexcept nogil:
        cdef bint is_inside = False
        cdef double margin
        cdef Py_ssize_t j
        copy_box(self.n, box, self.image)
        for _ in range(MAX_WIDENINGS):
            for j in range(self.n):
                out[j] = hull(box[j], self.image[j])
                margin = WIDENING * width(out[j]) + 4 * EPS * magnitude(out[j]) + MIN_WIDENING
                self.wider[j] = between(out[j].lo - margin, out[j].hi + margin)
            if not self.find_image(self.wider):
                return False
            is_inside = True
            for j in range(self.n):
                is_inside &= (self.wider[j].lo < self.image[j].lo
                              and self.image[j].hi < self.wider[j].hi)
            if is_inside:
                break
        for _ in range(MAX_NARROWINGS if is_inside else 0):
            for j in range(self.n):
                out[j] = meet(self.image[j], self.wider[j])
            if min_fraction(self.n, out, self.wider) > 0.99:
                break
            copy_box(self.n, out, self.wider)
            if not self.find_image(self.wider):
                break
        return is_inside
