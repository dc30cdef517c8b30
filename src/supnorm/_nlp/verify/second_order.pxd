from supnorm._nlp.verify.product_search cimport ProductSearch
from supnorm._nlp.verify.strongly_active cimport StronglyActive
from supnorm._nlp.verify.weakly_active cimport WeaklyActive


cdef class SecondOrderTest(ProductSearch):
    cdef StronglyActive holds
    cdef WeaklyActive corners
    cdef Py_ssize_t capacity  # the most directions that are measured one by one
    # What a search that found no way down has learned.
    cdef double max_curvature  # that a move may show
    cdef bint has_dipped  # some move lowered the Lagrangian by a worthwhile amount
    cdef Py_ssize_t unresolved  # the eigenvectors from this one on have a clear positive curvature

    cdef double[:, ::1] moves, turned  # a tangent move in each row, and room for new ones
    cdef double[::1] slopes, curvatures, ahead  # first and second differences along each; its rise
    cdef int[::1] is_flat  # no length of the move showed a curvature
    cdef double[::1] matrix, eigenvalues, units, work

    # Along the surface, which must have begun. On success, the point is surface.lower.
    cdef int search(self, int scrutiny) except -1 nogil

    cdef double min_curvature(self) noexcept nogil

    cdef int choose_moves(self) except -1 nogil
    cdef int search_each(self) except -1 nogil
    cdef double resolution(self) noexcept nogil
    cdef double aim(self) noexcept nogil
    cdef int fit_length(self, Py_ssize_t k) except -1 nogil
    cdef bint is_on_a_facet(self, double ahead, double behind) noexcept nogil
    cdef int find_curvature(self, double* move, bint* is_cramped) except -1 nogil
    cdef int measure_matrix(self) except -1 nogil
    cdef double turn(self, Py_ssize_t e, double* slope) noexcept nogil
    cdef int search_weak(self) except -1 nogil
    cdef int descends_along_flats(self) except -1 nogil
    cdef int descends_with_tangents(self, double rise) except -1 nogil
