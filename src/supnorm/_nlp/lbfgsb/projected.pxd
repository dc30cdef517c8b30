from supnorm._nlp.interior.path cimport CentralPath
from supnorm._nlp.interior.sparse_iterate cimport SparseIterate
from supnorm._nlp.lbfgsb.limited_memory cimport LimitedMemory
from supnorm._nlp.program cimport Iterate, Program


cdef class ProjectedDescent:
    cdef CentralPath path  # whose point, judge and best point it shares
    cdef Program program
    cdef SparseIterate at
    cdef Iterate here, trial  # with the gradient as a dense row
    cdef LimitedMemory memory
    cdef Py_ssize_t n
    cdef double[::1] direction, is_free, step, change
    cdef double size  # the mean one of the unknowns
    cdef double asked_slope  # where the judge was last asked
    cdef double recent_level  # some steps ago
    cdef int steps

    cdef int begin(self) except -1
    # One of the outcomes of a descent; DESCENDING if these steps were not enough.
    cdef int descend(self, long long most_steps) except -1

    cdef int take_step(self) except -1 nogil
    cdef double find_direction(self) noexcept nogil
    cdef int search_line(self, double length) except -1 nogil
    cdef bint is_uncut(self, double length) noexcept nogil
    cdef int is_worth_asking(self) except -1
    cdef int ask_judge(self, bint is_stuck) except -1
