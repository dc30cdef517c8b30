"""The functions behind include/supnorm.h."""

from cpython.pycapsule cimport PyCapsule_New
from cpython.pythread cimport (
    NOWAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_type_lock,
)
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport NAN
from supnorm_api cimport (
    SUPNORM_API_VERSION, SUPNORM_ERROR, SUPNORM_MINIMAX_ABSOLUTE, SUPNORM_ROOT, supnorm_problem,
    supnorm_result, supnorm_solver,
)

from supnorm._core.arena cimport to_array
from supnorm._core.vector cimport all_finite, copy
from supnorm._run.job cimport Job

import ctypes

import numpy as np
from scipy.optimize import Bounds

from supnorm._api.native import Native
from supnorm._api.solver import Solver

cdef extern from "supnorm.h":
    ctypedef struct supnorm_api:
        int version
        supnorm_solver* (*create)(const supnorm_problem*) except NULL
        int (*solve)(supnorm_solver*, double*, const double*, supnorm_result*) except? -1 nogil
        void (*destroy)(supnorm_solver*) noexcept

POINTER = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 4)


cdef class Handle:
    cdef Job job
    cdef PyThread_type_lock lock

    def __cinit__(self, Job job not None):
        self.job = job
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef int solve(self, double* x, const double* p, supnorm_result* result) except -1 nogil:
        if not all_finite(self.job.n, x):
            result.message = b"x must be finite."
            return 0
        if not PyThread_acquire_lock(self.lock, NOWAIT_LOCK):
            result.message = b"This solver is in use already. Create one for each thread."
            return 0
        result.message = b"A Python exception, such as that of Ctrl-C, ended the solve."
        try:
            self.job.run_compiled(x, 0, p)
            copy(self.job.n, &self.job.method.x[0], x)
            result[0] = supnorm_result(
                status=self.job.control.status, level=self.job.method.level,
                nit=self.job.control.nit, nfev=self.job.source.function.nfev,
                njev=self.job.source.function.njev, fun=&self.job.method.f[0],
                message=self.job.control.reason,
            )
        finally:
            PyThread_release_lock(self.lock)
        return 0


cdef supnorm_solver* create(const supnorm_problem* problem) except NULL:
    if problem == NULL or problem.fun == NULL:
        raise ValueError("the problem and its fun must not be NULL")
    if not 0 <= problem.job <= <int> SUPNORM_MINIMAX_ABSOLUTE or problem.n < 1:
        raise ValueError(f"the problem needs a valid job and n > 0, not {problem.job}, {problem.n}")
    jac = POINTER(<size_t> problem.jac) if problem.jac else None
    native = Native(POINTER(<size_t> problem.fun), problem.m, jac, <size_t> problem.data)
    keywords = {"tol": problem.tol or None, "options": {"maxiter": problem.maxiter or None}}
    keywords["bounds"] = Bounds(to_array(problem.n, problem.lower) if problem.lower else -np.inf,
                                to_array(problem.n, problem.upper) if problem.upper else np.inf)
    if problem.job != SUPNORM_ROOT:
        keywords |= {"job": "minimax", "absolute": problem.job == SUPNORM_MINIMAX_ABSOLUTE}
    elif problem.no_restarts:
        keywords["options"]["restarts"] = 0
    handle = Handle(Solver(native, problem.n, **keywords).job)
    Py_INCREF(handle)
    return <supnorm_solver*> <void*> handle


cdef int solve(supnorm_solver* solver, double* x, const double* p,
               supnorm_result* result) except? -1 nogil:
    cdef supnorm_result unwanted
    if result == NULL:
        result = &unwanted
    result[0] = supnorm_result(status=SUPNORM_ERROR, level=NAN, nit=0, nfev=0, njev=0, fun=NULL,
                               message=b"The solver and x must not be NULL.")
    if solver != NULL and x != NULL:
        (<Handle> <void*> solver).solve(x, p, result)
    return result.status


cdef void destroy(supnorm_solver* solver) noexcept:
    Py_DECREF(<object> <void*> solver)


cdef supnorm_api api = supnorm_api(SUPNORM_API_VERSION, create, solve, destroy)
table = PyCapsule_New(&api, b"supnorm_api", NULL)
