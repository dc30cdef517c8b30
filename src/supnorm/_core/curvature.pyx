"""A damped, self-scaled BFGS model of the Hessian of the Lagrangian."""

from libc.math cimport fabs, sqrt

from supnorm._core.arena cimport Arena
from supnorm._core.vector cimport all_finite, axpy, dot, fill, larger, scale

# Powell's damping: one update may lower the curvature along a step to this fraction, no further.
cdef double DAMPING = 0.2
# The most that one update may shrink the whole model by.
cdef double SHRINK = 0.5


cdef class Curvature:
    """There is no model until a step has shown positive curvature."""

    def __init__(self, Py_ssize_t n, Arena arena not None):
        self.n = n
        self.matrix = arena.matrix(n, n)
        self.product = arena.vector(n)
        self.change = arena.vector(n)

    cdef void drop(self) noexcept nogil:
        self.is_known = False

    cdef double along(self, const double* step) noexcept nogil:
        """step' B step. Leaves B step in `product`."""
        cdef Py_ssize_t j
        if not self.is_known:
            return 0
        for j in range(self.n):
            self.product[j] = dot(self.n, &self.matrix[j, 0], step)
        return dot(self.n, &self.product[0], step)

    cdef void seed(self, double curvature, const double* step, const double* sizes) noexcept nogil:
        """Start from the multiple of the scaled identity that has this curvature along step."""
        cdef double square = 0
        cdef Py_ssize_t j
        for j in range(self.n):
            square += (step[j] / sizes[j]) ** 2
        fill(self.n * self.n, 0, &self.matrix[0, 0])
        for j in range(self.n):
            self.matrix[j, j] = curvature / square / sizes[j] / sizes[j]
        self.is_known = curvature > 0 and all_finite(self.n * self.n, &self.matrix[0, 0])

    cdef void learn(self, const double* step, const double* change,
                    const double* sizes) noexcept nogil:
        """Update from the change in the gradient of the Lagrangian over a step."""
        cdef double measured = dot(self.n, step, change)
        cdef double modelled, factor, share = 1
        cdef Py_ssize_t j
        if not self.is_known:
            self.seed(measured, step, sizes)
        modelled = self.along(step)
        if not modelled > 0:
            self.drop()
            return
        # BFGS corrects too little curvature quickly and too much slowly, so shrink all of it.
        if fabs(measured) < modelled:
            factor = larger(fabs(measured) / modelled, SHRINK)
            scale(self.n * self.n, factor, &self.matrix[0, 0])
            scale(self.n, factor, &self.product[0])
            modelled *= factor
        if measured < DAMPING * modelled:
            share = (1 - DAMPING) * modelled / (modelled - measured)
            measured = DAMPING * modelled
        for j in range(self.n):
            self.change[j] = (share * change[j] + (1 - share) * self.product[j]) / sqrt(measured)
        scale(self.n, 1 / sqrt(modelled), &self.product[0])
        for j in range(self.n):
            axpy(self.n, -self.product[j], &self.product[0], &self.matrix[j, 0])
            axpy(self.n, self.change[j], &self.change[0], &self.matrix[j, 0])
        if not all_finite(self.n * self.n, &self.matrix[0, 0]):
            self.drop()

    cdef int arrive(self, Iterate at, const double* multipliers,
                    const double* sizes) except -1 nogil:
        return 0
