from supnorm._linalg.dense cimport LinearSolver
from supnorm._roots.search cimport RootSearch


cdef class Newton:
    cdef RootSearch search
    cdef LinearSolver solver
    cdef Py_ssize_t n, m
    cdef bint uses_secants  # update the Jacobian between evaluations of it

    cdef bint is_fresh  # the Jacobian was evaluated at x, and not updated since
    cdef bint is_usable
    cdef bint has_factors, keeps_factors  # `solver` holds an LU; the next step is to use it
    cdef int misses  # steps from updated Jacobians that failed, in a row
    cdef bint was_steady  # the last step lowered the merit well, but not superlinearly
    cdef int detours  # steps from fresh Jacobians since the merit was last lowered
    cdef int encores  # steps taken since only variables near zero were left unresolved
    cdef double last_length
    cdef double[::1] step, last_step, columns, change
    cdef double[::1] lowest_x, lowest_f  # of least merit in this run

    # Iterate from search.x. True, with search.x at it, if a root was found.
    cdef int run(self, int patience) except -1 nogil

    cdef int refresh(self) except -1 nogil
    cdef int is_root(self, bint is_stuck) except -1 nogil
    cdef int is_isolated(self) except -1 nogil
    cdef void load(self) noexcept nogil
    cdef int polish(self) except -1 nogil
    cdef void find_step(self, double rcond) noexcept nogil
    cdef int take_step(self) except -1 nogil
    cdef bint is_creeping(self) noexcept nogil
    cdef int try_step(self, double length) except -1 nogil
    cdef double merit(self, const double* f) noexcept nogil
    cdef double relative_length(self) noexcept nogil
    cdef void update_jacobian(self) noexcept nogil
