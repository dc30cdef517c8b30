cimport cython

from supnorm._symbolic.enclosure cimport Enclosure, Equation, Interval


@cython.final
cdef class Contractors:
    cdef Enclosure enclosure
    cdef Py_ssize_t n, m
    cdef Equation equation
    # For each equation: its instructions and its unknowns. For each unknown: its equations.
    cdef const int[::1] order_starts, orders, row_starts, columns, column_starts, rows
    cdef int[::1] queue, is_waiting
    cdef double[::1] widths  # of the unknowns, when their equations were last queued
    cdef unsigned char[::1] marks
    cdef Interval* piece
    cdef Interval* kept
    cdef list owners
    cdef long long revisions

    # Each narrows the box without losing a root, and returns whether any of it is left. `changed`
    # is the one unknown that is new since the last propagation, or -1.
    cdef bint propagate(self, Interval* box, Py_ssize_t changed) noexcept nogil
    cdef bint shave(self, Interval* box, Py_ssize_t j) noexcept nogil

    cdef bint keep_piece(self, const Interval* box, Py_ssize_t j, double low, double high,
                         bint is_first) noexcept nogil
