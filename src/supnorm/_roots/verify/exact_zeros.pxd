from supnorm._roots.verify.probe cimport Probe

# Close the open equations that are exactly zero in `f`. False if one of them has only faded away.
cdef int close_true_zeros(Probe probe, const double* f) except -1 nogil
