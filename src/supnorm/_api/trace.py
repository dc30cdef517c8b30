"""`trace`: a Python function, compiled to a `System`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.system import System
from supnorm._core.arrays import Array, require_finite
from supnorm._input.arrays import numbers, start_point
from supnorm._input.sources import arguments
from supnorm._symbolic.tape import Tape
from supnorm._symbolic.tracing.checking import check
from supnorm._symbolic.tracing.recording import fit_shape, input_names, record
from supnorm._symbolic.tracing.symbol import Recording


def trace(fun: Any, x0: ArrayLike, args: Any = ()) -> System:
    """Compile a Python function into a `System`, with exact derivatives and a sparsity pattern.

    Parameters
    ----------
    fun : callable
        `fun(x, *args)`. It is called once with stand-ins for numbers, and then a few times with
        numbers as a check. docs/tracing.md lists what it may use. Whatever it reads other than x
        and `args`, such as a global, is fixed now.
    x0 : array_like
        A typical point. `fun` gets x in this shape.
    args : tuple, optional
        Typical values of the further arguments, each a number or an array of numbers. They become
        the System's parameters, which it takes in this form or flattened.

    Returns
    -------
    System
        It goes wherever `fun` goes.

    Raises
    ------
    TypeError
        If `fun` cannot be followed, as at an `if` on an unknown. It names the line and a remedy.

    Examples
    --------
    >>> import math
    >>> import supnorm as sn
    >>> kepler = sn.trace(lambda E, e, M: E - e * math.sin(E) - M, 1.0, args=(0.3, 1.2))
    >>> sn.root(kepler, 1.0, args=(0.5, 2.0)).x.round(6)
    array([2.354243])
    """
    if isinstance(fun, System):
        return fun
    if not callable(fun):
        raise TypeError(f"fun must be callable, but is {fun!r:.60}")
    inputs = [start_point(x0).reshape(np.shape(x0)), *map(read_argument, arguments(args))]
    with np.errstate(all="ignore"):
        inputs[0], first = fit_shape(fun, inputs)
        names = input_names(fun, inputs)
        recording = Recording()
        equations = record(fun, inputs, names, recording)
        variables, parameters = names[0], [name for part in names[1:] for name in part]
        tape = Tape(recording.graph, equations, variables, parameters)
        system = System.from_tape(tape, variables, parameters)
        check(system, fun, inputs, first)
    return system


def read_argument(value: Any) -> Array:
    try:
        array = numbers(value, "args")
    except TypeError as error:
        raise TypeError(f"{error}; bind other arguments with functools.partial") from None
    require_finite(array, "args")
    return array
