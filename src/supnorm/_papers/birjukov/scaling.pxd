from supnorm._derivatives.products cimport Operator


# Set the operator's weights and units, or clear them. The other arguments are scratch.
cdef int equilibrate(Operator operator, const double* x0, double* s, double* z,
                     double* lengths) except -1 nogil
