"""Work arrays cut from a few blocks: an allocation apiece would cost more than a small solve."""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY

from supnorm._core.vector cimport copy

from supnorm._core.memory import available_memory

cnp.import_array()

cdef extern from *:
    const bint SN_CHECKED

# A checked build gives each array its own allocation, which AddressSanitizer can guard.
cdef Py_ssize_t BLOCK = 0 if SN_CHECKED else 1536


class TooLargeError(MemoryError, ValueError):
    """The dense storage that a method needs is beyond this computer."""


cdef int check_size(double rows, double columns) except -1:
    """Refuse at once: the system would grant the memory, and kill the process when it is used.

    A method holds several arrays of its largest size.
    """
    cdef double memory = available_memory() if rows * columns > 10_000_000 else INFINITY
    if rows * columns * sizeof(double) > memory / 6:
        raise TooLargeError(
            f"this method needs several dense arrays of {rows * columns * 8e-9:,.1f} GB, and there "
            f"are {memory * 1e-9:.1f} GB of memory. For root, give a sparse jac or jac_sparsity "
            "with method 'auto', or use 'newton-gmres'; for minimize without constraints, "
            "'newton-cg'; for a linear fit, chebyshev"
        )
    return 0


@cython.final
cdef class Arena:
    """Hands out typed memoryviews, each of which keeps its block alive."""

    cdef double[:, ::1] matrix(self, Py_ssize_t rows, Py_ssize_t columns):
        cdef double[:, ::1] view
        rows, columns = max(rows, 1), max(columns, 1)
        self.take(rows, columns)
        # Memoryviews have no reshape, so a slice of the one row is given its shape by hand.
        view = self.block[:, self.used - rows * columns:self.used]
        view.shape[0] = rows
        view.shape[1] = columns
        view.strides[0] = columns * sizeof(double)
        return view

    cdef double[::1] vector(self, Py_ssize_t size):
        size = max(size, 1)
        self.take(1, size)
        return self.block[0, self.used - size:self.used]

    cdef int take(self, Py_ssize_t rows, Py_ssize_t columns) except -1:
        """Mark this many more entries as used, in a new block if they do not fit."""
        cdef Py_ssize_t size = rows * columns
        check_size(rows, columns)
        if self.used + size > self.capacity:
            self.capacity = size if size > 4 * BLOCK else max(min(8 * size, 16 * BLOCK), BLOCK)
            self.block = cnp.PyArray_ZEROS(2, [1, self.capacity], cnp.NPY_DOUBLE, False)
            self.used = 0
        self.used += size
        return 0

    cdef int[::1] integers(self, Py_ssize_t size):
        size = max(size, 1)
        check_size(size, 1)
        if self.index_used + size > self.index_capacity:
            self.index_capacity = size + BLOCK // 8
            self.index_block = cnp.PyArray_ZEROS(1, [self.index_capacity], cnp.NPY_INT, False)
            self.index_used = 0
        self.index_used += size
        return self.index_block[self.index_used - size:self.index_used]


cdef object to_array(Py_ssize_t size, const double* values):
    """A new NumPy array, for the caller to keep."""
    cdef cnp.ndarray array = cnp.PyArray_EMPTY(1, [size], cnp.NPY_DOUBLE, False)
    copy(size, values, <double*> cnp.PyArray_DATA(array))
    return array
