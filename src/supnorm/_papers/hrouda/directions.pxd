from supnorm._linalg.quadratic cimport QuadraticProgram

cdef enum:  # the order of NORMALIZATIONS
    BOX = 0
    BALL = 1
    BALL_CUTS = 2
    L1 = 3
    UNIT_SLOPE = 4
    MIXED = 5


cdef class DirectionProblem:
    # maximise sigma subject to normal_k's + share_k sigma <= -margin_k and s in the normalization.
    cdef Py_ssize_t n, count
    cdef double[:, ::1] normals  # of length 1
    cdef double[::1] fractions, margins
    cdef double[::1] lowest, highest  # of each s_j: -1 and 1, or 0 where a bound is in the way
    cdef double[::1] s
    cdef double sigma
    cdef QuadraticProgram qp
    cdef double[:, ::1] pivot_rows
    cdef int[::1] pivots

    cdef void clear(self) noexcept nogil
    cdef bint add(self, double sign, const double* gradient, double weight,
                  double margin) noexcept nogil
    # Returns whether sigma > 0.
    cdef int solve(self, int normalization) except -1 nogil

    cdef void load(self) noexcept nogil
    cdef double min_slope(self) noexcept nogil
    cdef int solve_box(self) except -1 nogil
    cdef int solve_ball(self) except -1 nogil
    cdef int solve_ball_cuts(self) except -1 with gil
    cdef int solve_l1(self) except -1 with gil
    cdef int solve_unit_slope(self) except -1 nogil
    cdef bint eliminate(self) noexcept nogil
