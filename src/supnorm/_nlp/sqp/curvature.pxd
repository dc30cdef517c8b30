from supnorm._core.arena cimport Arena
from supnorm._nlp.program cimport Iterate


cdef class Curvature:
    cdef Py_ssize_t n
    cdef bint is_known  # if not, `matrix` means nothing
    cdef double[:, ::1] matrix  # symmetric and positive definite
    cdef double[::1] product, change

    cdef void drop(self) noexcept nogil
    cdef double along(self, const double* step) noexcept nogil
    cdef void seed(self, double curvature, const double* step, const double* sizes) noexcept nogil
    cdef void learn(self, const double* step, const double* change,
                    const double* sizes) noexcept nogil
    # Called at the start and after each step, for a model that depends on the point itself.
    cdef int arrive(self, Iterate at, const double* multipliers,
                    const double* sizes) except -1 nogil


cdef Curvature make_curvature(Py_ssize_t n, hessians, Arena arena)
