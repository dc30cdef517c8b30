cdef class Fallbacks:
    # Each descends from search.x, with the weights that the RootSearch holds.
    cdef int lower_maximum(self, bint is_scouting) except -1 nogil  # true at a minimum
    cdef int lower_squares(self) except -1 nogil

    # Of the point at which lower_maximum ended.
    cdef bint is_above_noise(self) noexcept nogil
    cdef object multipliers(self)
