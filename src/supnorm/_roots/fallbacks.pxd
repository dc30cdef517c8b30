from supnorm._derivatives.steps cimport NoiseGauge
from supnorm._nlp.sqp.trust_region cimport TrustRegion
from supnorm._roots.levenberg_marquardt cimport Marquardt
from supnorm._roots.pseudo_transient cimport Transient
from supnorm._roots.search cimport RootSearch


cdef class Fallbacks:
    cdef RootSearch search
    cdef NoiseGauge gauge
    cdef Marquardt marquardt
    cdef Transient transient  # None unless the system is square
    cdef TrustRegion engine  # None unless the Jacobian is dense
    cdef int[::1] is_wrong  # the rows of a given Jacobian that differences have contradicted
    cdef double[::1] direction, slopes
    cdef double[:, ::1] quotients

    cdef int lower_maximum(self, bint is_scouting) except -1 nogil
    cdef bint is_above_noise(self) noexcept nogil
    cdef void copy_multipliers(self, double* out) noexcept nogil
    cdef int fit_differences(self) except -1 nogil
    cdef int check_jacobian(self) except -1 nogil
