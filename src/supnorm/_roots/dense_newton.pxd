from supnorm._linalg.dense cimport LinearSolver
from supnorm._roots.dense_search cimport DenseSearch
from supnorm._roots.search cimport NewtonStage


cdef class Newton(NewtonStage):
    cdef DenseSearch search
    cdef LinearSolver solver
    cdef Py_ssize_t n, m
    cdef bint uses_secants  # update the Jacobian between evaluations of it

    cdef int shape  # of the steps
    cdef bint is_fresh  # the Jacobian was evaluated at x, and not updated since
    cdef bint is_usable
    cdef bint is_refining  # only the equations that the judge left open are to change
    cdef bint has_factors, keeps_factors  # `solver` holds an LU; the next step is to use it
    cdef int misses  # steps from updated Jacobians that failed, in a row
    cdef bint was_steady  # the last step lowered the merit well, but not superlinearly
    cdef int detours  # steps from fresh Jacobians since the merit was last lowered
    cdef int all_detours, retreats  # in this run: all such steps, and halvings away from flats
    cdef int refusals  # by the judge, since the Jacobian was evaluated
    cdef int encores  # steps taken since only variables near zero were left unresolved
    cdef double last_length
    cdef double[::1] terms  # sum_j |J_ij x_j| near a root, and else 0
    cdef double[::1] excess  # the scaled residuals, less their rounding
    cdef double[::1] anchor  # the last x whose Jacobian was evaluated
    cdef int[::1] is_live  # its column there was not zero
    cdef double[::1] step, last_step, columns, change
    cdef double[::1] lowest_x, lowest_f  # of least merit in this run

    cdef int refresh(self) except -1 nogil
    cdef int differentiate(self) except -1 nogil
    cdef int leave_flats(self) except -1 nogil
    cdef int is_root(self) except -1 nogil
    cdef int is_root_when_stuck(self) except -1 nogil
    cdef double error(self, bint is_padded) noexcept nogil
    cdef double refine(self) except? -1 nogil
    cdef double open_norm(self, const double* f) noexcept nogil
    cdef double target(self, Py_ssize_t i) noexcept nogil
    cdef double first_length(self) except? -1 nogil
    cdef void load(self) noexcept nogil
    cdef int polish(self) except -1 nogil
    cdef bint factorise(self) noexcept nogil
    cdef int find_step(self, double rcond) except -1 nogil
    cdef int take_step(self) except -1 nogil
    cdef bint is_creeping(self) noexcept nogil
    cdef int try_step(self, double length) except -1 nogil
    cdef double merit(self, const double* f) noexcept nogil
    cdef double relative_length(self) noexcept nogil
    cdef void update_jacobian(self) noexcept nogil
