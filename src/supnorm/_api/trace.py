"""`trace`: a Python function, compiled to a `System`."""

import inspect
import linecache
import traceback
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.system import System
from supnorm._core.arrays import Array, require_finite
from supnorm._core.functions import means_undefined
from supnorm._input.arrays import numbers, start_point
from supnorm._input.sources import arguments
from supnorm._symbolic.tape import Tape
from supnorm._symbolic.tracing.symbol import Recording, Symbol, UntraceableError, is_number
from supnorm._symbolic.tracing.symbols import Symbols, objects
from supnorm._symbolic.tracing.twins import Twins, is_users

# The result is checked at x0, and at points about these shares of it away.
NEARBY = (0, 1e-6, 1e-3, -1e-3, 0.05)
# The two may differ by this many times what the rounding of the System's own operations can be.
SLACK = 100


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


def call(fun: Any, inputs: list[Array]) -> Array | None:
    """The values, flattened; None where they are undefined."""
    try:
        output = fun(*(array.copy() if array.ndim else array[()] for array in inputs))
    except (ArithmeticError, ValueError) as error:
        if means_undefined(error):
            return None
        raise
    return np.array(flatten(output), complex)


def flatten(output: Any) -> list[Any]:
    if isinstance(output, np.matrix):  # whose rows are matrices again
        output = np.asarray(output)
    if isinstance(output, np.ndarray) and output.dtype != object:
        return output.ravel().tolist()
    if is_number(output):
        return [output]
    if output is None or isinstance(output, str | Mapping | Set) or not np.iterable(output):
        if isinstance(output, np.ndarray):
            return flatten(output.item())
        raise TypeError(f"fun must return numbers, but returned {output!r:.60}")
    return [entry for part in output for entry in flatten(part)]


def fit_shape(fun: Any, inputs: list[Array]) -> tuple[Array, Array | None]:
    """x as fun takes it, and the values. The solvers hand a scalar over as an array, so a function
    that was written for them may index it."""
    try:
        return inputs[0], call(fun, inputs)
    except (TypeError, IndexError):
        if inputs[0].ndim:
            raise
    return fit_shape(fun, [inputs[0].reshape(1), *inputs[1:]])


def input_names(fun: Any, inputs: list[Array]) -> list[list[str]]:
    """Those of fun's own arguments, if it shows them."""
    try:
        given = inspect.signature(fun).parameters.values()
        stems = [p.name for p in given if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    except (TypeError, ValueError):
        stems = []
    stems += [f"<{k}>" if k else "<x>" for k in range(len(stems), len(inputs))]
    return [
        [f"{stem}[{k}]" for k in range(array.size)] if array.ndim else [stem]
        for stem, array in zip(stems, inputs, strict=False)
    ]


def record(
    fun: Any, inputs: list[Array], names: list[list[str]], recording: Recording
) -> list[int]:
    stand_ins = []
    for array, own in zip(inputs, names, strict=True):
        symbols = objects([Symbol(recording, recording.graph.name(name)) for name in own])
        stand_ins.append(symbols.reshape(array.shape).view(Symbols) if array.ndim else symbols[0])
    try:
        equations = [recording.node(entry) for entry in flatten(Twins().of(fun)(*stand_ins))]
    except Exception as error:
        raise explain(recording.refusal or error) from error
    if recording.refusal is not None:
        raise explain(recording.refusal)
    if not equations:
        raise ValueError("fun returned no values")
    return equations


def explain(error: Exception) -> TypeError:
    reason = str(error)
    if not isinstance(error, UntraceableError):
        reason = (
            f"it fails on traced values ({type(error).__name__}: {reason:.200}), as compiled code "
            "does. Write this step with NumPy's functions, or solve with fun as it is"
        )
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if is_users(frame.f_globals.get("__name__")):
            path = frame.f_code.co_filename
            place = f" at {path}, line {line}:\n    {linecache.getline(path, line).strip()}\n"
    return TypeError(f"fun cannot be traced{place or '. '}{reason[0].upper()}{reason[1:]}.")


def check(system: System, fun: Any, inputs: list[Array], first: Array | None) -> None:
    flat, rng = np.concatenate([array.ravel() for array in inputs]), np.random.default_rng(0)
    ends, n = np.cumsum([array.size for array in inputs]), system.tape.n
    is_checked = np.zeros(system.m, bool)
    for share in NEARBY:
        point = flat + share * np.where(flat, flat, 1) * rng.uniform(0.5, 1, len(flat))
        parts = zip(np.split(point, ends), inputs, strict=False)
        try:
            theirs = (
                call(fun, [part.reshape(array.shape) for part, array in parts]) if share else first
            )
        except Exception:  # the user's own guard against a point that they did not give
            continue
        if theirs is None:
            continue
        if len(theirs) != system.m:
            raise mismatch(f"fun returned {len(theirs)} values, and when traced {system.m}")
        ours, bounds = (
            system(point[:n], point[n:]),
            system.enclose(np.c_[point, point][:n], point[n:]),
        )
        allowed = SLACK * np.fmax(bounds[:, 1] - bounds[:, 0], np.spacing(abs(ours)))
        is_defined = np.isfinite(theirs) & (theirs.imag == 0)
        for i in np.flatnonzero(is_defined & ~(abs(ours - theirs) <= allowed)):
            place = "near x0" if share else "at x0"
            raise mismatch(f"{place}, value {i} is {theirs[i].real}, and when traced {ours[i]}")
        is_checked |= is_defined
    for i in np.flatnonzero(~is_checked):
        raise ValueError(f"value {i} of fun is not finite at or near x0, so it cannot be checked")


def mismatch(finding: str) -> TypeError:
    return TypeError(
        f"fun cannot be traced: {finding}. It may keep state, draw random numbers, test the "
        "type of x, recover from an undefined value, or compute in single precision."
    )
