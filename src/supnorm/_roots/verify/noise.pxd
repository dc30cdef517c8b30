from supnorm._roots.verify.probe cimport Probe

# Whether each open residual is dwarfed by its value at the start, or within about the size of x.
cdef int are_dwarfed(Probe probe, const double* f) except -1 nogil
# Close the equations that are within their noise. Returns whether some of that noise is too much
# for the values at the start to be a second witness.
cdef int close_noisy(Probe probe, const double* f) except -1 nogil
