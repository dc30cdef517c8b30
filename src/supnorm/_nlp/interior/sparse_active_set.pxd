from supnorm._linalg.saddle_point cimport SaddlePoint
from supnorm._linalg.sparse_rows cimport SparseRows
from supnorm._nlp.interior.hessian cimport SparseHessian
from supnorm._nlp.verify.active_set cimport ActiveSet


cdef class SparseActiveSet(ActiveSet):
    cdef dict systems  # by how many rows are held
    cdef SparseHessian hessian
    cdef list terms  # of that Hessian at this point; or None
    cdef bint is_confirmed  # by a difference of gradients
    cdef SaddlePoint newton_system
    cdef double[::1] z, weights, floors

    cdef int is_strict(self, double unit) except -1
    cdef double curvature_over(self, const double* move) except -1
    cdef SaddlePoint load(self, Py_ssize_t count, list hessians)
    cdef int factor_system(self, SaddlePoint system, double weight, double floor,
                           bint frees_weak) except -1
    cdef SaddlePoint system(self, Py_ssize_t count)
    cdef int solve_scaled(self, SaddlePoint system, double* scaled) except -1
