"""The commonest call of `root`, a small real system with no options, solved without a Job.

A Job's Python costs as much as the whole of such a solve. This builds the same method and gives the
same bits; whatever is unusual, bad input included, it leaves to the Job.
"""

cimport numpy as cnp
from libc.math cimport INFINITY

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.control cimport Control
from supnorm._core.conversions cimport as_first_values, is_plain
from supnorm._core.derivatives cimport FORWARD
from supnorm._core.gateway cimport Gateway
from supnorm._core.method cimport Method
from supnorm._core.python_function cimport PythonFunction
from supnorm._core.vector cimport clip, fill

from supnorm._input.arrays import box
from supnorm._input.functions import Compiled
from supnorm._input.options import UNLIMITED
from supnorm._methods.root_cascade import MAXITER, RESTARTS, SMALL_JACOBIAN, RootCascade
from supnorm._result import Status, make_result, name_not_finite

cnp.import_array()


def solve_directly(fun, cnp.ndarray x0 not None, tuple args, jac, tol, bounds):
    """The Result; or, for a Job to go on from, a list of what fun has returned so far."""
    cdef Py_ssize_t m, n = cnp.PyArray_SIZE(x0)
    if not (is_plain(x0) and are_usual(fun, jac, tol)):
        return []
    lower, upper = (None, None) if bounds is None else box(bounds, n)
    x0 = copy_inside(x0, lower, upper)
    first = fun(copy_inside(x0, None, None), *args)
    values = as_first_values(first, "fun")
    m = cnp.PyArray_SIZE(values)
    if not is_plain(values) or m * n > SMALL_JACOBIAN:
        return [first]

    function = PythonFunction(fun, jac, n, m, "fun", "jac")
    function.prime(args, values)
    control = Control(MAXITER, UNLIMITED, INFINITY, None)
    cdef Method method = RootCascade(Gateway(function, control, lower, upper), FORWARD,
                                     tolerances(tol, m), RESTARTS, False, Arena())
    method.solve_from(entries(x0))
    result = make_result(method.fields())
    if not result["success"] and result["status"] is Status.NOT_FINITE:
        name_not_finite(result, "equation")
    return result


cdef bint are_usual(fun, jac, tol) except -1:
    return (callable(fun) and Compiled not in type(fun).__mro__ and (jac is None or callable(jac))
            and (tol is None or (type(tol) is float and 0 <= <double> tol < INFINITY)))


cdef cnp.ndarray copy_inside(cnp.ndarray x, cnp.ndarray lower, cnp.ndarray upper):
    cdef cnp.ndarray copied = to_array(cnp.PyArray_SIZE(x), entries(x))
    cdef Py_ssize_t j
    for j in range(0 if lower is None else cnp.PyArray_SIZE(x)):
        entries(copied)[j] = clip(entries(x)[j], entries(lower)[j], entries(upper)[j])
    return copied


cdef cnp.ndarray tolerances(tol, cnp.npy_intp m):
    if tol is None:
        return None
    cdef cnp.ndarray each = cnp.PyArray_EMPTY(1, &m, cnp.NPY_DOUBLE, False)
    fill(m, tol, entries(each))
    return each


cdef inline double* entries(cnp.ndarray array) noexcept:
    return <double*> cnp.PyArray_DATA(array)
