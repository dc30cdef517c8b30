from supnorm._symbolic.graph cimport Graph

cdef enum:  # how a node depends on the variables, judged by its form
    CONSTANT = 0
    LINEAR = 1
    NONLINEAR = 2


# `columns` holds the place of each of the graph's names among the variables, or -1.
cdef int[::1] find_degrees(Graph graph, const int[::1] columns)
# Rows of (equation, variable, node of the derivative), in order.
cdef object differentiate(Graph graph, const int[::1] equations, const int[::1] columns,
                          const int[::1] degrees)
