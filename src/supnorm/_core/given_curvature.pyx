"""A curvature model from the user's Hessians."""

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.curvature cimport Curvature
from supnorm._core.iterate cimport Iterate
from supnorm._core.vector cimport copy

import numpy as np
from scipy.linalg import lapack, orth

# Eigenvalues are kept this far above zero, relative to the largest.
cdef double LEAST_EIGENVALUE = 1e-12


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
        if abs(miss @ step) > 1e-6 * abs(miss) @ abs(step):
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
        span = orth((normals / (abs(normals).max(axis=1, keepdims=True) + 1e-300)).T)
        for stiffness in 2, 100:
            stiffened = hessian + stiffness * largest * span @ span.T
            if not lapack.dpotrf(stiffened)[1]:
                return stiffened
    values, vectors = np.linalg.eigh(hessian)
    return vectors * np.maximum(abs(values), LEAST_EIGENVALUE * largest) @ vectors.T
