"""Runs a Python function on symbols, which record what is done to them."""

import inspect
import linecache
import traceback
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from supnorm._core.arrays import Array
from supnorm._core.functions import means_undefined
from supnorm._symbolic.tracing.symbol import Recording, Symbol, UntraceableError, is_number
from supnorm._symbolic.tracing.symbols import Symbols, objects
from supnorm._symbolic.tracing.twins import Twins, is_users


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
