cimport cython

from supnorm._linalg.sparse_rows cimport SparseRows
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.program cimport Iterate, Program

cdef extern from *:
    const double FIRST_MU "0.1"  # at a cold start, relative to the unit


@cython.final
cdef class Barrier:
    cdef Program program
    cdef SparseIterate at
    cdef Py_ssize_t n
    cdef bint has_level  # t is an unknown, since the level is not a single smooth function
    # The sides are the equalities, then inequalities on rows up to `row_sides`, then the bounds.
    # `count` of them are inequalities.
    cdef Py_ssize_t equalities, row_sides, sides, count
    # Side k is factors[k] * (row or unknown sources[k] - limits[k]) + in_level[k] * t.
    cdef int[::1] sources
    cdef double[::1] signs, factors, limits, in_level
    cdef double[::1] is_lone  # its row or unknown has no limit on the other side

    cdef double t, mu
    cdef double unit  # of the level: mu begins at a fraction of it
    cdef double[::1] s, y  # slacks, zero for equalities, and multipliers
    cdef double[::1] first_sizes, sizes  # of x
    cdef double[::1] leeway  # taken from the sides, times mu
    cdef double[::1] room  # the slacks beyond which the sides stop pushing
    cdef double[::1] reaches  # how much each side changes over a move of the sizes

    # Set by `linearise`.
    cdef SparseRows normals  # of the sides of rows
    cdef double[::1] gradient, residuals, roundings
    cdef double[::1] drag  # the linear cost of each slack, over mu
    cdef double[::1] work

    cdef int begin(self) except -1
    # Move x off the bounds, by so much of the usual distance. False if that is undefined.
    cdef int leave_bounds(self, double fraction) except -1
    # Raise the sizes of boxed unknowns towards the length of a step. False if none grew much.
    cdef int enlarge_sizes(self, double length) except -1
    # Choose t, the slacks and mu, and multipliers with s y = mu.
    cdef int centre(self, double fraction) except -1
    cdef int linearise(self) except -1
    # Take this point, with its Jacobian, and these multipliers.
    cdef int move(self, SparseIterate point, double t, const double* s, const double* y) except -1
    cdef void set_mu(self, double mu) noexcept
    cdef void raise_mu(self, double mu) noexcept
    cdef double merit(self, Iterate point, double t, const double* s) noexcept
    # The sum, and the largest, of the relative residuals beyond what rounding explains.
    cdef double violation(self, const double* residuals) noexcept
    cdef double worst_violation(self) noexcept
    # Write those of the Program's rows.
    cdef void multipliers(self, const double* y, double* out) noexcept

    cdef double credible_cost(self) except -1
    cdef int measure_reaches(self) except -1
    cdef int choose_level(self, double fraction) except -1
    cdef int estimate_multipliers(self) except -1

    cdef inline double side(self, Py_ssize_t k, Iterate point, double t) noexcept:
        cdef double value = (point.values[self.sources[k]] if k < self.row_sides
                             else point.x[self.sources[k]])
        return (self.factors[k] * (value - self.limits[k]) + self.in_level[k] * t
                - self.mu * self.leeway[k])
