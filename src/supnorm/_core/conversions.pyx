"""Python objects read as arrays of numbers, quickly when they are such arrays already."""

from cpython.object cimport PyObject_TypeCheck, PyTypeObject
from libc.math cimport INFINITY
from libc.string cimport memcpy

from supnorm._core.arena cimport to_array
from supnorm._core.constants cimport DEFINED, UNDEFINED
from supnorm._core.vector cimport EPS, all_finite, copy

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

cnp.import_array()

cdef object MASKED = np.ma.MaskedArray


cdef bint is_plain(output) noexcept:
    if not cnp.PyArray_CheckExact(output):
        return False
    return cnp.PyArray_TYPE(output) == cnp.NPY_DOUBLE and cnp.PyArray_ISCARRAY_RO(output)


cdef Py_ssize_t read_numbers(values, Py_ssize_t most, double* out) except -2:
    """Copy a float64 vector, or a list or tuple of floats and ints. Returns the count, or -1."""
    cdef Py_ssize_t count = 0
    if cnp.PyArray_CheckExact(values):
        if not (is_plain(values) and cnp.PyArray_NDIM(values) == 1 and len(values) <= most):
            return -1
        copy(len(values), <double*> cnp.PyArray_DATA(values), out)
        return len(values)
    if type(values) is not tuple and type(values) is not list:
        values = (values,)
    for value in values:
        if count == most or not isinstance(value, (float, int)):
            return -1
        out[count] = value
        count += 1
    return count


def plain_start(x0):
    """x0 as a float64 vector if it is plainly one, and finite; else None. NumPy is far slower."""
    cdef cnp.npy_intp size = len(x0) if type(x0) in (list, tuple) else 1
    x = x0
    if not cnp.PyArray_CheckExact(x0):
        x = cnp.PyArray_EMPTY(1, &size, cnp.NPY_DOUBLE, False)
        if read_numbers(x0, size, <double*> cnp.PyArray_DATA(x)) != size:
            return None
    if not (is_plain(x) and cnp.PyArray_NDIM(x) == 1 and len(x) > 0):
        return None
    return x if all_finite(len(x), <double*> cnp.PyArray_DATA(x)) else None


def copy_if_sound(lower, upper, Py_ssize_t n):
    """Copies of limits that are float64 vectors of length n, and in order; else None."""
    cdef Py_ssize_t j
    for side in (lower, upper):
        if not (is_plain(side) and cnp.PyArray_NDIM(side) == 1 and cnp.PyArray_SIZE(side) == n):
            return None
    cdef const double* low = <double*> cnp.PyArray_DATA(lower)
    cdef const double* high = <double*> cnp.PyArray_DATA(upper)
    for j in range(n):
        if not (low[j] <= high[j] and low[j] < INFINITY and high[j] > -INFINITY):
            return None
    return to_array(n, low), to_array(n, high)


cdef object unmasked(output):
    """The output with NaN for its masked values, which NumPy would read as whatever they hide."""
    if PyObject_TypeCheck(output, <PyTypeObject*> MASKED):
        return np.where(np.ma.getmaskarray(output), np.nan, output.data)
    if isinstance(output, (list, tuple)):
        for entry in output:
            if PyObject_TypeCheck(entry, <PyTypeObject*> MASKED):
                return [unmasked(part) for part in output]
    return output


cdef bint has_comparison(output) except -1:
    if isinstance(output, (list, tuple)):
        return any([has_comparison(entry) for entry in output])
    return not isinstance(output, float) and np.asarray(output).dtype.kind == "b"


cdef cnp.ndarray as_numbers(output, str name):
    """The output of a callable as a contiguous float64 or complex128 array."""
    cdef cnp.ndarray array
    if is_plain(output):
        return output
    if isinstance(output, LinearOperator):
        output = output @ np.eye(output.shape[1])
    output = unmasked(output)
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


cdef cnp.ndarray as_vector(output, Py_ssize_t size, str name):
    """As `as_numbers`, for a scalar, a vector, a single row or column, or any array of this size.

    Other arrays are most often a column and a row broadcast by mistake.
    """
    cdef cnp.ndarray array = as_numbers(output, name)
    if cnp.PyArray_NDIM(array) == 1:
        return array
    if cnp.PyArray_NDIM(array) > 1 and array.size not in (size, max((<object> array).shape)):
        raise ValueError(f"{name} must return a scalar or a 1-D array, "
                         f"but returned shape {(<object> array).shape}")
    return array.reshape(-1)


cpdef cnp.ndarray as_first_values(output, Py_ssize_t n, str name):
    """As `as_vector`, for the first output of a function, which shows what kind it is."""
    cdef cnp.ndarray values = as_vector(output, n, name)
    if cnp.PyArray_SIZE(values) == 0:
        raise ValueError(f"{name} returned no values; there must be at least one")
    if values is not output and has_comparison(output):
        raise TypeError(f"{name} returned True or False; it must return the difference of the two "
                        "sides, not their comparison")
    return values


cdef double precision_of(output) except -1:
    """That of the coarsest floating type in an output that `as_numbers` accepts."""
    if isinstance(output, (list, tuple)):
        return max([precision_of(entry) for entry in output], default=EPS)
    if isinstance(output, (float, int)) or is_plain(output):
        return EPS
    kind = np.asarray(output).dtype
    return max(float(np.finfo(kind).eps), EPS) if kind.kind in "fc" else EPS


cdef int store(cnp.ndarray array, double* out) except -1:
    if cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE:
        # Real at the start and complex here: the point has left the function's real domain.
        if array.imag.any():
            return UNDEFINED
        array = array.real.copy()
    memcpy(out, cnp.PyArray_DATA(array), cnp.PyArray_SIZE(array) * sizeof(double))
    return DEFINED


cpdef cnp.ndarray as_sized_vector(output, Py_ssize_t m, str name):
    cdef cnp.ndarray array = as_vector(output, m, name)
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
