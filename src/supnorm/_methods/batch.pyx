"""Many solves of a compiled function in one loop that holds no GIL."""

from libc.math cimport NAN

from supnorm._core.control cimport NOT_FINITE
from supnorm._core.function cimport CompiledFunction
from supnorm._core.method cimport Method
from supnorm._core.vector cimport all_finite, copy, fill


def solve_rows(Method method not None, const double[:, ::1] starts not None,
               const double[:, ::1] parameters not None, dict out not None, stop):
    """Fill the arrays in `out`, a row for each start, until done or the event `stop` is set."""
    cdef CompiledFunction function = <CompiledFunction?> method.gateway.function
    cdef double[:, ::1] x = out["x"]
    cdef double[:, ::1] fun = out["fun"]
    cdef double[::1] level = out["level"]
    cdef long long[::1] status = out["status"]
    cdef long long[::1] nit = out["nit"]
    cdef long long[::1] nfev = out["nfev"]
    cdef long long[::1] njev = out["njev"]
    cdef Py_ssize_t k, count = parameters.shape[1]
    method.control.stop = stop
    with nogil:
        for k in range(starts.shape[0]):
            if not all_finite(method.n, &starts[k, 0]):
                copy(method.n, &starts[k, 0], &x[k, 0])
                fill(method.m, NAN, &fun[k, 0])
                level[k] = NAN
                status[k] = NOT_FINITE
                continue
            function.begin(count, &parameters[k, 0] if count else NULL)
            method.solve_from(&starts[k, 0])
            copy(method.n, &method.x[0], &x[k, 0])
            copy(method.m, &method.f[0], &fun[k, 0])
            level[k] = method.level
            status[k] = method.control.status
            nit[k] = method.control.nit
            nfev[k] = function.nfev
            njev[k] = function.njev
