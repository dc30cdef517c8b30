"""The interface behind which the user's functions look alike, and its Python and native forms."""

cimport numpy as cnp
from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN, isfinite, signbit
from libc.string cimport memcmp

from supnorm._core.arena cimport to_array
from supnorm._core.constants cimport ABORTED, DEFINED, UNDEFINED
from supnorm._core.conversions cimport (
    as_pair, as_sized_vector, is_plain, read_matrix, read_vector, store,
)
from supnorm._core.vector cimport EPS, all_finite, clip, combine, copy, fill

import numpy as np

cnp.import_array()

cdef extern from "Python.h":
    Py_ssize_t references "Py_REFCNT" (PyObject* value)

# A longer array costs little to make beside its use, and keeping one would cost memory.
cdef Py_ssize_t MAX_REUSED = 100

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


cdef class Function:
    """A map from n numbers to m, which counts its own calls. Only a Gateway calls it."""

    def __cinit__(self):
        self.point = None
        self.precision = EPS

    cdef int values(self, const double* x, double* out) except -1 nogil:
        return UNDEFINED

    cdef int values_along(self, const double* x, double length, const double* direction,
                          const double* lower, const double* upper, double* scratch,
                          const double** found) except -1 nogil:
        if self.point is None:
            self.allocate_point()
        found[0] = scratch
        if not self.place(x, length, direction, lower, upper, &self.point[0]):
            return UNDEFINED
        return self.values(&self.point[0], scratch)

    cdef bint place(self, const double* x, double length, const double* direction,
                    const double* lower, const double* upper, double* out) noexcept nogil:
        """Write the point, and return whether it is finite."""
        cdef double square = combine(self.n, x, length, direction, out)
        cdef Py_ssize_t j
        for j in range(self.n if lower else 0):
            out[j] = clip(out[j], lower[j], upper[j])
        return isfinite(square) or all_finite(self.n, out)

    cdef void count_on_from(self, long long nfev, long long njev) noexcept nogil:
        self.nfev, self.njev = nfev, njev

    cdef int allocate_point(self) except -1 with gil:
        self.point = np.empty(self.n)
        return 0

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        return UNDEFINED

    cdef object jacobian_object(self, const double* x):
        return NotImplemented

    cdef object peek_jacobian(self, const double* x0):
        return None

    cdef int imaginary_values(self, const double* x, Py_ssize_t j, double step,
                              double* out) except -1 nogil:
        return UNDEFINED

    cdef bint jacobian_calls_fun(self, const double* x) noexcept nogil:
        return False


cdef class CompiledFunction(Function):
    """A Function that needs no GIL, and takes its `args` as an array of numbers."""

    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil:
        self.nfev = 0
        self.njev = 0

    cpdef void prime(self, const double[::1] parameters):
        self.kept_parameters = parameters
        self.begin(parameters.shape[0], &parameters[0] if parameters.shape[0] else NULL)


cpdef bint means_undefined(error) except -1:
    """Whether an exception says that the function has no value at this point."""
    if isinstance(error, ArithmeticError):
        return True
    return type(error) is ValueError and str(error).startswith(DOMAIN_ERRORS)


cdef object own_copy(output):
    """For an output that is read later: by then another function may have reused its buffer."""
    if cnp.PyArray_Check(output):
        return output.copy()
    return [own_copy(part) for part in output] if type(output) in (list, tuple) else output


cdef class PythonFunction(Function):
    """`jac` is a callable, True if fun returns the Jacobian too, or None."""

    def __init__(self, fun, jac, Py_ssize_t n, Py_ssize_t m, str name, str jac_name,
                 double precision):
        self.fun = fun
        self.jac = jac
        self.n = n
        self.m = m
        self.name = name
        self.jac_name = jac_name
        self.precision = precision
        self.needs_gil = True
        self.has_jacobian = jac is not None
        self.returns_pair = jac is True
        if self.returns_pair:
            self.paired_x = np.empty(n)

    cpdef prime(self, tuple args, first):
        """Begin a solve. `first` is what fun returned at its start, and counts as a call."""
        self.args = args
        self.first = own_copy(first)
        self.is_primed = True
        self.paired_jacobian = self.peeked = None
        self.nfev = 1
        self.njev = self.returns_pair

    cdef object call(self, function, point):
        """What the user's function returns, or NotImplemented where it has no value."""
        try:
            return function(point, *self.args) if self.args else function(point)
        except (ArithmeticError, ValueError) as error:
            if means_undefined(error):
                return NotImplemented
            raise

    cdef object argument(self, const double* x):
        """An array of x. The last one serves again if fun neither kept nor reshaped it."""
        if self.n > MAX_REUSED:
            return to_array(self.n, x)
        if (references(<PyObject*> self.spare) == 1 and is_plain(self.spare)
                and cnp.PyArray_ISWRITEABLE(self.spare) and cnp.PyArray_NDIM(self.spare) == 1
                and cnp.PyArray_SIZE(self.spare) == self.n):
            copy(self.n, x, <double*> cnp.PyArray_DATA(self.spare))
        else:
            self.spare = to_array(self.n, x)
        return self.spare

    cdef object call_fun(self, const double* x):
        self.nfev += 1
        self.njev += self.returns_pair
        self.paired_jacobian = None
        return self.split_pair(self.call(self.fun, self.argument(x)), x)

    cdef object split_pair(self, output, const double* x):
        if not self.returns_pair or output is NotImplemented:
            return output
        output, jacobian = as_pair(output, self.name)
        self.paired_jacobian = own_copy(jacobian)
        copy(self.n, x, &self.paired_x[0])
        return output

    cdef int values(self, const double* x, double* out) except -1 nogil:
        return self.call_values(x, out)

    cdef int call_values(self, const double* x, double* out) except -1 with gil:
        if self.is_primed:
            output, self.first = self.split_pair(self.first, x), None
            self.is_primed = False
        else:
            output = self.call_fun(x)
        if output is NotImplemented:
            return UNDEFINED
        return read_vector(output, self.m, out, self.name)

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
        output = self.call(self.fun, point)
        if output is NotImplemented:
            return UNDEFINED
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

    cdef object peek_jacobian(self, const double* x0):
        if self.returns_pair:
            return as_pair(self.first, self.name)[1]
        self.peeked = self.jacobian_object(x0)
        return self.peeked

    cdef object jacobian_object(self, const double* x):
        if self.peeked is not None:
            output, self.peeked = self.peeked, None
            return output
        if not self.returns_pair:
            self.njev += 1
            return self.call(self.jac, to_array(self.n, x))
        if self.jacobian_calls_fun(x) and self.call_fun(x) is NotImplemented:
            return NotImplemented
        return self.paired_jacobian

    cdef int read_jacobian(self, const double* x, double* out) except -1 with gil:
        output = self.jacobian_object(x)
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
        output = self.call(self.fun, point)
        if output is NotImplemented:
            return UNDEFINED
        array = as_sized_vector(output, self.m, self.name)
        if array.dtype.kind != "c":
            raise ValueError(f"jac='cs' needs {self.name} to carry complex input through, "
                             "but it returned real numbers; use '3-point'")
        return store(array.imag.copy(), out)


def open_capsule(capsule):
    """The addresses of the function and of its data, from a LowLevelCallable's capsule."""
    return (<size_t> PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)),
            <size_t> PyCapsule_GetContext(capsule))


cdef inline int outcome_of(int code) noexcept nogil:
    return DEFINED if code == 0 else UNDEFINED if code > 0 else ABORTED


cdef class NativeFunction(CompiledFunction):
    def __init__(self, owner, Py_ssize_t n, bint has_jacobian):
        self.owner = owner
        self.n = n
        self.m = owner.m
        self.has_jacobian = has_jacobian
        self.fun = <callback> <size_t> owner.fun_address
        self.jac = <callback> <size_t> owner.jac_address
        self.data = <void*> <size_t> owner.data_address

    def evaluate(self, const double[::1] x not None, const double[::1] parameters not None):
        """The Jacobian if there is one, else the values, for calls from Python; NaN if
        undefined."""
        result = np.empty(self.m * (self.n if self.has_jacobian else 1))
        cdef double[::1] out = result
        self.prime(parameters)
        if (self.jacobian(&x[0], &out[0]) if self.has_jacobian
                else self.values(&x[0], &out[0])) != DEFINED:
            result[:] = NAN
        return result

    cdef void begin(self, Py_ssize_t count, const double* parameters) noexcept nogil:
        CompiledFunction.begin(self, count, parameters)
        self.parameters = parameters

    cdef int values(self, const double* x, double* out) except -1 nogil:
        self.nfev += 1
        fill(self.m, NAN, out)  # so that a value never written cannot pass for a zero
        return outcome_of(self.fun(x, self.parameters, out, self.data))

    cdef int jacobian(self, const double* x, double* out) except -1 nogil:
        """Numba and cffi return 0 from a callback that raised, so one that wrote nothing is not
        believed. The zeros that it is handed are negative, which tells them from its own."""
        cdef Py_ssize_t k
        cdef int outcome
        self.njev += 1
        fill(self.m * self.n, -0.0, out)
        outcome = outcome_of(self.jac(x, self.parameters, out, self.data))
        for k in range(self.m * self.n):
            if out[k] != 0 or not signbit(out[k]):
                return outcome
        return UNDEFINED if outcome == DEFINED else outcome
