from supnorm._core.program cimport Program


cdef class ViolationProgram(Program):
    cdef Program original
    # Function k is signs[k] * (row sources[k] of the original - limits[k]).
    cdef int[::1] sources
    cdef double[::1] signs, limits
    cdef double[::1] original_values
    cdef double[:, ::1] original_jacobian

    cdef void recover_original(self, const double* values) noexcept nogil
    cdef void translate(self, const double* multipliers, double* out) noexcept nogil
