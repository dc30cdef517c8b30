cdef class Line:
    # The lowest point found since `begin`, and its distance along the line.
    cdef double lowest, distance
    cdef int doublings, halvings  # Hrouda's l' and m'

    # The function at this distance; infinite where it is undefined or forbidden.
    cdef double value(self, double distance) except? -1 nogil
    # Called when the last `value` was the lowest so far.
    cdef void keep(self) noexcept nogil

    cdef void begin(self, double at_origin) noexcept nogil
    cdef double visit(self, double distance) except? -1 nogil
    cdef int double_or_halve(self, double basic_step, int most_doublings,
                             int most_halvings) except -1 nogil
    cdef int minimise(self, double guess, double precision) except -1 nogil
