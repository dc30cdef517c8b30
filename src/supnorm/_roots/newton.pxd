from supnorm._linalg.broyden cimport Broyden
from supnorm._roots.jacobian cimport Jacobian
from supnorm._roots.search cimport RootSearch


cdef class Newton:
    cdef RootSearch search
    cdef Jacobian jacobian
    cdef Broyden updates
    cdef Py_ssize_t n, m

    cdef int shape  # of the steps
    cdef bint may_climb
    cdef bint has_climbed  # in the last run
    cdef bint is_fresh  # the Jacobian was evaluated at x, and not updated since
    cdef bint is_usable  # it is fresh, or `step` is that of its updates
    cdef bint was_steady  # the last step lowered the merit well, but not superlinearly
    cdef int detours  # steps from fresh Jacobians since the merit was last lowered
    cdef int all_detours, retreats  # in this run: all such steps, and halvings away from flats
    cdef double last_length
    cdef double[::1] terms  # sum_j |J_ij x_j| near a root, and else 0
    cdef double[::1] anchor  # the last x whose Jacobian was evaluated, or NaN where it was flat
    cdef double[::1] step, last_step
    cdef double[::1] lowest_x, lowest_f  # of least merit in this run

    # Iterate from search.x, with up to `patience` steps in a row that gain little. True, with
    # search.x at it, if a root was found.
    cdef int run(self, int shape, bint may_climb, int patience, int max_steps) except -1 nogil
    # Whether the last run ended where rounding might explain the residuals.
    cdef bint is_near_rounding(self) noexcept nogil

    cdef int differentiate(self) except -1 nogil
    cdef int leave_flats(self) except -1 nogil
    cdef int is_root(self) except -1 nogil
    cdef double backward_error(self) noexcept nogil
    cdef double refine(self) except? -1 nogil
    cdef double open_norm(self, const double* f) noexcept nogil
    cdef int find_step(self, const double* f) except -1 nogil
    cdef int take_step(self) except -1 nogil
    cdef double search_line(self, double length, double before) except? -1 nogil
    cdef int update(self) except -1 nogil
    cdef double first_length(self) except? -1 nogil
    cdef bint is_creeping(self) noexcept nogil
    cdef double merit(self, const double* f) noexcept nogil
    cdef double relative_length(self) noexcept nogil
