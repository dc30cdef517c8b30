cimport cython

cdef enum:  # the codes of leaves; those of operations are from 0
    NUMBER = -1
    NAME = -2

ctypedef struct Node:
    int code
    int left, right  # the same for one operand; for a name, its place in `names`
    bint is_constant
    double value  # of a constant, as rounded


@cython.final
cdef class Graph:
    cdef Node* nodes
    cdef int size, capacity
    cdef int* table  # of positions, by hash, with -1 for none; twice as long as the capacity
    cdef readonly list names
    cdef dict positions  # of the names
    cdef readonly int one

    cpdef int number(self, double value) except -1
    cpdef int name(self, str name) except -1
    cdef int combine(self, int code, int left, int right) except -1

    cdef int zero_on_domain(self, int position) except -1
    cdef int insert(self, Node node) except -1
    cdef int* find(self, Node node) noexcept
    cdef int grow(self) except -1
    cdef int fold(self, int code, int left, int right) except -1
