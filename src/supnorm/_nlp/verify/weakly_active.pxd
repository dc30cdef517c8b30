from supnorm._nlp.verify.active_set cimport ActiveSet
from supnorm._nlp.verify.first_order cimport FirstOrderTest

cdef enum:
    MAX_WEAK = 50
    GENERIC_MOVES = 4  # tried for a set of corners


cdef class WeaklyActive:
    cdef ActiveSet active_set
    cdef FirstOrderTest optimality
    cdef Py_ssize_t n, count
    cdef double[::1] move
    # Corner j < n is the bound of variable j, and corner n + k is loose row k of the surface.
    cdef Py_ssize_t[MAX_WEAK] corners
    # The amounts by which each is left: now, at FIRST_LENGTH, and in the greedy choice.
    cdef double[MAX_WEAK] amounts, shortest, longest
    cdef bint[MAX_WEAK] is_flat  # the level does not change when it is left alone

    # These return whether they found a descent, which is then surface.lower.
    cdef int leave_each(self) except -1 nogil
    cdef int leave_all(self) except -1 nogil
    # Write a move that leaves the flat ones in irregular proportions, and return their number.
    cdef int choose_flats(self, int pattern) except -1 nogil
    # Write the move that leaves those which lower the Lagrangian together, and return its rise.
    cdef double choose_together(self) except? -1 nogil

    # `change` is scratch.
    cdef int pass_over_curved(self, double* change) except -1 nogil
    cdef int leave_alone(self, Py_ssize_t corner) except -1 nogil
    cdef int write_move(self, Py_ssize_t first) except -1 nogil
