from supnorm._derivatives.derivatives cimport Derivatives

cdef enum:
    CLEAR_MISS = 1000000  # roundings, which is far from anything that they could explain

# The largest residual, in roundings of its terms. Padding counts unknowns near zero as small ones.
cdef double backward_error(Derivatives derivatives, const double* jacobian, const double* x,
                           const double* f, bint is_padded) noexcept nogil
