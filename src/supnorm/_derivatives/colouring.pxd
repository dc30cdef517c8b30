from supnorm._core.arena cimport Arena
from supnorm._core.control cimport Control

# A colour for each column of a CSC array, the same only for columns that share no row.
cdef object colour_pattern(pattern, Control control)


cdef class Groups:
    cdef Control control
    cdef object pattern  # CSC, if it was made from one
    cdef Py_ssize_t m, n, count
    # Group g has the columns[starts[g]:starts[g + 1]], and column j the rows[begins[j]:ends[j]].
    cdef int[::1] starts, columns, begins, ends, rows
    cdef int[::1] taken, waiting  # the last colour in each row, and the columns that have none yet

    # With room for so many entries, for `follow_mask`.
    @staticmethod
    cdef Groups reserved(Py_ssize_t m, Py_ssize_t n, Py_ssize_t entries, Control control,
                         Arena arena)

    @staticmethod
    cdef Groups of_pattern(pattern, Control control, Arena arena)

    # Take the entries that this row-major mask marks, or with none, all. These two return the
    # number of groups.
    cdef Py_ssize_t follow_mask(self, const int* mask) except -1 nogil
    cdef Py_ssize_t colour(self) except -1 nogil
