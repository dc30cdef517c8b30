cimport numpy as cnp

cdef bint is_plain(output) noexcept
cdef Py_ssize_t read_numbers(values, Py_ssize_t most, double* out) except -2
cpdef cnp.ndarray as_first_values(output, Py_ssize_t n, str name)
cpdef cnp.ndarray as_sized_vector(output, Py_ssize_t m, str name)
cdef double precision_of(output) except -1
cpdef tuple as_pair(output, str name)

# These copy into `out`, and return UNDEFINED for complex values, or else DEFINED.
cdef int store(cnp.ndarray array, double* out) except -1
cdef int read_vector(output, Py_ssize_t m, double* out, str name) except -1
cdef int read_matrix(output, Py_ssize_t m, Py_ssize_t n, double* out, str name) except -1
