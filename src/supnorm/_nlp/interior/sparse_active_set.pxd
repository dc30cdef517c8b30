from supnorm._nlp.verify.active_set cimport ActiveSet


cdef class SparseActiveSet(ActiveSet):
    cdef dict systems  # by how many rows are held
    cdef object hessian  # of the Lagrangian, as the method has it; or None
    cdef bint is_confirmed  # by a difference of gradients at this point

    cdef object system(self, Py_ssize_t count)
