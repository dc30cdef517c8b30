from supnorm._nlp.descent cimport Descent
from supnorm._nlp.program cimport Iterate
from supnorm._nlp.sqp.curvature cimport Curvature
from supnorm._nlp.sqp.progress cimport ProgressMonitor
from supnorm._nlp.sqp.variable_sizes cimport VariableSizes
from supnorm._nlp.subproblem cimport Subproblem


cdef class TrustRegionSqp(Descent):
    cdef Iterate trial, corrected
    cdef Subproblem subproblem
    cdef VariableSizes scaling
    cdef Curvature curvature

    cdef double radius, penalty
    cdef double proximity  # the curvature that stands in for a model
    cdef double predicted  # fall of the merit function over the present step
    cdef double[::1] sizes, step, multipliers, shifted, change

    cdef ProgressMonitor progress
    cdef int resizings, escapes, rejections

    # These three return an outcome.
    cdef int iterate(self) except -1 nogil
    cdef int ask_judge(self, bint is_stuck) except -1 nogil
    cdef int recover(self) except -1 nogil

    cdef int resize(self) except -1 nogil
    cdef void drop_model(self, double radius) noexcept nogil
    cdef int find_step(self) except -1 nogil
    cdef int solve_model(self, const double* values) except -1 nogil
    cdef void update_penalty(self, double decrease) noexcept nogil
    cdef double merit(self, Iterate point) noexcept nogil
    cdef double noise(self) noexcept nogil
    cdef int take_step(self) except -1 nogil
    cdef double try_step(self, Iterate point) except? -1 nogil
    cdef double correct_step(self, double ratio) except? -1 nogil
    cdef int accept(self) except -1 nogil
    cdef bint loses_gradient(self) noexcept nogil
    cdef bint has_converged(self) noexcept nogil
    cdef bint is_stuck(self) noexcept nogil
    cdef bint has_tiny_box(self) noexcept nogil
