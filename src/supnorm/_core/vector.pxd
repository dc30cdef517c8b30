# The loops of csrc/vector.h and csrc/fused.h, and the constants of double precision.

cdef extern from "vector.h" nogil:
    double larger "sn_larger" (double a, double b)
    double smaller "sn_smaller" (double a, double b)
    double clip "sn_clip" (double value, double low, double high)
    double dot "sn_dot" (Py_ssize_t n, const double* a, const double* b)
    double dot_abs "sn_dot_abs" (Py_ssize_t n, const double* a, const double* b)
    void axpy "sn_axpy" (Py_ssize_t n, double factor, const double* x, double* y)
    void scale "sn_scale" (Py_ssize_t n, double factor, double* x)
    void copy "sn_copy" (Py_ssize_t n, const double* source, double* target)
    void fill "sn_fill" (Py_ssize_t n, double value, double* x)
    double max_abs "sn_max_abs" (Py_ssize_t n, const double* x)
    double norm "sn_norm" (Py_ssize_t n, const double* x)
    double relative_distance "sn_relative_distance" (Py_ssize_t n, const double* a, const double* b,
                                                     const double* sizes)
    bint all_finite "sn_all_finite" (Py_ssize_t n, const double* x)
    double scatter "sn_scatter" (unsigned long long stream, unsigned long long index)
    double irregular "sn_irregular" (unsigned long long stream, unsigned long long index)

cdef extern from "<float.h>":
    const double EPS "DBL_EPSILON"
    const double TINY "DBL_MIN"

cdef extern from "fused.h" nogil:
    double combine "sn_combine" (Py_ssize_t n, const double* x, double a, const double* y,
                                 double* out)
    double quotient "sn_quotient" (Py_ssize_t n, const double* moved, const double* base, double h,
                                   const double* s, double* z)
