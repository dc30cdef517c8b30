from supnorm._core.line_search cimport Line
from supnorm._core.method cimport Method
from supnorm._derivatives.products cimport Operator
from supnorm._linalg.krylov.inner cimport InnerMethod


cdef class NewtonKrylov(Method):
    cdef Operator operator
    cdef InnerMethod inner
    cdef InnerMethod rescue  # for a step that that could not find
    cdef Line line
    cdef double[::1] g  # the function whose zero is sought, at x
    cdef double[::1] p, r, s, z

    cdef double forcing, forcing_slope, growth
    cdef Py_ssize_t first_steps, eigenvalue_count
    cdef bint searches_exactly, chooses_step, wants_eigenvectors
    cdef double first_norm
    cdef int fittings  # of the difference step, in this solve
    cdef dict spectrum

    # What a subclass supplies.
    cdef int begin(self) except -1 nogil
    cdef int has_arrived(self, bint is_stuck) except -1 nogil
    # After a verdict that x is no solution: move to a better point, if one came to light.
    cdef int escape(self) except -1 nogil
    cdef double min_forcing(self) noexcept nogil
    cdef double merit(self) noexcept nogil
    cdef double merit_along(self, double length) except? -1 nogil
    # The decrease in merit, per unit of length, that a step must achieve; negative if p leads
    # uphill.
    cdef double required_decrease(self) noexcept nogil
    cdef double merit_noise(self) noexcept nogil
    # The decrease in merit under which a long run of steps counts as stuck.
    cdef double crawl(self) noexcept nogil
    # Move to the point of the last merit_along. False if that proves impossible.
    cdef int accept(self, double length) except -1 nogil
    cdef void report(self, bint has_arrived) noexcept nogil

    cdef int allocate(self) except -1 with gil
    cdef int hold_vectors(self, bint is_wanted) except -1 with gil
    cdef int iterate(self) except -1 nogil
    cdef int recover(self) except -1 nogil
    cdef int fit_step(self) except -1 nogil
    cdef int suit_inner_method(self) except -1 nogil
    cdef int step_with(self, InnerMethod inner) except -1 nogil
    cdef int search_line(self) except -1 nogil
    cdef int estimate_spectrum(self) except -1 with gil
