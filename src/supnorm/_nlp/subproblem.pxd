from supnorm._linalg.quadratic cimport QuadraticProgram
from supnorm._nlp.program cimport Iterate, Program


cdef class Subproblem:
    cdef Program program
    cdef Iterate at
    cdef QuadraticProgram qp
    cdef Py_ssize_t n
    cdef int[::1] avoids_bounds
    cdef double[::1] step
    # One for each row, signed, so that they combine the unweighted gradients. Those of the
    # functions sum to 1 in absolute value, weights aside.
    cdef double[::1] multipliers
    cdef double level, violation  # that the linearisation predicts after the step
    cdef double length  # of the step, as a fraction of the box
    cdef bint is_relaxed  # the linearised constraints could not all be met in the box
    cdef double slack  # the weighted violation that was allowed them

    cdef bint is_linear  # the present problem goes to HiGHS, without its curvature
    cdef double[::1] widths  # of the box around x
    cdef double[::1] reach  # by how much each row can change in the box
    cdef double[::1] predicted
    cdef double unit  # of the epigraph variable
    cdef int[::1] sources  # for each row of the QP, the row of the Program
    cdef double[::1] factors  # and what that row was multiplied by

    cdef void begin(self) noexcept nogil
    cdef void linearise_at(self, Iterate at) noexcept nogil
    cdef void avoid_bounds_at(self, const double* x) noexcept nogil
    cdef bint avoid_bounds_left(self) noexcept nogil
    cdef void set_box(self, const double* sizes, double radius) noexcept nogil
    cdef int solve(self, const double* values, const double* hessian, double proximity,
                   bint is_linear) except -1 nogil
    cdef int project(self, const double* sizes) except -1 nogil

    cdef int lower_level(self, const double* values, const double* hessian,
                         double proximity) except -1 nogil
    cdef int lower_violation(self, const double* values) except -1 nogil
    cdef void add_functions(self, const double* values) noexcept nogil
    cdef void add_constraint(self, Py_ssize_t i, double value, double slack) noexcept nogil
    cdef void add_row(self, Py_ssize_t i, double factor, double epigraph, double lower,
                      double upper) noexcept nogil
    cdef void set_objective(self, const double* hessian, double proximity) noexcept nogil
    cdef int run(self, const double* values) except -1 nogil
    cdef void read_multipliers(self) noexcept nogil
