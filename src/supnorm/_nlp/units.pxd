from supnorm._nlp.program cimport Iterate, Program

cdef enum:  # what the rows do over a move
    LINEAR, SILENT, BENT, BROKEN


cdef class Units:
    cdef Program program
    cdef Iterate at
    cdef Py_ssize_t n
    cdef int probes_left
    cdef double[::1] reciprocals  # of the size of each row, or 0 where that says nothing
    cdef double[::1] lengths, targets, move

    # Fit the units to `at`, whose Jacobian must be current and is left so. The level counts as at
    # least `variation` in size, which is 0 at the start.
    # Returns whether any unit changed; `probe` is scratch.
    cdef int fit(self, Iterate probe, double variation, bint may_enlarge) except -1 nogil

    cdef void size_rows(self, double variation, Py_ssize_t end) noexcept nogil
    cdef bint shrink(self, double variation) noexcept nogil
    cdef int enlarge(self, Iterate probe, double variation) except -1 nogil
    cdef void find_slopes(self, bint is_lenient, double* out) noexcept nogil
    cdef double size(self, Py_ssize_t j) noexcept nogil
    cdef double widest(self, Py_ssize_t j) noexcept nogil
    cdef int lengthen(self, Iterate probe, Py_ssize_t first, Py_ssize_t end) except -1 nogil
    cdef int try_move(self, Iterate probe) except -1 nogil
