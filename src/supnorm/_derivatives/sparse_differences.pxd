from supnorm._core.control cimport Control
from supnorm._core.gateway cimport Gateway
from supnorm._derivatives.steps cimport StepRule

# A colour for each column of a CSC array, the same only for columns that share no row.
cdef object colour_pattern(pattern, Control control)
# What the function `name` returned, as a new array of this kind; None if it is not finite.
cdef object read_sparse(output, tuple shape, str name, kind)


cdef class SparseDerivatives:
    cdef Gateway gateway
    cdef object pattern  # CSC; None if the Jacobian is given
    cdef bint is_central
    cdef StepRule rule
    # The columns of colour c are members[starts[c]:starts[c + 1]].
    cdef const Py_ssize_t[::1] starts, members, column_starts, rows
    cdef double[::1] point, ahead, behind, spans, stretch

    # A new CSC array, or None if there is no finite Jacobian.
    cdef object jacobian(self, const double[::1] x, const double[::1] f)
    # Returns whether any step was shortened.
    cdef int shorten_steps(self, const double[::1] x, const double[::1] f) except -1

    cdef object differences(self, const double[::1] x, const double[::1] f, double share)
    cdef int difference(self, const double[::1] x, const double[::1] f, Py_ssize_t colour,
                        double share, double[::1] entries) except -1 nogil
    cdef bint stretch_lost_steps(self, const double[::1] f, Py_ssize_t colour,
                                 const double[::1] entries) noexcept nogil
    cdef int displace(self, const double[::1] x, Py_ssize_t colour, double share, bint may_turn,
                      double* out) except -1 nogil
