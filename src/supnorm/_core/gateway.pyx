"""The one way to the user's functions, which enforces budgets and screens what comes back."""

from libc.math cimport INFINITY, NAN, fabs

from supnorm._core.constants cimport ABORTED, DEFINED
from supnorm._core.control cimport NOT_FINITE, STOPPED
from supnorm._core.vector cimport all_finite, clip, copy, fill, smaller


cdef class Gateway:
    """A function, the box it may be called in, and the solve it belongs to."""

    def __init__(self, Function function not None, Control control not None, tuple box,
                 bint is_budgeted=True):
        cdef Py_ssize_t j
        self.function = function
        self.control = control
        self.n = function.n
        self.m = function.m
        self.is_budgeted = is_budgeted
        self.lower, self.upper = box or (None, None)
        for j in range(self.n if box else 0):
            self.is_bounded |= self.lower[j] > -INFINITY or self.upper[j] < INFINITY

    cdef Gateway sibling(self, Function function):
        cdef object lower = self.lower, upper = self.upper
        return Gateway(function, self.control, (lower, upper) if self.is_bounded else None, False)

    def first_jacobian(self, const double[::1] x0 not None):
        """A Python `jac` at the start, whose form decides the method; None for other functions."""
        return self.function.peek_jacobian(&x0[0])

    def jacobian_at(self, const double[::1] x not None):
        return self.jacobian_object(&x[0])

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        if not all_finite(self.n, x) or not self.admit(True):
            return 0
        return self.is_usable(self.function.values(x, out), self.m, out)

    cdef int evaluate_along(self, const double* x, double length, const double* direction,
                            double* out) except -1 nogil:
        cdef const double* found
        if not self.borrow_along(x, length, direction, out, &found):
            return 0
        copy(self.m, found, out)
        return all_finite(self.m, out)

    cdef int borrow_along(self, const double* x, double length, const double* direction,
                          double* scratch, const double** found) except -1 nogil:
        cdef const double* lower = &self.lower[0] if self.is_bounded else NULL
        cdef const double* upper = &self.upper[0] if self.is_bounded else NULL
        if not self.admit(True):
            return 0
        return self.is_usable(
            self.function.values_along(x, length, direction, lower, upper, scratch, found), 0, NULL
        )

    cdef int given_jacobian(self, const double* x, double* out) except -1 nogil:
        if not self.admit(self.function.jacobian_calls_fun(x)):
            return 0
        return self.is_usable(self.function.jacobian(x, out), self.m * self.n, out)

    cdef object jacobian_object(self, const double* x):
        if not self.admit(self.function.jacobian_calls_fun(x)):
            return NotImplemented
        return self.function.jacobian_object(x)

    cdef int imaginary_values(self, const double* x, Py_ssize_t j, double step,
                              double* out) except -1 nogil:
        if not self.admit(True):
            return 0
        return self.is_usable(self.function.imaginary_values(x, j, step, out), self.m, out)

    cdef int start(self, const double* x, double* out) except -1 nogil:
        """The first call of a solve, which no budget denies."""
        cdef int outcome = self.function.values(x, out)
        if outcome != DEFINED:
            fill(self.m, NAN, out)
        if self.is_usable(outcome, self.m, out):
            return 1
        self.control.finish(NOT_FINITE, b"The functions are not finite at x0. Start elsewhere, "
                                        b"or give bounds that keep x inside their domain.")
        return 0

    cdef int admit(self, bint calls_fun) except -1 nogil:
        self.control.poll_lightly()
        if calls_fun and self.is_budgeted:
            self.control.count_calls(self.function.nfev)
        return not self.control.halted

    cdef bint is_usable(self, int outcome, Py_ssize_t size, const double* out) noexcept nogil:
        if outcome == ABORTED:
            self.control.finish(STOPPED, b"The native function returned a negative value.")
        return outcome == DEFINED and all_finite(size, out)

    cdef void confine(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        if self.is_bounded:
            for j in range(self.n):
                x[j] = clip(x[j], self.lower[j], self.upper[j])

    cdef bint move(self, const double* x, double length, const double* direction,
                   double* out) noexcept nogil:
        """Set out to x + length * direction, cut back to the box. False if that is x itself."""
        cdef Py_ssize_t j
        for j in range(self.n):
            out[j] = x[j] + length * direction[j]
        self.confine(out)
        for j in range(self.n):
            if out[j] != x[j]:
                return True
        return False

    cdef double inward(self, Py_ssize_t j, double x, double step) noexcept nogil:
        """The step from x_j = x, turned to the side with more room if it would leave the box."""
        if not self.is_bounded or self.lower[j] <= x + step <= self.upper[j]:
            return step
        if self.upper[j] - x > x - self.lower[j]:
            return smaller(fabs(step), self.upper[j] - x)
        return -smaller(fabs(step), x - self.lower[j])
