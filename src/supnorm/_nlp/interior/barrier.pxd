from supnorm._nlp.interior.hessian cimport SparseHessian
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.program cimport Iterate, Program


cdef class Barrier:
    cdef Program program
    cdef SparseIterate at
    cdef SparseHessian hessian
    cdef Py_ssize_t n
    cdef bint has_level  # t is an unknown, since the level is not a single smooth function
    # The sides are the equalities, then inequalities on rows up to `row_sides`, then the bounds.
    # Side k is factors[k] * (its row or unknown - limits[k]), less t if it is a function's.
    cdef Py_ssize_t equalities, row_sides, count
    cdef object rows, unknowns, signs, factors, limits, is_function, is_fixed
    cdef object is_lone  # its row or unknown has no limit on the other side
    cdef object system

    cdef double t, mu
    cdef double unit  # of the level: mu begins at a tenth of it
    cdef object s, y  # slacks, zero for equalities, and multipliers
    cdef object first_sizes, sizes  # of x
    cdef object leeway  # taken from the sides, times mu
    cdef object room  # the slacks beyond which the sides stop pushing
    cdef object scales  # which make the sides of rows comparable

    # Set by `linearise` and `factor`.
    cdef object normals, gradient, residuals, roundings
    cdef object drag  # the linear cost of each slack, over mu
    cdef double damping, last_damping
    cdef object corrected  # for a limited-memory model: K^-1 W', and the inverse of C - W K^-1 W'
    # Set by `find_step`.
    cdef object dv, ds, dy
    cdef double slope  # of the barrier function along the step
    cdef double decrement  # twice the decrease that its model promises

    cdef int begin(self) except -1
    # Move x off the bounds, by so much of the usual distance. False if fun is then undefined.
    cdef int leave_bounds(self, double fraction) except -1
    # Raise the sizes of boxed unknowns towards the length of the step. False if none grew much.
    cdef int enlarge_sizes(self) except -1
    cdef int centre(self, double fraction) except -1
    cdef object sides(self, Iterate point, double t)
    # How much each side changes over a move of the sizes.
    cdef object reaches(self)
    cdef int set_mu(self, double mu) except -1
    cdef int raise_mu(self, double mu) except -1
    cdef double merit(self, Iterate point, double t, s) except? -1
    cdef double violation(self, residuals) except? -1
    cdef object multipliers(self, y)
    cdef int linearise(self) except -1
    cdef int factor(self, s, y) except -1
    cdef int find_step(self, s, y, double mu, residuals) except -1
    cdef double wrong_pull(self) except? -1
    cdef object solve(self, rhs)
    cdef int estimate_multipliers(self) except -1
    cdef object on_unknowns(self, of_bounds)
