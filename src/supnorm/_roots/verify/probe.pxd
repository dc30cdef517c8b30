from libc.math cimport fabs

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport UNDERFLOW
from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.noise_estimate cimport SAMPLES

cdef extern from "<float.h>":
    # Moves relative to x. Between the two a simple root's residual grows 512-fold, a cube root's
    # 8-fold, and that at a jump or a pole not at all.
    const double NEAR_MOVE "(256 * DBL_EPSILON)"
    const double FAR_MOVE "(512 * 256 * DBL_EPSILON)"
    # The size given to an unknown at zero, to see exact zeros grow: the least whose moves do not
    # underflow.
    const double MIN_SIZE "(1e-290 / DBL_EPSILON)"
    # Rounding or noise under this fraction of an equation's value at the start can hide nothing.
    const double NEGLIGIBLE "1e-10"

# What a move is a fraction of: |x_j| plus nothing, plus 1, plus |x0_j|, or plus MIN_SIZE.
cdef enum:
    OWN_SIZE, UNIT_SIZE, START_SIZE, NONZERO_SIZE

cdef enum:
    # A move's signs may cancel in a row, so it takes several to be sure of every row in a million.
    PATTERNS = 24
    MAX_FRUITLESS = 3
    STRIDE = SAMPLES + 1  # the entries of `record` that the noise of one equation takes


cdef class Probe:
    cdef Gateway gateway
    cdef Py_ssize_t n, m
    cdef bint is_frugal  # it holds vectors only while it judges, and keeps nothing in them
    cdef const double* x0  # the start, which lasts as long as the solve
    cdef bint has_strayed  # x may come from a search other than Newton's from that start
    cdef bint has_climbed  # or from steps of that which did not lower the residuals
    cdef const double* x
    cdef double rounding  # the centre is x, with unknowns this near to zero or a bound put there
    cdef double[::1] point, values  # of the last call
    cdef double[::1] record  # values kept from earlier calls; at least max(m, STRIDE) of them
    cdef double[::1] spare  # room for m values, or for n unknowns
    cdef double[::1] first_values, errors  # what the last two methods return, unless it is frugal
    cdef int[::1] flags  # a bit for each equation: it is open, since no evidence has settled it
    cdef Py_ssize_t open_count

    cdef int allocate(self, Arena arena) except -1 with gil
    cdef int release(self) except -1 with gil
    # Give up all vectors but `spare`, or take them again.
    cdef int make_room(self, bint is_wanted) except -1 nogil
    cdef int release_all(self) except -1 with gil
    cdef int hold_spare(self) except -1 with gil
    cdef void begin(self, const double* x0, const double* f0) noexcept nogil
    cdef void note_path(self, bint has_strayed) noexcept nogil
    # Returns how many unknowns the rounding moves.
    cdef Py_ssize_t centre_on(self, const double* x, double rounding) noexcept nogil
    cdef void open_all(self) noexcept nogil
    cdef bint has_unexplained(self, const double* f, Py_ssize_t first,
                              Py_ssize_t end) noexcept nogil
    cdef double rounded(self, Py_ssize_t j) noexcept nogil
    cdef double start(self, Py_ssize_t j) noexcept nogil
    cdef double unit(self, Py_ssize_t j) noexcept nogil
    # How many times its start the unknown that has grown most is, at the centre.
    cdef double growth(self) noexcept nogil
    cdef double size(self, Py_ssize_t j, int floor) noexcept nogil
    cdef double move(self, int pattern, Py_ssize_t j, double length, int floor) noexcept nogil
    # These evaluate into `values`, and return whether those are finite.
    cdef int evaluate(self) except -1 nogil
    cdef int visit(self, int pattern, double length, int floor, double fraction) except -1 nogil
    # After a move of FAR_MOVE.
    cdef void note_errors(self, const double* f, double* errors) noexcept nogil
    # These two return NULL if a call that they need fails.
    cdef const double* rounding_errors(self, const double* f) except? NULL nogil
    cdef const double* values_at_start(self) except? NULL nogil

    cdef inline double centre(self, Py_ssize_t j) noexcept nogil:
        return self.rounded(j) if self.rounding else self.x[j]

    cdef inline bint is_open(self, Py_ssize_t i) noexcept nogil:
        return (<unsigned char*> &self.flags[0])[i >> 3] >> (i & 7) & 1

    cdef inline bint is_unexplained(self, const double* f, Py_ssize_t i) noexcept nogil:
        return self.is_open(i) and not fabs(f[i]) < UNDERFLOW

    cdef inline void close(self, Py_ssize_t i) noexcept nogil:
        (<unsigned char*> &self.flags[0])[i >> 3] ^= 1 << (i & 7)
        self.open_count -= 1


cdef inline bint is_zero(double value) noexcept nogil:
    """Or as near it as underflow lets a value be known."""
    return fabs(value) < UNDERFLOW
