from supnorm._roots.search cimport NewtonStage
from supnorm._roots.sparse_search cimport SparseSearch
from supnorm._roots.verify.second_witness cimport Inverse


cdef class SparseInverse(Inverse):
    cdef void* newton  # borrowed, so that no cycle keeps the factors alive


cdef class SparseNewton(NewtonStage):
    cdef SparseSearch search
    cdef Py_ssize_t n, m
    cdef object x, f, trial_x, trial_f  # those of the search, as arrays
    cdef object solve  # with the last factors of M, or None
    cdef object weights  # of the merit
    cdef object lowest_x, lowest_f  # of least merit in this pass
    cdef int shape  # of the steps
    cdef bint has_checked_steps
    cdef double reduction  # the share of the merit that the last step left
    cdef int detours  # steps since the merit was last lowered

    cdef int run_passes(self, int patience, int most_steps) except -1
    cdef int iterate(self, int patience, int most_steps) except -1
    cdef int factor(self) except -1
    cdef object find_step(self, f)
    cdef int take_step(self, bint may_climb) except -1
    cdef int search_line(self, step, int tries) except -1
    cdef object pinned_step(self, step)
    cdef int reach(self, step, double length) except -1
    cdef int accept(self) except -1
    cdef double merit(self, f) except? -1
    cdef double error(self) except? -1
    cdef int is_root(self) except -1
    cdef double refine(self) except? -1
    cdef int apply_inverse(self, double[::1] vector) except -1
