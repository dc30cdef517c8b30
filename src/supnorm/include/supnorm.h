/* The C interface of supnorm. Add supnorm.get_include() to the include path; there is nothing to
 * link but Python. Call supnorm_import() once in each file that uses it, with the GIL held.
 *
 * A program built against one version runs with every later one: structures and functions are
 * only ever added. */
#ifndef SUPNORM_H
#define SUPNORM_H

#include <Python.h>

#define SUPNORM_API_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif

/* Writes m values, or a row-major m x n Jacobian, to `out`. Returns 0; or a positive number for
 * "cannot evaluate here"; or a negative one to stop the solve. */
typedef int (*supnorm_function)(const double *x, const double *p, double *out, void *data);

enum supnorm_job { SUPNORM_ROOT, SUPNORM_MINIMAX, SUPNORM_MINIMAX_ABSOLUTE };

enum supnorm_status {
    SUPNORM_ERROR = -1, /* see the result's message */
    SUPNORM_SOLVED,
    SUPNORM_STATIONARY,
    SUPNORM_INFEASIBLE,
    SUPNORM_UNBOUNDED,
    SUPNORM_BUDGET,
    SUPNORM_STOPPED,
    SUPNORM_NOT_FINITE,
    SUPNORM_STALLED
};

/* Start from all zeros: a zero or NULL selects the default. */
typedef struct {
    int job;
    int n, m;
    supnorm_function fun, jac;   /* without jac, differences are used */
    void *data;                  /* handed to both */
    const double *lower, *upper; /* n each; copied */
    double tol;
    int maxiter;
    int no_restarts; /* keeps a time-stepper on its branch */
} supnorm_problem;

typedef struct {
    int status;
    double level;
    long long nit, nfev, njev;
    const double *fun;   /* m values, valid until the solver is next used or freed */
    const char *message; /* static */
} supnorm_result;

typedef struct supnorm_solver supnorm_solver;

typedef struct {
    int version;
    supnorm_solver *(*create)(const supnorm_problem *problem);
    int (*solve)(supnorm_solver *solver, double *x, const double *p, supnorm_result *result);
    void (*destroy)(supnorm_solver *solver);
} supnorm_api;

static const supnorm_api *supnorm_api_table;

/* Returns 0, or -1 with a Python exception set. */
static inline int supnorm_import(void)
{
    PyObject *module = PyImport_ImportModule("supnorm._c_api");
    PyObject *capsule = module ? PyObject_GetAttrString(module, "table") : NULL;
    const supnorm_api *table =
        capsule ? (const supnorm_api *)PyCapsule_GetPointer(capsule, "supnorm_api") : NULL;
    Py_XDECREF(capsule);
    Py_XDECREF(module);
    if (!table)
        return -1;
    if (table->version < SUPNORM_API_VERSION) {
        PyErr_SetString(PyExc_ImportError, "the installed supnorm is older than its header here");
        return -1;
    }
    supnorm_api_table = table;
    return 0;
}

/* Needs the GIL. Returns NULL with a Python exception set if the problem is not valid. */
static inline supnorm_solver *supnorm_create(const supnorm_problem *problem)
{
    if (!supnorm_api_table && supnorm_import() < 0)
        return NULL;
    return supnorm_api_table->create(problem);
}

/* Solves from x, overwrites it with the answer, and returns the status. `p` is handed to the
 * functions, and `result` may be NULL. It needs no GIL, but takes it briefly to notice Ctrl-C or
 * solve an LP, so another thread must not hold the GIL while it waits for this one. Use one solver
 * for each thread. After Ctrl-C the status is SUPNORM_ERROR and a Python exception is set. */
static inline int supnorm_solve(supnorm_solver *solver, double *x, const double *p,
                                supnorm_result *result)
{
    return supnorm_api_table->solve(solver, x, p, result);
}

/* Needs the GIL. NULL is allowed. */
static inline void supnorm_free(supnorm_solver *solver)
{
    if (solver)
        supnorm_api_table->destroy(solver);
}

#ifdef __cplusplus
}
#endif

#endif
