cimport cython


@cython.final
cdef class Token:
    cdef str kind  # "number", "name", "superscript", "unreadable", "end", or the sign itself
    cdef str text
    cdef Py_ssize_t column, line


cdef Token make_token(str kind, str text, Py_ssize_t column, Py_ssize_t line)
