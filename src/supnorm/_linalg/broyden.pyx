"""Broyden's update of an inverse Jacobian H, in product form, so that any factors of H_0 serve.

    H <- (I + u v') H,    v = s / sizes^2,    u = (s - H y) / (v'H y)

for a step s and the change y of the values (Nocedal and Wright, section 11.1, by the formula of
Sherman and Morrison).
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport axpy, dot, scale

# An update that changes the determinant by more than this factor would cost H its accuracy.
cdef double MAX_CHANGE = 1e3


cdef class Broyden:
    def __init__(self, Py_ssize_t n, Py_ssize_t capacity, Arena arena not None):
        self.n, self.capacity = n, capacity
        self.pairs = arena.matrix(2 * capacity, n if capacity else 1)
        self.step = arena.vector(n if capacity else 1)

    cdef void forget(self) noexcept nogil:
        self.count = 0

    cdef bint has_room(self) noexcept nogil:
        return self.count < self.capacity

    cdef bint learn(self, const double* before, double* after, const double* sizes) noexcept nogil:
        cdef double* u = &self.pairs[2 * self.count, 0]
        cdef double* v = &self.pairs[2 * self.count + 1, 0]
        cdef double denominator
        cdef Py_ssize_t j, k
        for k in range(self.count):
            self.apply(k, after)
        for j in range(self.n):
            u[j] = before[j] - after[j]
            v[j] = self.step[j] / sizes[j] / sizes[j]
        denominator = dot(self.n, v, u)
        if not 1 / MAX_CHANGE < fabs(denominator / dot(self.n, v, &self.step[0])) < MAX_CHANGE:
            return False
        axpy(self.n, -1, &self.step[0], u)
        scale(self.n, -1 / denominator, u)
        self.apply(self.count, after)
        self.count += 1
        return True

    cdef void apply(self, Py_ssize_t k, double* vector) noexcept nogil:
        axpy(self.n, dot(self.n, &self.pairs[2 * k + 1, 0], vector), &self.pairs[2 * k, 0], vector)
