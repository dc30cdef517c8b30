from supnorm._roots.verify.probe cimport Probe

cdef extern from *:
    # A pivot of the scaled Jacobian under this does not show that a root is isolated.
    const double MIN_PIVOT "1e-11"
    # An iterative solve for the judge may leave this fraction of its right side.
    const double WITNESSED "1e-3"


cdef class Inverse:
    # Replace the m values at the head of `vector` by the shortest n-vector that the method's last
    # Jacobian maps nearest to them. False if there is none.
    cdef int apply(self, const double* x, double[::1] vector) except -1 nogil


# For a centre at which each equation has a first witness. `is_noisy` says that some of those rest
# on noise that the start does not dwarf.
cdef int has_second_witness(Probe probe, Inverse inverse, const double* f,
                            bint is_noisy) except -1 nogil
