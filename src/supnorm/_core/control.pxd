cdef enum:  # the values of supnorm.Status
    RUNNING = -1
    SOLVED = 0
    STATIONARY = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    BUDGET = 4
    STOPPED = 5
    NOT_FINITE = 6
    STALLED = 7


cdef class Control:
    cdef readonly long long nit
    cdef readonly int status  # RUNNING until the first call of finish
    cdef const char* reason
    cdef public long long maxiter
    cdef public long long maxfev
    cdef public double timeout
    cdef readonly bint halted  # status != RUNNING: no function may be called any more
    cdef bint observed
    cdef readonly object observer
    cdef public object stop  # None, or an event that stands for Ctrl-C once it is set
    cdef dict notes  # what a method adds to the next history record
    cdef double started, last_look, last_signal_check
    cdef int stride, countdown  # calls between looks at the clock, and left until the next

    cdef void begin(self) noexcept nogil
    cdef void finish(self, int status, const char* reason) noexcept nogil
    cdef void allow_time(self, double seconds) noexcept nogil
    cdef int poll_lightly(self) except -1 nogil
    cdef int poll(self) except -1 nogil
    cdef void count_calls(self, long long nfev) noexcept nogil  # BUDGET if no more are allowed
    # One that no callback sees.
    cdef void count_iteration(self) noexcept nogil
    cdef bint may_iterate(self) noexcept nogil
    cdef int advance(self, Py_ssize_t n, const double* x, Py_ssize_t m, const double* f,
                     double level) except -1 nogil
    cdef int show(self, Py_ssize_t n, const double* x, Py_ssize_t m, const double* f,
                  double level) except -1 with gil
    cdef void note(self, dict notes) noexcept
    cdef int show_arrays(self, x, f, double level) except -1
