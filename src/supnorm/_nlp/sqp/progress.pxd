cdef extern from *:
    # A scout's steps between reviews. One is slow if the level has decreased by under this
    # fraction.
    const int SCOUT_REVIEW "15"
    const double SLOW "0.05"


cdef class ProgressMonitor:
    cdef int patience
    cdef Py_ssize_t period  # of the reviews, in steps
    cdef double level_at_review
    cdef double min_error  # over the present run of quiet steps
    cdef int quiet_steps, blocked_steps, steps_since_review, slow_reviews

    cdef void begin(self, int patience, Py_ssize_t n, double level) noexcept nogil
    cdef void forgive(self) noexcept nogil
    # Each of these is told of every step once.
    cdef void note_repair(self, double violation, double gain, bint is_relaxed) noexcept nogil
    cdef bint is_quiet_too_long(self, bint is_quiet, double error) noexcept nogil
    cdef bint is_crawling(self, double level, double worthwhile) noexcept nogil

    cdef bint is_blocked(self) noexcept nogil
    cdef bint was_just_slow(self) noexcept nogil
    cdef bint is_out_of_patience(self) noexcept nogil
