"""The one way into a nonlinear solve: check the input, build a method, run it, make the Result."""

cimport numpy as cnp
from libc.math cimport INFINITY, NAN

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport BUDGET, NOT_FINITE
from supnorm._core.conversions cimport is_plain
from supnorm._core.derivatives cimport Derivatives
from supnorm._core.functions cimport CompiledFunction
from supnorm._core.gateway cimport Gateway
from supnorm._core.vector cimport all_finite, copy, fill, larger, smaller

from collections import namedtuple

import numpy as np

from supnorm._api.interrupts import deferred_interrupts
from supnorm._input.arrays import box
from supnorm._input.options import choose
from supnorm._krylov.hooks import HOOK_OPTIONS
from supnorm._output.progress import make_control
from supnorm._output.result import make_result, name_not_finite

cnp.import_array()

cdef extern from "platform.h" nogil:
    double sn_now()
# A method of one call: its OptionTable, and build(job, gateway, arena).
Recipe = namedtuple("Recipe", "options build")


cdef inline double* entries(array) noexcept:
    return <double*> cnp.PyArray_DATA(array)


def solve_once(Job job, x0, tuple args):
    if job.box is not None:
        x0 = inside(x0, job.box[0], job.box[1])
    if job.observer is not None:
        job.observer.begin()
    job.control.begin()
    x0 = job.enter(x0)
    job.source.open(x0, args)
    if job.method is None:
        job.build_method()
    result = make_result(job.method.solve(entries(x0)))
    job.complete(result)
    job.present(result)
    if job.control.status == NOT_FINITE:
        name_not_finite(result, job.noun)
    if job.observer is not None:
        job.observer.end(result)
    return result


# Trial points outside the domain are routine, so NumPy is not to warn of them.
cdef object solve_quietly = np.errstate(all="ignore")(solve_once)


cdef object inside(x, lower, upper):
    cdef Py_ssize_t j
    x = to_array(len(x), entries(x))
    for j in range(len(x)):
        entries(x)[j] = smaller(larger(entries(x)[j], entries(lower)[j]), entries(upper)[j])
    return x


cdef class Job:
    """A checked problem in n unknowns, for any number of solves.

    A subclass has `recipes`, its methods by name, and `noun`, what messages call one of its values.
    """

    def __init__(self, Source source not None, Py_ssize_t n, method, callback, options, bounds):
        self.n = n
        self.source = source
        self.calls_back = source.is_compiled and source.fun.calls_back
        self.method_name = choose("auto" if method is None else method, "method", self.recipes)
        table, self.build = self.recipes[self.method_name]
        self.settings = table.read(options)
        self.box = None if bounds is None else box(bounds, n)
        self.control, self.observer = make_control(callback, self.settings, self.present)

    @property
    def runs_without_python(self):
        has_hooks = any([self.settings.get(key) is not None for key in HOOK_OPTIONS])
        return self.source.is_compiled and self.observer is None and not has_hooks

    def solve(self, x0, tuple args not None):
        """`x0` is as `start_point` returns it."""
        if cnp.PyArray_Check(x0) and cnp.PyArray_ISCOMPLEX(x0):
            x0 = x0.view(float)
        if not (is_plain(x0) and cnp.PyArray_NDIM(x0) == 1 and len(x0) == self.n):
            raise ValueError(f"x0 must be a float64 vector of {self.n} entries")
        if not self.calls_back:
            return solve_quietly(self, x0, args)
        with deferred_interrupts(self.control):
            return solve_quietly(self, x0, args)

    def allocate_all(self):
        """For a job that runs without Python: take now the memory that its solves would take."""
        if self.method is None:
            self.build_method()
        self.method.allocate_all()

    cdef int build_method(self) except -1:
        self.method = self.build(self, Gateway(self.source.function, self.control, self.box),
                                 Arena())
        return 0

    def derivatives(self, gateway, arena):
        kind = Derivatives if self.source.view is None else self.source.view.derivatives
        return kind(gateway, self.source.scheme, arena)

    cpdef object enter(self, x0):
        """The start to use in place of x0, which is inside the bounds."""
        return x0

    cpdef complete(self, result):
        """Add the fields that only a finished solve has."""

    cpdef present(self, state):
        """Put the `x` and `fun` of an iterate or a result into the user's terms."""
        if self.source.view is not None:
            self.source.view.present(state)

    cdef int run_compiled(self, const double* x0, Py_ssize_t count,
                          const double* parameters) except -1 nogil:
        self.control.begin()
        (<CompiledFunction> self.source.function).begin(count, parameters)
        return self.method.solve_from(x0)

    def solve_rows(self, const double[:, ::1] starts not None,
                   const double[:, ::1] parameters not None, dict out not None, double seconds):
        """For a job that runs without Python: fill the arrays in `out`, a row for each start.
        All of them together may take so many seconds."""
        cdef double[:, ::1] x = out["x"]
        cdef double[:, ::1] fun = out["fun"]
        cdef double[::1] level = out["level"]
        cdef long long[::1] status = out["status"]
        cdef long long[::1] nit = out["nit"]
        cdef long long[::1] nfev = out["nfev"]
        cdef long long[::1] njev = out["njev"]
        cdef bint is_late
        cdef Py_ssize_t k, count = parameters.shape[1], m = self.source.function.m
        if self.method is None:
            self.build_method()
        cdef double deadline = sn_now() + seconds, timeout = self.control.timeout
        with np.errstate(all="ignore"), deferred_interrupts(self.control, self.calls_back), nogil:
            for k in range(starts.shape[0]):
                if seconds < INFINITY:
                    self.control.timeout = smaller(deadline - sn_now(), timeout)
                is_late = seconds < INFINITY and self.control.timeout <= 0
                if is_late or not all_finite(self.n, &starts[k, 0]):
                    copy(self.n, &starts[k, 0], &x[k, 0])
                    fill(m, NAN, &fun[k, 0])
                    level[k] = NAN
                    status[k] = BUDGET if is_late else NOT_FINITE
                    continue
                self.run_compiled(&starts[k, 0], count, &parameters[k, 0] if count else NULL)
                copy(self.n, &self.method.x[0], &x[k, 0])
                copy(m, &self.method.f[0], &fun[k, 0])
                level[k] = self.method.level
                status[k] = self.control.status
                nit[k] = self.control.nit
                nfev[k] = self.source.function.nfev
                njev[k] = self.source.function.njev
        self.control.timeout = timeout
