from supnorm._methods.trust_region cimport TrustRegion


cdef class ResizingRegion(TrustRegion):
    cdef int resizings

    cdef int wake_dormant(self) except -1 nogil
    cdef int try_wide_box(self) except -1 nogil
