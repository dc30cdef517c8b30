from supnorm._core.arena cimport Arena
from supnorm._core.control cimport Control
from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.derivatives cimport Derivatives
from supnorm._derivatives.noise_estimate cimport NoiseGauge
from supnorm._linalg.sparse_rows cimport SparseRows


cdef class Block:
    # A chain, so that it can be walked without the GIL.
    cdef Derivatives derivatives
    cdef NoiseGauge gauge
    cdef Block following
    cdef Py_ssize_t first_row

    cdef void begin(self, const double* x0) noexcept nogil
    cdef int start(self, const double* x, double* values) except -1 nogil
    cdef int evaluate(self, const double* x, double* values) except -1 nogil
    cdef int jacobian(self, const double* x, const double* values, double* out) except -1 nogil
    cdef list sparse_jacobians(self, const double* x, const double* values)
    cdef bint sharpen(self) noexcept nogil
    cdef bint is_sharpened(self) noexcept nogil
    cdef bint is_given(self) noexcept nogil
    cdef int shorten_steps(self, const double* x, const double* values) except -1 nogil
    cdef int measure_noise(self, const double* x, const double* values,
                           double* noise) except -1 nogil
    cdef void limit_extent(self, const double* x, Py_ssize_t j, double extent) noexcept nogil
    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil
    cdef double shortening(self, Py_ssize_t j) noexcept nogil
    cdef double shortest_step(self, Py_ssize_t j) noexcept nogil


cdef class Program:
    # A vector of values holds the m functions, then the linear constraints from row m, then the
    # nonlinear ones from row first_nonlinear, up to `rows`.
    cdef Py_ssize_t n, m, first_nonlinear, rows
    cdef readonly Gateway gateway
    cdef Control control
    cdef Block blocks
    cdef object constraints
    cdef int[::1] is_absolute  # m
    cdef bint all_absolute
    cdef bint is_sparse  # its linear constraints are then a block like the others
    cdef double[::1] weights  # rows; all 1 unless a method rescales them
    cdef const double[::1] units  # of the unknowns: those of the first block's steps
    cdef const double[:, ::1] linear
    cdef double[::1] lower, upper  # rows; meaningful from row m

    cdef int allocate(self, Arena arena) except -1
    cdef void begin(self, const double* x0) noexcept nogil
    cdef void weigh(self, const double* weights) noexcept nogil
    cdef int is_contradictory(self) except -1 nogil
    cdef int start_constraints(self, const double* x, double* values) except -1 nogil
    cdef int evaluate(self, const double* x, double* values) except -1 nogil
    cdef int jacobian(self, const double* x, const double* values, double* out) except -1 nogil
    # None if it is not finite.
    cdef SparseRows sparse_jacobian(self, const double* x, const double* values)
    # Fills `noise` for the rows, and returns whether that changed the steps of the differences.
    cdef int measure_noise(self, const double* x, const double* values,
                           double* noise) except -1 nogil
    cdef int shorten_steps(self, const double* x, const double* values) except -1 nogil
    cdef double precision(self) noexcept nogil
    cdef void set_unit(self, Py_ssize_t j, double unit) noexcept nogil
    cdef double extent(self, Py_ssize_t j, double x) noexcept nogil
    cdef void evaluate_linear(self, const double* x, double* values) noexcept nogil
    cdef double level(self, const double* values, bint weighted) noexcept nogil
    cdef double violation(self, const double* values) noexcept nogil
    cdef void combine(self, const double* multipliers, const double* jacobian,
                      double* out) noexcept nogil

    cdef inline double excess(self, Py_ssize_t row, double value) noexcept nogil:
        """By how much a constraint's value is outside its limits; negative inside."""
        return max(self.lower[row] - value, value - self.upper[row])


cdef class Iterate:
    cdef Program program
    cdef double[::1] x, values
    cdef double[:, ::1] jacobian  # absent from iterates that only remember a point
    cdef double level, violation  # both weighted

    cdef int evaluate(self) except -1 nogil
    cdef int differentiate(self) except -1 nogil
    cdef void place(self, const double* x, const double* values) noexcept nogil
    cdef void appraise(self) noexcept nogil
    # For a point that is only remembered: INFINITY says that there is none yet.
    cdef void rate(self, double level) noexcept nogil
    cdef void take(self, Iterate other) noexcept nogil

    # All that the judge asks of the Jacobian J, so that a subclass may hold it in another form:
    # J_i v, |J_i| |v|, the non-zeros in J_i, J'u, |J|'|u|, and the largest or least |u_i J_ij|
    # in each column that is not zero.
    cdef double slope(self, Py_ssize_t i, const double* v) noexcept nogil
    cdef double reach(self, Py_ssize_t i, const double* v) noexcept nogil
    cdef Py_ssize_t count_entries(self, Py_ssize_t i) noexcept nogil
    cdef void combine(self, const double* u, double* out) noexcept nogil
    cdef void combine_terms(self, const double* u, double* out) noexcept nogil
    cdef void find_slopes(self, const double* u, Py_ssize_t first, Py_ssize_t end, bint is_least,
                          double* out) noexcept nogil


cdef class ViolationProgram(Program):
    cdef Program original
    # Function k is signs[k] * (row sources[k] of the original - limits[k]).
    cdef int[::1] sources
    cdef double[::1] signs, limits
    cdef double[::1] original_values, original_noise
    cdef double[:, ::1] original_jacobian

    cdef void recover_original(self, const double* values) noexcept nogil
    cdef void translate(self, const double* multipliers, double* out) noexcept nogil


cdef inline double extreme(double a, double b, bint is_least) noexcept nogil:
    """Of two moduli, where zero stands for none."""
    return min(a, b) if is_least and a > 0 and b > 0 else a if a > b else b
