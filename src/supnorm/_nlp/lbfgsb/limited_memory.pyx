"""The limited-memory BFGS model of a Hessian (Nocedal 1980; Byrd, Nocedal and Schnabel 1994).

Its first guess at the inverse is diagonal, and learns the units of the unknowns from the same pairs
(Gilbert and Lemaréchal 1989, formula 4.9).
"""

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport EPS, copy, dot, dot_abs, fill

import numpy as np

cdef Py_ssize_t PAIRS = 10
# A pair counts if s'y is this many roundings of its terms.
cdef double CURVED = 1e4


cdef inline double weighted_dot(Py_ssize_t n, const double* weights, const double* a,
                                const double* b) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef Py_ssize_t j
    for j in range(0, n - 1, 2):
        even += weights[j] * a[j] * b[j]
        odd += weights[j + 1] * a[j + 1] * b[j + 1]
    return even + odd + (weights[n - 1] * a[n - 1] * b[n - 1] if n % 2 else 0)


cdef inline void add_free(Py_ssize_t n, double factor, const double* is_free, const double* a,
                          double* v) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(n):
        v[j] += factor * is_free[j] * a[j]


cdef class LimitedMemory:
    def __init__(self, Py_ssize_t n, Arena arena not None):
        self.n = n
        self.steps = arena.matrix(PAIRS, n)
        self.changes = arena.matrix(PAIRS, n)
        self.metric = arena.vector(n)
        self.products = arena.vector(PAIRS)
        self.fractions = arena.vector(PAIRS)
        self.forget()

    cdef void forget(self) noexcept nogil:
        self.count = self.newest = 0
        fill(self.n, 1, &self.metric[0])

    cdef bint learn(self, const double* step, const double* change) noexcept nogil:
        if not dot(self.n, step, change) > CURVED * EPS * dot_abs(self.n, step, change):
            return False
        self.newest = (self.newest + 1) % PAIRS
        self.count = min(self.count + 1, PAIRS)
        copy(self.n, step, &self.steps[self.newest, 0])
        copy(self.n, change, &self.changes[self.newest, 0])
        self.update_metric(step, change)
        return True

    cdef void update_metric(self, const double* s, const double* y) noexcept nogil:
        """Scale it to the pair, and take the diagonal of a BFGS update."""
        cdef double* metric = &self.metric[0]
        cdef double product = dot(self.n, s, y), of_y = 0, of_s = 0, inverse
        cdef Py_ssize_t j
        for j in range(self.n):
            of_y += (s[j] != 0) * metric[j] * y[j] * y[j]
            of_s += s[j] * s[j] / metric[j]
        for j in range(self.n):
            inverse = (of_y / metric[j] * (1 - s[j] * s[j] / (metric[j] * of_s))
                       + (s[j] != 0) * y[j] * y[j])
            metric[j] = product / inverse if inverse > 0 else metric[j]

    cdef void apply_inverse(self, const double* is_free, double* v) noexcept nogil:
        """The two-loop recursion, on the parts of the pairs that are free."""
        cdef double* s
        cdef double* y
        cdef Py_ssize_t age, j, k
        for age in range(self.count):
            k = (self.newest - age + PAIRS) % PAIRS
            s, y = &self.steps[k, 0], &self.changes[k, 0]
            self.products[k] = weighted_dot(self.n, is_free, s, y)
            if self.products[k] > 0:
                self.fractions[k] = dot(self.n, s, v) / self.products[k]
                add_free(self.n, -self.fractions[k], is_free, y, v)
        for j in range(self.n):
            v[j] *= self.metric[j]
        for age in range(self.count - 1, -1, -1):
            k = (self.newest - age + PAIRS) % PAIRS
            if self.products[k] > 0:
                add_free(self.n,
                         self.fractions[k] - dot(self.n, &self.changes[k, 0], v) / self.products[k],
                         is_free, &self.steps[k, 0], v)

    cdef tuple compact_form(self):
        order = (self.newest - np.arange(self.count)[::-1]) % PAIRS
        steps, changes = np.asarray(self.steps)[order], np.asarray(self.changes)[order]
        products, diagonal = steps @ changes.T, np.reciprocal(self.metric)
        below = np.tril(products, -1)
        core = np.block([[steps * diagonal @ steps.T, below],
                         [below.T, -np.diag(products.diagonal())]])
        return diagonal, np.vstack([steps * diagonal, changes]), core
