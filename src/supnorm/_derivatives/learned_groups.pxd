from supnorm._derivatives.differences cimport Derivatives


cdef class GroupedDerivatives(Derivatives):
    cdef double[:, ::1] reference  # the first Jacobian of the solve
    cdef int[::1] varies  # m by n: the entry is not known to keep its reference value
    cdef int lessons  # Jacobians that `varies` was learned from
    cdef int credit  # grouping stops when it has failed too often
    cdef int[::1] starts, rows  # `varies` by columns, when the groups were formed
    cdef int[::1] groups  # of each column
    cdef Py_ssize_t group_count  # 0 if `groups` is out of date
    cdef int[::1] owners  # for each row, the column of the present group that varies in it
    cdef double[::1] moves

    cdef void learn(self, const double* jacobian) noexcept nogil
    cdef int is_worth_grouping(self) except -1 nogil
    cdef int form_groups(self) except -1 nogil
    cdef int difference_group(self, const double* x, const double* f, Py_ssize_t group,
                              double* out) except -1 nogil
    cdef int predicts(self, const double* x, const double* f,
                      const double* jacobian) except -1 nogil
    cdef void displace(self, const double* x, Py_ssize_t j, double share) noexcept nogil
