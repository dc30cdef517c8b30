from supnorm._derivatives.differences cimport Derivatives
from supnorm._linalg.dense cimport LinearSolver
from supnorm._roots.search cimport RootSearch

# max_i |h_i| / (eps sum_j |J_ij x_j|). With `is_padded`, each |x_j| has a little of its typical
# size added, so that unknowns that head for zero arrive. That is a guess, and only decides when to
# ask.
cdef double backward_error(Derivatives derivatives, const double* jacobian, const double* x,
                           const double* f, bint is_padded) noexcept nogil


cdef class DenseSearch(RootSearch):
    cdef Derivatives derivatives
    cdef double[:, ::1] jacobian
    cdef LinearSolver solver
    cdef double[:, ::1] scaled, normal, factor  # M, M'M, and room to factor that

    cdef double least_notable(self, Py_ssize_t j) noexcept nogil
    cdef bint has_padded_sizes(self) noexcept nogil
    cdef bint is_flat(self, Py_ssize_t j) noexcept nogil
