cimport cython

from supnorm._core.control cimport Control
from supnorm._symbolic.tape cimport Tape

cdef extern from "lanes.h" nogil:
    enum:
        LANES "SN_LANES"
        SN_MAX_UNKNOWNS, SN_MAX_ROUNDS, SN_PROBES

    ctypedef struct sn_lanes_problem:
        int n, parameter_count
        const int* instructions
        int first, constant_end, parameter_end, value_end, end
        const double* initial
        const int* outputs
        const int* entries
        int entry_count
        const double* lower
        const double* upper
        const double* tolerance
        double[1] moves
        double min_size, resolved

    ctypedef struct Answers "sn_lanes_answers":
        double* x
        double* f
        double* level
        long long* status
        long long* nit
        long long* nfev
        long long* njev

    size_t sn_lanes_work_size(const sn_lanes_problem* problem, int width)
    void sn_lanes_prepare(const sn_lanes_problem* problem, int width, double* work)
    void sn_lanes_solve(const sn_lanes_problem* problem, int width, int count, const double* starts,
                        Py_ssize_t start_stride, const double* parameters,
                        Py_ssize_t parameter_stride, double* work, const Answers* answers)


@cython.final
cdef class Lanes:
    cdef sn_lanes_problem problem
    cdef object owners  # of what the problem points to
    cdef Control control
    cdef double* memory
    cdef double* work  # aligned within it
    cdef int width  # that it was prepared for

    # Whether the budgets leave room for the easy path.
    cdef bint is_allowed(self) noexcept nogil
    cdef int prepare(self, int width) except -1
    # The fields of a result; or if the full method is needed, the counts of calls.
    cdef dict solve_one(self, const double* x0, const double* parameters)
