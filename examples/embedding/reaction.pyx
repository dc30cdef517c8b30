"""Implicit Euler steps of Robertson's stiff reaction in many cells, through supnorm's C interface.

Build it with supnorm.get_include() on the include path of both Cython and the C compiler.
"""

from libc.string cimport memset
from supnorm_api cimport (
    SUPNORM_SOLVED, supnorm_create, supnorm_free, supnorm_import, supnorm_problem, supnorm_result,
    supnorm_solve, supnorm_solver,
)

supnorm_import()


cdef int residual(const double* y, const double* old, double* out, void* data) noexcept nogil:
    cdef double dt = (<double*> data)[0]
    cdef double slow = 0.04 * y[0] - 1e4 * y[1] * y[2]
    cdef double fast = 3e7 * y[1] * y[1]
    out[0] = y[0] - old[0] + dt * slow
    out[1] = y[1] - old[1] - dt * (slow - fast)
    out[2] = y[2] - old[2] - dt * fast
    return 0


def advance(double[:, ::1] cells not None, double dt, int steps):
    """Advance the three concentrations in each row of `cells`, in place."""
    cdef double[3] zeros = [0, 0, 0]
    cdef double[3] old
    cdef supnorm_problem problem
    cdef supnorm_result result
    cdef Py_ssize_t cell, j
    if cells.shape[1] != 3:
        raise ValueError("cells must have three columns")
    memset(&problem, 0, sizeof(problem))
    problem.n = problem.m = 3
    problem.fun = residual
    problem.data = &dt
    problem.lower = zeros  # the equations also have a root with a negative concentration
    problem.no_restarts = True
    cdef supnorm_solver* solver = supnorm_create(&problem)
    try:
        with nogil:
            for _ in range(steps):
                for cell in range(cells.shape[0]):
                    for j in range(3):
                        old[j] = cells[cell, j]
                    if supnorm_solve(solver, &cells[cell, 0], old, &result) != SUPNORM_SOLVED:
                        with gil:
                            raise ArithmeticError(f"cell {cell}: {result.message.decode()}")
    finally:
        supnorm_free(solver)
