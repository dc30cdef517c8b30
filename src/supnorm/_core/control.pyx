"""What every solve shares: its budgets, its verdict, Ctrl-C and the reports of its progress."""

from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from supnorm._core.arena cimport to_array

cdef extern from "platform.h" nogil:
    double sn_now()

# Signals need the GIL, which threads should seldom wait for; a person notices about 0.1 s.
cdef double SIGNAL_INTERVAL = 0.05
# The clock costs as much as a small compiled function, so fast calls look at it less often.
cdef double FAST_CALLS = 1e-4
cdef int LONGEST_STRIDE = 16


cdef int check_signals(Control control) except -1 with gil:
    """Only the main thread receives signals, so it passes Ctrl-C to the others as an event."""
    if control.stop is not None and control.stop.is_set():
        raise KeyboardInterrupt
    return PyErr_CheckSignals()


cdef class Control:
    """`observer(nit, x, f, level, notes)` sees the start and each iterate; true stops the solve."""

    def __init__(self, long long maxiter, long long maxfev, double timeout, observer):
        self.maxiter = maxiter
        self.maxfev = maxfev
        self.timeout = timeout
        self.observer = observer
        self.observed = observer is not None
        self.notes = {}
        self.last_signal_check = sn_now()
        self.stride = 1
        self.begin()

    def may_go_on(self, long long nit, long long nfev):
        """For a loop that keeps its own counts."""
        self.poll()
        self.nit = nit
        self.count_calls(nfev)
        return self.may_iterate()

    cdef void count_calls(self, long long nfev) noexcept nogil:
        if nfev >= self.maxfev:
            self.finish(BUDGET, b"The limit on calls of fun was reached. "
                                b"Raise options['maxfev'], or go on from x.")

    def allow_iterations(self, long long maxiter):
        self.maxiter = maxiter

    def delegate(self, long long maxiter):
        """For a solve within this one: it has the time that is left, and verdicts of its own."""
        cdef double left = self.timeout
        if left < INFINITY:
            left -= sn_now() - self.started
        cdef Control inner = Control(maxiter, LLONG_MAX, max(left, 0), None)
        inner.stop = self.stop
        return inner

    cdef void begin(self) noexcept nogil:
        self.nit = 0
        self.status = RUNNING
        self.reason = b""
        self.halted = False
        if self.timeout < INFINITY:
            self.started = sn_now()

    cdef void finish(self, int status, const char* reason) noexcept nogil:
        """End the solve. The first verdict stands, so a spent budget is never reported as less;
        only a solution that is already in hand outranks a budget that ran out after it."""
        if not self.halted or (status == SOLVED and self.status == BUDGET):
            self.halted = True
            self.status = status
            self.reason = reason

    cdef void allow_time(self, double seconds) noexcept nogil:
        self.timeout = seconds

    cdef int poll_lightly(self) except -1 nogil:
        """Poll between calls that may be very fast."""
        self.countdown -= 1
        return 0 if self.countdown > 0 else self.poll()

    cdef int poll(self) except -1 nogil:
        """Notice Ctrl-C and the end of the allowed time."""
        cdef double now = sn_now()
        if now - self.started >= self.timeout:
            self.finish(BUDGET, b"The time ran out. Raise options['timeout'], or go on from x.")
        if now - self.last_look < FAST_CALLS and self.timeout == INFINITY:
            self.stride = min(2 * self.stride, LONGEST_STRIDE)
        else:
            self.stride = 1
        self.countdown = self.stride
        self.last_look = now
        if now - self.last_signal_check > SIGNAL_INTERVAL:
            self.last_signal_check = now
            check_signals(self)
        return 0

    cdef void count_iteration(self) noexcept nogil:
        self.nit += 1

    cdef bint may_iterate(self) noexcept nogil:
        if self.nit >= self.maxiter:
            self.finish(BUDGET, b"The iteration limit was reached. "
                                b"Raise options['maxiter'], or go on from x.")
        return not self.halted

    cdef int advance(self, Py_ssize_t n, const double* x, Py_ssize_t m, const double* f,
                     double level) except -1 nogil:
        """Count an iteration that ended at x."""
        self.nit += 1
        if self.observed:
            self.show(n, x, m, f, level)
        return 0

    cdef int show(self, Py_ssize_t n, const double* x, Py_ssize_t m, const double* f,
                  double level) except -1 with gil:
        return self.show_arrays(to_array(n, x), to_array(m, f), level)

    cdef void note(self, dict notes) noexcept:
        self.notes = notes

    cdef int show_arrays(self, x, f, double level) except -1:
        notes, self.notes = self.notes, {}
        if self.observer(self.nit, x, f, level, notes):
            self.finish(STOPPED, b"The callback raised StopIteration.")
        return 0
