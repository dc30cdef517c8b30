from libc.math cimport INFINITY

from supnorm._core.control cimport Control
from supnorm._core.functions cimport Function


cdef class Gateway:
    cdef readonly Function function
    cdef readonly Control control
    cdef Py_ssize_t n, m
    cdef bint is_budgeted  # maxfev applies; it does not to constraints
    cdef bint is_bounded
    cdef const double[::1] lower, upper  # may be None unless is_bounded

    # Each returns 1 if `out` holds finite numbers, and 0 if the point is no good or the solve
    # has halted. The caller keeps x inside the bounds, with `confine`.
    cdef int evaluate(self, const double* x, double* out) except -1 nogil
    cdef int evaluate_along(self, const double* x, double length, const double* direction,
                            double* out) except -1 nogil
    cdef int given_jacobian(self, const double* x, double* out) except -1 nogil
    cdef int imaginary_values(self, const double* x, Py_ssize_t j, double step,
                              double* out) except -1 nogil

    # As evaluate_along, but the values are neither copied nor screened: see Function.values_along.
    cdef int borrow_along(self, const double* x, double length, const double* direction,
                          double* scratch, const double** found) except -1 nogil
    # As the user's code gave it; NotImplemented where it is undefined, or if the solve has halted.
    cdef object jacobian_object(self, const double* x)
    # For a function that we derive from the user's: with the same box, and no budget.
    cdef Gateway sibling(self, Function function)
    cdef int start(self, const double* x, double* out) except -1 nogil
    cdef int admit(self, bint calls_fun) except -1 nogil
    cdef bint is_usable(self, int outcome, Py_ssize_t size, const double* out) noexcept nogil
    cdef void confine(self, double* x) noexcept nogil
    cdef bint move(self, const double* x, double length, const double* direction,
                   double* out) noexcept nogil

    cdef double inward(self, Py_ssize_t j, double x, double step) noexcept nogil

    cdef inline double low(self, Py_ssize_t j) noexcept nogil:
        return self.lower[j] if self.is_bounded else -INFINITY

    cdef inline double high(self, Py_ssize_t j) noexcept nogil:
        return self.upper[j] if self.is_bounded else INFINITY
