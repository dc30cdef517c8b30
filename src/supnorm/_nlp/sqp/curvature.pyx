"""Models of the Hessian of the Lagrangian: damped, self-scaled BFGS, or the user's own."""

from libc.math cimport fabs, sqrt

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.vector cimport all_finite, axpy, copy, dot, fill, larger, scale
from supnorm._nlp.program cimport Iterate

import numpy as np
from scipy.linalg import lapack, orth

# Powell's damping: one update may lower the curvature along a step to this fraction, no further.
cdef double DAMPING = 0.2
# The most that one update may shrink the whole model by.
cdef double SHRINK = 0.5
# Eigenvalues are kept this far above zero, relative to the largest.
cdef double MIN_EIGENVALUE = 1e-12
# An update is skipped if its denominator has cancelled to this fraction of its terms.
cdef double CANCELLED = 1e-6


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
        cdef double modelled, factor, fraction = 1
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
            fraction = (1 - DAMPING) * modelled / (modelled - measured)
            measured = DAMPING * modelled
        for j in range(self.n):
            self.change[j] = (fraction * change[j] + (1 - fraction)
                              * self.product[j]) / sqrt(measured)
        scale(self.n, 1 / sqrt(modelled), &self.product[0])
        for j in range(self.n):
            axpy(self.n, -self.product[j], &self.product[0], &self.matrix[j, 0])
            axpy(self.n, self.change[j], &self.change[0], &self.matrix[j, 0])
        if not all_finite(self.n * self.n, &self.matrix[0, 0]):
            self.drop()

    cdef int arrive(self, Iterate at, const double* multipliers,
                    const double* sizes) except -1 nogil:
        return 0


cdef class GivenCurvature(Curvature):
    """`hessians(x, multipliers)` gives the part of the Lagrangian's Hessian that the user knows, or
    None. If `hessians.is_complete` is false, symmetric rank-one updates supply the rest."""

    cdef object hessians, given, rest
    cdef double[::1] last_step
    cdef bint has_step

    def __init__(self, Py_ssize_t n, hessians, Arena arena not None):
        Curvature.__init__(self, n, arena)
        self.hessians = hessians
        self.last_step = arena.vector(n)

    cdef void drop(self) noexcept nogil:
        self.is_known = self.has_step = False

    cdef void learn(self, const double* step, const double* change,
                    const double* sizes) noexcept nogil:
        copy(self.n, step, &self.last_step[0])
        copy(self.n, change, &self.change[0])
        self.has_step = True

    cdef int arrive(self, Iterate at, const double* multipliers,
                    const double* sizes) except -1 nogil:
        return self.rebuild(at, multipliers, sizes)

    cdef int rebuild(self, Iterate at, const double* multipliers,
                     const double* sizes) except -1 with gil:
        x, weights = to_array(self.n, &at.x[0]), to_array(at.program.rows, multipliers)
        if at.program.m == 1:
            weights[0] = 1
        given = self.hessians(x, weights)
        if given is None or not self.is_known:
            self.rest = np.zeros((self.n, self.n))
        elif self.has_step and not self.hessians.is_complete:
            self.update_rest((given + self.given) / 2)
        self.given = given
        self.is_known = given is not None
        if not self.is_known:
            return 0
        scales = to_array(self.n, sizes)
        held = [j for j in range(self.n)
                if not at.program.gateway.low(j) < at.x[j] < at.program.gateway.high(j)]
        normals = np.asarray(at.jacobian)[1:][weights[1:] != 0] * scales
        squares = np.outer(scales, scales)
        model = convexified((given + self.rest) * squares, normals, held)
        np.asarray(self.matrix)[:] = model / squares
        return 0

    cdef int update_rest(self, given) except -1:
        step = np.asarray(self.last_step)
        miss = self.change - (given + self.rest) @ step
        if abs(miss @ step) > CANCELLED * abs(miss) @ abs(step):
            self.rest += np.outer(miss, miss) / (miss @ step)
        return 0


cdef object convexified(hessian, normals, list held):
    """A positive definite matrix that agrees with `hessian` along the active constraints if it can.

    Curvature across them changes no step once they hold, so it is added first.
    """
    if not lapack.dpotrf(hessian)[1]:
        return hessian
    largest = abs(hessian).max()
    normals = np.vstack([normals, np.eye(len(hessian))[held]])
    if len(normals) and normals.any():
        span = orth((normals / (abs(normals).max(axis=1, keepdims=True) + UNDERFLOW)).T)
        for stiffness in 2, 100:
            stiffened = hessian + stiffness * largest * span @ span.T
            if not lapack.dpotrf(stiffened)[1]:
                return stiffened
    values, vectors = np.linalg.eigh(hessian)
    return vectors * np.maximum(abs(values), MIN_EIGENVALUE * largest) @ vectors.T


cdef Curvature make_curvature(Py_ssize_t n, hessians, Arena arena):
    return Curvature(n, arena) if hessians is None else GivenCurvature(n, hessians, arena)
