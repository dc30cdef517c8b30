from supnorm._core.functions cimport Function


cdef class Source:
    cdef readonly object fun
    cdef readonly int scheme  # of differences; it indexes SCHEMES
    cdef readonly bint is_compiled
    cdef readonly Function function  # that of a Python callable is made by the first `open`
    cdef readonly object view  # a ComplexView, if complex numbers turned up
    # Those of the present solve.
    cdef readonly object start
    cdef readonly tuple args

    cpdef Function open(self, x, tuple args)
