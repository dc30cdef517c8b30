# The C interface of supnorm for Cython; supnorm.h documents it.

cdef extern from "supnorm.h":
    enum:
        SUPNORM_API_VERSION

    ctypedef int (*supnorm_function)(const double* x, const double* p, double* out,
                                     void* data) noexcept nogil

    enum supnorm_job:
        SUPNORM_ROOT
        SUPNORM_MINIMAX
        SUPNORM_MINIMAX_ABSOLUTE

    enum supnorm_status:
        SUPNORM_ERROR
        SUPNORM_SOLVED
        SUPNORM_STATIONARY
        SUPNORM_INFEASIBLE
        SUPNORM_UNBOUNDED
        SUPNORM_BUDGET
        SUPNORM_STOPPED
        SUPNORM_NOT_FINITE
        SUPNORM_STALLED

    ctypedef struct supnorm_problem:
        int job
        int n, m
        supnorm_function fun, jac
        void* data
        const double* lower
        const double* upper
        double tol
        int maxiter
        int no_restarts

    ctypedef struct supnorm_result:
        int status
        double level
        long long nit, nfev, njev
        const double* fun
        const char* message

    ctypedef struct supnorm_solver:
        pass

    int supnorm_import() except -1
    supnorm_solver* supnorm_create(const supnorm_problem* problem) except NULL
    int supnorm_solve(supnorm_solver* solver, double* x, const double* p,
                      supnorm_result* result) except? -1 nogil
    void supnorm_free(supnorm_solver* solver)
