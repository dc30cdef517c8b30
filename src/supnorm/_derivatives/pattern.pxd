from supnorm._core.gateway cimport Gateway

# Beyond this many groups of columns, a pattern is of little use.
cdef enum:
    MAX_COLOURS = 150

# The Jacobian's pattern near x, in CSC form; None if it is not sparse, or fun is undefined there.
# Changes of the values within noise(x, values) do not count.
cdef object find_pattern(Gateway gateway, const double* x, noise=*, int max_colours=*)
