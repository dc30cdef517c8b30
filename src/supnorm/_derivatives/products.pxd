from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.scales cimport Scales


cdef class Operator:
    cdef Gateway gateway
    cdef Py_ssize_t n
    cdef const double* x
    cdef const double* g
    cdef readonly long long products
    cdef bint is_central, starts_central
    cdef double relative_step, given_step  # the latter is 0 if the user left the choice to us
    cdef Scales scales
    cdef double size  # the norm of x, as the rule would have it
    cdef bint is_noisy  # g is itself made of differences
    cdef object hooks
    cdef bint is_exact, is_preconditioned
    cdef double sign  # makes the preconditioner positive definite; 0 until it is first used
    # If not None: GMRES multiplies the equations by `weights`, and its vectors by `units`.
    cdef double[::1] weights, units
    cdef double[::1] spare, inward  # allocated only for central differences or bounds

    cdef int begin(self, const double* x, const double* g) except -1 nogil
    cdef void move_to(self, const double* x, const double* g) noexcept nogil
    cdef int arrive(self) except -1 nogil
    cdef void drop_preconditioner(self) noexcept nogil
    cdef int sharpen(self) except -1 nogil
    # Fit the step to the function, by the check of differences.pyx or the noise. Returns whether it
    # changed.
    cdef int shorten_step(self, double* s, double* z) except -1 with gil
    cdef int measure_noise(self) except -1 with gil
    cdef double accuracy(self) noexcept nogil
    # z = A s, given s's. Returns s'z, or NaN if there is no product.
    cdef double apply(self, const double* s, double square, double* z) except? -1 nogil
    # out = M r, with M positive if it is definite. Returns r'M r (unless out is r), or NaN.
    cdef double precondition(self, const double* r, double* out) except? -1 nogil
    cdef int equilibrate(self, double[::1] weights, double[::1] units) except -1 nogil
    cdef void weigh(self, double* values) noexcept nogil
    cdef int is_symmetric(self, double* u, double* v, double* product) except -1 nogil
    cdef int choose_step(self, const double* p, double* scratch) except -1 nogil

    cdef int looks_symmetric(self, double* u, double* v, double* product) except -1 nogil
    cdef void measure_size(self) noexcept nogil
    cdef double length_in_units(self, const double* s) noexcept nogil
    cdef double default_step(self) noexcept nogil
    cdef double difference(self, const double* s, double h, double* z) except? -1 nogil
    cdef double difference_inside(self, const double* s, double h, double* z) except? -1 nogil
    cdef int allocate_spare(self) except -1 with gil
    cdef int call_arrive(self) except -1 with gil
    cdef double call_hook(self, bint is_product, const double* v, double* out) except? -1 with gil
