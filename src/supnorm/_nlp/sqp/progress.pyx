"""Decides when a descent has stopped making progress, in each of three ways.

    blocked    the linearised constraints cannot be met, and their violation hardly falls;
    quiet      the predicted decrease is under the noise, and the optimality error no longer halves;
    crawling   a whole review period gains nothing worthwhile.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.vector cimport smaller
from supnorm._nlp.descent cimport IMPATIENT, SCOUTING

# Steps in a row that may lower the violation by less than SLOW_REPAIR of it.
cdef int MAX_BLOCKED_STEPS = 10
cdef double SLOW_REPAIR = 0.01
cdef int MAX_QUIET_STEPS = 2
# Steps between reviews, besides one for each variable.
cdef int REVIEW = 20
cdef int MAX_SLOW_REVIEWS = 20


cdef class ProgressMonitor:
    cdef void begin(self, int patience, Py_ssize_t n, double level) noexcept nogil:
        self.patience = patience
        self.period = SCOUT_REVIEW if patience == SCOUTING else REVIEW + n
        self.level_at_review = level
        self.steps_since_review = self.slow_reviews = self.blocked_steps = 0
        self.forgive()

    cdef void forgive(self) noexcept nogil:
        """A remedy is being tried, so the steps before it do not count."""
        self.quiet_steps = self.blocked_steps = 0
        self.min_error = INFINITY

    cdef void note_repair(self, double violation, double gain, bint is_relaxed) noexcept nogil:
        self.blocked_steps += 1
        if not (is_relaxed and gain < SLOW_REPAIR * violation):
            self.blocked_steps = 0

    cdef bint is_blocked(self) noexcept nogil:
        return self.blocked_steps > MAX_BLOCKED_STEPS

    cdef bint is_quiet_too_long(self, bint is_quiet, double error) noexcept nogil:
        if not is_quiet:
            self.quiet_steps = 0
            self.min_error = error
            return False
        self.quiet_steps = 1 if error < self.min_error / 2 else self.quiet_steps + 1
        self.min_error = smaller(error, self.min_error)
        return self.patience == SCOUTING or self.quiet_steps > MAX_QUIET_STEPS

    cdef bint is_crawling(self, double level, double worthwhile) noexcept nogil:
        cdef double before = self.level_at_review
        self.steps_since_review += 1
        if self.steps_since_review < self.period:
            return False
        self.steps_since_review = 0
        self.level_at_review = level
        self.slow_reviews += before - level < SLOW * fabs(before)
        if self.patience == SCOUTING:
            return self.slow_reviews > 0
        return fabs(before - level) < worthwhile

    cdef bint was_just_slow(self) noexcept nogil:
        return self.slow_reviews > 0 and self.steps_since_review == 0

    cdef bint is_out_of_patience(self) noexcept nogil:
        return self.patience == IMPATIENT and self.slow_reviews > MAX_SLOW_REVIEWS
