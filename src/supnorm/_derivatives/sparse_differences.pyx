"""Sparse Jacobians: the user's own, or differences of whole groups of columns at once.

Columns that share no row can be differenced in one call (Curtis, Powell and Reid 1974).
"""

from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.index_sets cimport colour_columns
from supnorm._core.vector cimport clip, copy, smaller
from supnorm._derivatives.steps cimport MOST_SHORTENINGS, SHORTER, slopes_agree

import numpy as np
from scipy import sparse

from supnorm._core.arrays import compressed_rows
from supnorm._core.conversions import as_matrix

# A step is lost if it changes no value by this many roundings, and is then stretched so far.
cdef double LOST = 5000
cdef double STRETCH = 1e4


cdef object colour_pattern(pattern, Control control):
    cdef const int[::1] starts = pattern.indptr.astype(np.intc)
    cdef const int[::1] rows = np.append(pattern.indices, 0).astype(np.intc)
    cdef int[::1] colours = np.empty(pattern.shape[1], np.intc)
    cdef int[::1] taken = np.empty(pattern.shape[0], np.intc)
    colour_columns(taken.shape[0], colours.shape[0], &starts[0], &rows[0], &colours[0], &taken[0],
                   control)
    return colours.base


cdef class SparseDerivatives:
    def __init__(self, Gateway gateway not None, pattern, bint is_central):
        self.gateway = gateway
        self.pattern = pattern
        self.is_central = is_central
        self.rule = StepRule(gateway, False, Arena())
        if pattern is not None:
            colours = colour_pattern(pattern, gateway.control)
            self.members = colours.argsort(kind="stable")
            self.starts = np.append(0, np.bincount(colours).cumsum())
            self.column_starts = pattern.indptr.astype(np.intp)
            self.rows = pattern.indices.astype(np.intp)
            self.point, self.spans, self.stretch = np.empty((3, gateway.n))
            self.ahead, self.behind = np.empty((2, gateway.m))

    cdef object jacobian(self, const double[::1] x, const double[::1] f):
        shape = (self.gateway.m, self.gateway.n)
        if self.pattern is None:
            return read_sparse(self.gateway.jacobian_object(&x[0]), shape, "jac", sparse.csc_array)
        entries = self.differences(x, f, 1)
        if entries is None:
            return None
        return sparse.csc_array((entries, self.pattern.indices, self.pattern.indptr), shape)

    cdef object differences(self, const double[::1] x, const double[::1] f, double share):
        """The entries, from this share of the usual steps; lost ones are stretched if it is 1."""
        cdef double[::1] entries = np.empty(self.pattern.nnz)
        cdef Py_ssize_t colour
        copy(self.gateway.n, &x[0], &self.point[0])
        self.stretch[:] = 1
        for colour in range(self.starts.shape[0] - 1):
            for _ in range(4):
                if not (self.difference(x, f, colour, share, entries)
                        or self.difference(x, f, colour, -share / 3, entries)):
                    return None
                if share < 1 or not self.stretch_lost_steps(f, colour, entries):
                    break
        return entries

    cdef int shorten_steps(self, const double[::1] x, const double[::1] f) except -1:
        """Give each column the longest step whose slopes a shorter one repeats. A row's rounding is
        that of its value and of the other unknowns' terms, which may have cancelled."""
        cdef double[::1] slopes, shorter, terms
        cdef double share = 1, error
        cdef bint all_agree, is_lost
        cdef Py_ssize_t j, k
        if self.pattern is None:
            return 0
        shorter = self.differences(x, f, 1)
        columns, factors = range(self.gateway.n), {}
        for _ in range(MOST_SHORTENINGS):
            slopes, shorter = shorter, self.differences(x, f, share / SHORTER)
            if slopes is None or shorter is None:
                break
            terms = np.abs(shorter * np.repeat(x, np.diff(self.column_starts)))
            terms = np.bincount(self.rows, terms, self.gateway.m)[self.rows] - terms
            doubtful = []
            for j in columns:
                all_agree, is_lost = True, False
                for k in range(self.column_starts[j], self.column_starts[j + 1]):
                    error = (self.rule.precision * (100 * fabs(f[self.rows[k]]) + terms[k])
                             / fabs(self.spans[j]))
                    if self.spans[j] and not slopes_agree(slopes[k], shorter[k], error):
                        all_agree = False
                        is_lost |= shorter[k] == 0
                if not (all_agree or is_lost):
                    doubtful.append(j)
                elif all_agree and share < 1:
                    factors[j] = share / SHORTER
            columns = doubtful
            share /= SHORTER
            if not columns:
                break
        for j, factor in factors.items():
            self.rule.shorten(j, x[j], factor)
        return len(factors) > 0

    cdef int difference(self, const double[::1] x, const double[::1] f, Py_ssize_t colour,
                        double share, double[::1] entries) except -1 nogil:
        cdef const double* base = &f[0]
        cdef Py_ssize_t j, k, member
        if self.is_central:
            base = &self.behind[0]
        for member in range(self.starts[colour], self.starts[colour + 1]):
            self.spans[self.members[member]] = 0
        if not self.displace(x, colour, share, not self.is_central, &self.ahead[0]):
            return 0
        if self.is_central and not self.displace(x, colour, -share, False, &self.behind[0]):
            return 0
        for member in range(self.starts[colour], self.starts[colour + 1]):
            j = self.members[member]
            if self.is_central:
                self.spans[j] *= -1
            for k in range(self.column_starts[j], self.column_starts[j + 1]):
                entries[k] = 0
                if self.spans[j] != 0:
                    entries[k] = (self.ahead[self.rows[k]] - base[self.rows[k]]) / self.spans[j]
        return 1

    cdef bint stretch_lost_steps(self, const double[::1] f, Py_ssize_t colour,
                                 const double[::1] entries) noexcept nogil:
        """Lengthen the steps that changed no value by more than a few digits, if there are any."""
        cdef double lost = smaller(LOST * self.rule.precision, self.rule.relative[0] / 100)
        cdef bint has_lost = False
        cdef Py_ssize_t j, k, member
        for member in range(self.starts[colour], self.starts[colour + 1]):
            j = self.members[member]
            if self.spans[j] == 0 or self.column_starts[j] == self.column_starts[j + 1]:
                continue
            for k in range(self.column_starts[j], self.column_starts[j + 1]):
                if fabs(entries[k] * self.spans[j]) > lost * fabs(f[self.rows[k]]):
                    break
            else:
                self.stretch[j] *= smaller(STRETCH, self.rule.precision ** -0.25)
                has_lost = True
        return has_lost

    cdef int displace(self, const double[::1] x, Py_ssize_t colour, double share, bint may_turn,
                      double* out) except -1 nogil:
        """Evaluate with this colour's columns moved. Each span becomes the move less the old
        span."""
        cdef double move, low, high
        cdef Py_ssize_t j, member
        cdef bint is_defined
        for member in range(self.starts[colour], self.starts[colour + 1]):
            j = self.members[member]
            low, high = self.gateway.low(j), self.gateway.high(j)
            move = share * self.stretch[j] * self.rule.step(j, x[j], self.is_central)
            if may_turn:
                move = self.gateway.inward(j, x[j], move)
            self.point[j] = clip(x[j] + move, low, high)
            self.spans[j] = (self.point[j] - x[j]) - self.spans[j]
        is_defined = self.gateway.evaluate(&self.point[0], out)
        for member in range(self.starts[colour], self.starts[colour + 1]):
            self.point[self.members[member]] = x[self.members[member]]
        return is_defined


cdef object read_sparse(output, tuple shape, str name, kind):
    if output is NotImplemented:
        return None
    if not sparse.issparse(output):
        output = as_matrix(output, shape[0], shape[1], name)
    elif output.shape != shape and shape[0] == 1 and output.shape in (shape[1:], shape[::-1]):
        output = output.reshape(shape)
    if output.shape != shape:
        raise ValueError(f"{name} must return shape {shape}, but returned shape {output.shape}")
    if output.dtype.kind == "c":
        raise ValueError(f"{name} returned complex numbers for a real function")
    if not sparse.issparse(output) and kind is sparse.csr_array:
        return compressed_rows(output) if np.isfinite(output).all() else None
    matrix = kind(output, dtype=float, copy=True)
    matrix.sum_duplicates()
    return matrix if np.isfinite(matrix.data).all() else None
