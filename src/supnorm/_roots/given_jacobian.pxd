from supnorm._roots.search cimport RootSearch

# The rows of a given Jacobian at search.x that differences contradict, or None if there are none.
cdef object find_wrong_rows(RootSearch search)
