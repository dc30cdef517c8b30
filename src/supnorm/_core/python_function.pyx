"""Python callables as Functions: fresh arrays in, checked copies out."""

cimport numpy as cnp
from libc.string cimport memcmp, memcpy

from supnorm._core.arena cimport to_array
from supnorm._core.function cimport DEFINED, UNDEFINED
from supnorm._core.vector cimport copy

import numpy as np
from scipy.sparse import issparse

cnp.import_array()

# How the math module words a domain error: the first until Python 3.13, the others since.
DOMAIN_ERRORS = (
    "math domain error",
    "expected a positive input",
    "expected a nonnegative input",
    "expected a finite input",
    "expected a number in range",
    "expected a number between",
    "expected argument value",
    "expected a noninteger or positive integer",
)


cpdef bint means_undefined(error) except -1:
    """Whether an exception says that the function has no value at this point."""
    if isinstance(error, ArithmeticError):
        return True
    return type(error) is ValueError and str(error).startswith(DOMAIN_ERRORS)


cdef inline bint is_plain(output) noexcept:
    if not cnp.PyArray_CheckExact(output):
        return False
    return cnp.PyArray_TYPE(output) == cnp.NPY_DOUBLE and cnp.PyArray_ISCARRAY_RO(output)


cpdef cnp.ndarray as_numbers(output, str name):
    """The output of a callable as a contiguous float64 or complex128 array."""
    cdef cnp.ndarray array
    if is_plain(output):
        return output
    try:
        array = np.asarray(output)
    except ValueError as error:
        raise ValueError(f"{name} must return an array of numbers, but its entries "
                         "differ in shape") from error
    if is_plain(array):
        return array
    if issparse(output):
        array = output.toarray()
    if array.dtype.kind == "O" and not any([entry is None for entry in array.flat]):
        for kind in (float, complex):
            try:
                return np.array(array, kind, order="C")
            except (TypeError, ValueError):
                continue
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must return numbers, but returned {output!r:.60}")
    return np.array(array, complex if array.dtype.kind == "c" else float, order="C")


cpdef cnp.ndarray as_vector(output, str name):
    """As `as_numbers`, for a scalar, a vector, or a single row or column."""
    cdef cnp.ndarray array = as_numbers(output, name)
    if cnp.PyArray_NDIM(array) == 1:
        return array
    if cnp.PyArray_NDIM(array) > 1 and array.size != max((<object> array).shape):
        raise ValueError(f"{name} must return a scalar or a 1-D array, "
                         f"but returned shape {(<object> array).shape}")
    return array.reshape(-1)


cdef int store(cnp.ndarray array, double* out) except -1:
    if cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE:
        # Real at the start and complex here: the point has left the function's real domain.
        if array.imag.any():
            return UNDEFINED
        array = array.real.copy()
    memcpy(out, cnp.PyArray_DATA(array), cnp.PyArray_SIZE(array) * sizeof(double))
    return DEFINED


cpdef cnp.ndarray as_sized_vector(output, Py_ssize_t m, str name):
    cdef cnp.ndarray array = as_vector(output, name)
    if cnp.PyArray_SIZE(array) != m:
        raise ValueError(f"{name} returned {array.size} values where {m} were expected: "
                         "its length must be the same at every point")
    return array


cpdef cnp.ndarray as_matrix(output, Py_ssize_t m, Py_ssize_t n, str name):
    """As `as_numbers`, for an m by n matrix. Axes of length one may be missing or extra."""
    cdef cnp.ndarray array = as_numbers(output, name)
    cdef cnp.npy_intp* shape = cnp.PyArray_DIMS(array)
    if cnp.PyArray_NDIM(array) == 2 and shape[0] == m and shape[1] == n:
        return array
    if np.squeeze(array).shape != tuple([size for size in (m, n) if size != 1]):
        raise ValueError(f"{name} must return shape ({m}, {n}), a row for each value and a column "
                         f"for each unknown, but returned shape {(<object> array).shape}")
    return array.reshape(m, n)


cdef int read_vector(output, Py_ssize_t m, double* out, str name) except -1:
    return store(as_sized_vector(output, m, name), out)


cdef int read_matrix(output, Py_ssize_t m, Py_ssize_t n, double* out, str name) except -1:
    return store(as_matrix(output, m, n, name), out)


cpdef tuple as_pair(output, str name):
    if not isinstance(output, (tuple, list)) or len(output) != 2:
        raise TypeError(f"with jac=True, {name} must return the pair (values, Jacobian)")
    return tuple(output)


cdef class PythonFunction(Function):
    """`jac` is a callable, True if fun returns the Jacobian too, or None."""

    def __init__(self, fun, jac, Py_ssize_t n, Py_ssize_t m, str name, str jac_name):
        self.fun = fun
        self.jac = jac
        self.n = n
        self.m = m
        self.name = name
        self.jac_name = jac_name
        self.needs_gil = True
        self.has_jacobian = jac is not None
        self.returns_pair = jac is True
        if self.returns_pair:
            self.paired_x = np.empty(n)

    def prime(self, tuple args, first):
        """Begin a solve. `first` is what fun returned at its start, and counts as a call."""
        self.args = args
        self.first = first
        self.is_primed = True
        self.paired_jacobian = self.peeked = None
        self.nfev = 1
        self.njev = self.returns_pair

    cdef object call(self, function, const double* x):
        if self.args:
            return function(to_array(self.n, x), *self.args)
        return function(to_array(self.n, x))

    cdef object split_pair(self, output, const double* x):
        if not self.returns_pair:
            return output
        output, self.paired_jacobian = as_pair(output, self.name)
        copy(self.n, x, &self.paired_x[0])
        return output

    cdef int values(self, const double* x, double* out) except -1 nogil:
        return self.call_values(x, out)

    cdef int call_values(self, const double* x, double* out) except -1 with gil:
        if self.is_primed:
            output, self.first = self.first, None
            self.is_primed = False
        else:
            self.nfev += 1
            self.njev += self.returns_pair
            self.paired_jacobian = None
            try:
                output = self.call(self.fun, x)
            except (ArithmeticError, ValueError) as error:
                if means_undefined(error):
                    return UNDEFINED
                raise
        return read_vector(self.split_pair(output, x), self.m, out, self.name)

    cdef int values_along(self, const double* x, double length, const double* direction,
                          const double* lower, const double* upper, double* scratch,
                          const double** found) except -1 nogil:
        if self.returns_pair:
            return Function.values_along(self, x, length, direction, lower, upper, scratch, found)
        return self.call_along(x, length, direction, lower, upper, scratch, found)

    cdef int call_along(self, const double* x, double length, const double* direction,
                        const double* lower, const double* upper, double* scratch,
                        const double** found) except -1 with gil:
        """For long vectors: the point is built in fun's own array, and the values are not
        copied."""
        cdef cnp.ndarray point, array
        self.lent = None
        point = cnp.PyArray_EMPTY(1, [self.n], cnp.NPY_DOUBLE, False)
        if not self.place(x, length, direction, lower, upper, <double*> cnp.PyArray_DATA(point)):
            return UNDEFINED
        self.nfev += 1
        try:
            output = self.fun(point, *self.args)
        except (ArithmeticError, ValueError) as error:
            if means_undefined(error):
                return UNDEFINED
            raise
        self.lent = array = as_sized_vector(output, self.m, self.name)
        found[0] = <double*> cnp.PyArray_DATA(array) if is_plain(array) else scratch
        return store(array, scratch) if found[0] == scratch else DEFINED

    cdef bint jacobian_calls_fun(self, const double* x) noexcept nogil:
        if not self.returns_pair:
            return False
        return (self.paired_jacobian is None
                or memcmp(x, &self.paired_x[0], self.n * sizeof(double)) != 0)

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        return self.read_jacobian(x, out)

    def jacobian_object(self, const double[::1] x not None):
        """The Jacobian as the user's code gave it, or NotImplemented where it is undefined."""
        return self.call_jacobian(&x[0])

    def peek_jacobian(self, const double[::1] x0 not None):
        """The Jacobian at the start, which is kept for the method that is then chosen."""
        if self.returns_pair:
            return as_pair(self.first, self.name)[1]
        self.peeked = self.call_jacobian(&x0[0])
        return self.peeked

    cdef object call_jacobian(self, const double* x):
        if self.peeked is not None:
            output, self.peeked = self.peeked, None
            return output
        try:
            if not self.returns_pair:
                self.njev += 1
                return self.call(self.jac, x)
            if self.jacobian_calls_fun(x):
                self.nfev += 1
                self.njev += 1
                self.split_pair(self.call(self.fun, x), x)
            return self.paired_jacobian
        except (ArithmeticError, ValueError) as error:
            if means_undefined(error):
                return NotImplemented
            raise

    cdef int read_jacobian(self, const double* x, double* out) except -1 with gil:
        output = self.call_jacobian(x)
        if output is NotImplemented:
            return UNDEFINED
        if read_matrix(output, self.m, self.n, out, self.jac_name) == UNDEFINED:
            raise ValueError(f"{self.jac_name} returned complex numbers for a real function")
        return DEFINED

    cdef int imaginary_values(self, const double* x, Py_ssize_t j, double step,
                              double* out) except -1 nogil:
        return self.call_complex(x, j, step, out)

    cdef int call_complex(self, const double* x, Py_ssize_t j, double step,
                          double* out) except -1 with gil:
        point = to_array(self.n, x).astype(complex)
        point.imag[j] = step
        self.nfev += 1
        try:
            output = self.fun(point, *self.args)
        except (ArithmeticError, ValueError) as error:
            if means_undefined(error):
                return UNDEFINED
            raise
        array = as_sized_vector(output, self.m, self.name)
        if array.dtype.kind != "c":
            raise ValueError(f"jac='cs' needs {self.name} to carry complex input through, "
                             "but it returned real numbers; use '3-point'")
        return store(array.imag.copy(), out)
