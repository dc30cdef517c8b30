from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._derivatives.scales cimport Scales
from supnorm._roots.verify.second_witness cimport Inverse

cdef extern from *:
    # Pivots of the scaled Jacobian under this are taken for zero.
    const double SINGULAR "1e-14"
    # An unknown that is heading for zero counts in its terms with this fraction of its size.
    const double PADDING "1e-4"


cdef class Jacobian(Inverse):
    cdef Gateway gateway
    cdef Scales scales
    cdef Derivatives derivatives  # None if it is matrix-free
    cdef Py_ssize_t n, m
    cdef double[::1] sizes, weights  # S and W
    cdef int[::1] is_held  # these unknowns take no part in a solve
    cdef bint has_factors
    cdef const double* entries  # row by row, if it is dense

    cdef int begin(self, const double* x0) except -1 nogil
    # With relative steps of at most `reach`, if that is not 0. False if J is not finite.
    cdef int evaluate(self, const double* x, const double* f, double reach) except -1 nogil
    # Set S and W. A relative size is |x_j| itself.
    cdef int equilibrate(self, const double* x, const double* f, bint is_relative) except -1 nogil
    cdef void temper(self, const double* f) noexcept nogil
    cdef void take_radii(self, const double* x) noexcept nogil
    # Hold the unknowns that `sign` times this direction would take out of the bounds. Returns
    # whether there were new ones.
    cdef bint hold(self, const double* x, double sign, const double* direction) noexcept nogil
    cdef void release(self) noexcept nogil
    cdef double weighted_norm(self, const double* f) noexcept nogil
    # Fit the differences to the function at x. Returns whether that changed them.
    cdef int fit_differences(self, const double* x, const double* f) except -1 nogil
    # Let differences stand in for a given Jacobian. False if they cannot.
    cdef bint distrust(self) noexcept nogil
    cdef bint is_given(self) noexcept nogil

    # What a subclass supplies. The solves return whether they found a d.
    cdef int differentiate(self, const double* x, const double* f) except -1 nogil
    # |J| |v|, J v and J'v.
    cdef int measure_rows(self, const double* v, double* out) except -1 nogil
    cdef int multiply(self, const double* v, double* out) except -1 nogil
    cdef int multiply_transposed(self, const double* v, double* out) except -1 nogil
    cdef int read_diagonal(self, double* out) except -1 nogil
    # Whether no equation depends on x_j here.
    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil
    # The shortest least-squares solution of J d = -f. It may leave the fraction `slack` of f.
    cdef int solve(self, const double* f, double slack, double* d) except -1 nogil
    # The least |W (f + J d)|^2 + damping max(M'M) |d / S|^2.
    cdef int solve_damped(self, const double* f, double damping, double* d) except -1 nogil
    # (M + diag(shifts)) d / S = -W f.
    cdef int solve_shifted(self, const double* f, const double* shifts, double* d) except -1 nogil
