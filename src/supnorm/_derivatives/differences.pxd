from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.colouring cimport Groups
from supnorm._derivatives.scales cimport Scales

cdef enum:  # the order of supnorm._input.sources.SCHEMES
    FORWARD = 0
    CENTRAL = 1
    COMPLEX_STEP = 2

cdef enum:  # the points of a stencil
    ONLY, FIRST, SECOND

cdef enum:
    SHORTER = 20  # a step is checked against one this many times shorter
    LOST = 100  # a change of so many roundings of a value's terms may be no more than that


cdef class Differences:
    cdef readonly Gateway gateway
    cdef Py_ssize_t n, m
    cdef int scheme
    cdef Scales scales
    cdef Groups groups
    cdef const int* members  # the columns of the present group
    cdef Py_ssize_t size  # and their number
    cdef double[::1] point
    # By column: the step to try, or 0 to leave it alone; the last that was checked and found sound,
    # or 0; and where the present move began.
    cdef double[::1] trial, sound, centre
    # By row, which belongs to at most one column of a group.
    cdef double[::1] slopes, longer, shorter, near, far, terms

    cdef void select(self, Py_ssize_t group) noexcept nogil
    cdef double usual_step(self, Py_ssize_t j) noexcept nogil
    # These write the slopes of the columns that have a trial step. False if one is undefined.
    cdef int quotients(self, const double* f, double* out) except -1 nogil
    cdef int secants(self, const double* f, double factor, double* out) except -1 nogil
    cdef int parabolas(self, const double* f, double factor, double* out) except -1 nogil
    cdef int visit(self, double factor, int stencil, double* out) except -1 nogil
    cdef double displaced(self, Py_ssize_t j, double factor, int stencil) noexcept nogil
    cdef int check_steps(self, const double* f, double ceiling) except -1 nogil
    cdef bint compare(self, Py_ssize_t j) noexcept nogil
    # Check the trial steps, and keep the shorter ones that this finds. Returns whether it found
    # one.
    cdef int fit_steps(self, const double* f) except -1 nogil
    # The same for the usual steps at x, of the variables whose mark is not 0.
    cdef int fit_all_steps(self, const double* x, const double* f,
                           const double* marks) except -1 nogil
