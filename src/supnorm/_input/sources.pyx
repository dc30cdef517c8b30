"""The user's `fun` and `jac`, made into a Function for the core."""

cimport numpy as cnp

from supnorm._core.conversions cimport (
    as_first_values, as_pair, is_plain, precision_of, read_numbers,
)
from supnorm._core.functions cimport CompiledFunction, PythonFunction
from supnorm._derivatives.differences cimport COMPLEX_STEP

import numpy as np

from supnorm._input.compiled import Compiled
from supnorm._input.options import choose

cnp.import_array()

SCHEMES = ("2-point", "3-point", "cs")

cdef enum:
    MAX_PLAIN_PARAMETERS = 64  # more than these are converted by NumPy


cpdef tuple arguments(args):
    """As in SciPy, anything but a tuple is a single argument."""
    return tuple(args) if isinstance(args, tuple) else (args,)


cdef tuple read_jac(jac, str name):
    """The Jacobian if it is given, and the index of the difference scheme."""
    if jac is None or jac is False:
        return None, 0
    if jac is True or callable(jac):
        return jac, 0
    if not isinstance(jac, str):
        raise TypeError(
            f"{name} must be a callable, True, or one of {', '.join(SCHEMES)}, but is {jac!r:.60}"
        )
    return None, SCHEMES.index(choose(jac, name, SCHEMES))


cdef class Source:
    """One of the user's functions, and the start and arguments of its present solve."""

    cpdef Function open(self, x, tuple args):
        """Begin a solve at x. The Function is the same object every time."""
        self.start = x
        self.args = args
        return self.function

    def parameter_row(self, tuple args):
        raise NotImplementedError


cdef class PythonSource(Source):
    """A callable's length and kind show only in its first output, so `open` makes that call.

    The output is counted, and reaches the method through Gateway.start like any other.
    """

    cdef object jac, complex_view
    cdef bint complex_unknowns
    cdef str name, jac_name

    def __init__(self, fun, jac, str owner, complex_view, bint complex_unknowns):
        self.name, self.jac_name = (f"{owner}fun", f"{owner}jac") if owner else ("fun", "jac")
        if not callable(fun):
            raise TypeError(f"{self.name} must be callable, but is {fun!r:.60}")
        self.fun = fun
        self.jac, self.scheme = read_jac(jac, self.jac_name)
        self.complex_view = complex_view
        self.complex_unknowns = complex_unknowns

    def parameter_row(self, tuple args):
        """`args` as one row of a batch."""
        return np.fromiter(args, object, len(args))

    cpdef Function open(self, x, tuple args):
        point = cnp.PyArray_NewCopy(x, cnp.NPY_CORDER)
        first = self.fun(point.view(complex) if self.complex_unknowns else point, *args)
        if self.function is None:
            self.function = self.make_function(cnp.PyArray_SIZE(x), first)
        (<PythonFunction> self.function).prime(
            args, first if self.view is None else self.view.convert(first, x)
        )
        return Source.open(self, x, args)

    cdef PythonFunction make_function(self, Py_ssize_t n, first):
        output = as_pair(first, self.name)[0] if self.jac is True else first
        cdef cnp.ndarray values = as_first_values(output, n // (1 + self.complex_unknowns),
                                                  self.name)
        cdef Py_ssize_t m = cnp.PyArray_SIZE(values)
        cdef double precision = precision_of(output)
        if is_plain(values) and not self.complex_unknowns:
            return PythonFunction(self.fun, self.jac, n, m, self.name, self.jac_name, precision)
        if self.complex_view is None:
            raise TypeError(f"{self.name} must return real values, but returned complex ones")
        if self.scheme == COMPLEX_STEP:
            raise ValueError("jac='cs' needs real values and unknowns; use '3-point'")
        view = self.view = self.complex_view(self.fun, self.jac, m, self.complex_unknowns)
        return PythonFunction(view.fun, view.jac, n, view.rows_each * m, "fun", "jac", precision)


cdef class CompiledSource(Source):
    cdef double[MAX_PLAIN_PARAMETERS] parameters
    cdef Py_ssize_t parameter_count  # -1 if any number will do

    def __init__(self, fun, Py_ssize_t n, jac):
        self.fun = fun
        self.is_compiled = True
        self.scheme = read_jac(jac, "jac")[1]
        self.function = fun.compile(n, fun.has_jacobian and not isinstance(jac, str))
        self.parameter_count = -1 if fun.parameter_count is None else fun.parameter_count

    def parameter_row(self, tuple args):
        return self.fun.parameter_values(args)

    cpdef Function open(self, x, tuple args):
        cdef Py_ssize_t count = read_numbers(args[0] if len(args) == 1 else args,
                                             MAX_PLAIN_PARAMETERS, self.parameters)
        if count >= 0 and self.parameter_count in (-1, count):
            (<CompiledFunction> self.function).begin(count, self.parameters)
        else:
            (<CompiledFunction> self.function).prime(self.fun.parameter_values(args))
        return Source.open(self, x, args)


def make_source(fun, Py_ssize_t n, jac, str owner="", complex_view=None,
                bint complex_unknowns=False):
    """`owner` prefixes the names in messages. Without `complex_view`, values must be real."""
    if Compiled in type(fun).__mro__:  # isinstance is slow for an abstract class
        if jac is True and not fun.has_jacobian:
            raise ValueError("jac=True needs a Native that was given a jac")
        given, scheme = read_jac(jac, "jac")
        if complex_unknowns:
            jac = fun.jac if jac is None or jac is True else jac
        elif not (callable(given) and given != fun.jac) and scheme != COMPLEX_STEP:
            return CompiledSource(fun, n, jac)
    return PythonSource(fun, jac, owner, complex_view, complex_unknowns)
