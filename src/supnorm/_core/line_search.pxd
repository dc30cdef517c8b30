from supnorm._core.gateway cimport Gateway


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
    cdef int double_or_halve(self, double basic_step, int max_doublings,
                             int max_halvings) except -1 nogil
    cdef int minimise(self, double guess, double precision) except -1 nogil


cdef class Ray(Line):
    cdef Gateway gateway
    cdef double[::1] origin, direction
    cdef double[::1] x, f  # where `reach` last went
    cdef double[::1] lowest_x, lowest_f

    cdef int reach(self, double distance) except -1 nogil
