"""Constraints in all of SciPy's spellings."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

from supnorm._core.arrays import Array, require_finite
from supnorm._input.arrays import limits, numbers
from supnorm._input.compiled import Compiled
from supnorm._input.options import choose, unknown, warn_unused
from supnorm._input.sources import arguments
from supnorm._linalg.polyhedron import Linear

DICT_KEYS = ("type", "fun", "jac", "args")


class Nonlinear(NamedTuple):
    """The limits are checked once the function's length is known."""

    name: str
    fun: Any
    jac: Any
    hess: Any
    args: tuple[Any, ...]
    lower: Any
    upper: Any
    sparsity: Any = None


def read_constraints(constraints: Any, n: int) -> list[Linear | Nonlinear]:
    if constraints is None or (isinstance(constraints, tuple) and not constraints):
        return []
    if isinstance(constraints, LinearConstraint | NonlinearConstraint | Mapping):
        constraints = [constraints]
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        raise TypeError(
            f"constraints must be a constraint or a list of them, but is {constraints!r:.60}"
        )
    return [read_one(entry, f"constraints[{k}]", n) for k, entry in enumerate(constraints)]


def must_stay_feasible(entry: Any) -> bool:
    """As in SciPy, `keep_feasible` means nothing for an equality."""
    return bool(
        np.any(entry.keep_feasible)
        and np.any(np.logical_and(entry.keep_feasible, np.not_equal(entry.lb, entry.ub)))
    )


def unpacks(fun: Any, args: Array) -> bool:
    """SciPy unpacks an array of `args`. A function with room for one argument gets it whole."""
    try:
        inspect.signature(fun).bind(None, args)
    except TypeError:
        return args.ndim > 0 and callable(fun)
    except ValueError:  # it has no signature to read
        pass
    return False


def read_matrix(given: Any, name: str, n: int) -> Any:
    is_sparse = sparse.issparse(given) and given.ndim == 2
    matrix = given if is_sparse else numbers(given, name)
    if matrix.ndim != 2 or matrix.shape[1] != n:
        raise ValueError(f"{name} must have {n} columns, but has shape {matrix.shape}")
    if not is_sparse:
        require_finite(matrix, name)
        return matrix
    entries = sparse.coo_array(matrix)
    values = numbers(entries.data, name)
    for k in np.flatnonzero(~np.isfinite(values))[:1]:
        place = f"[{entries.row[k]}, {entries.col[k]}]"
        raise ValueError(f"{name} must be finite, but {name}{place} is {values[k]}")
    return sparse.csr_array((values, entries.coords), entries.shape)


def read_one(entry: Any, name: str, n: int) -> Linear | Nonlinear:
    if isinstance(entry, LinearConstraint):
        matrix = read_matrix(entry.A, f"{name}.A", n)
        sides = limits(entry.lb, entry.ub, matrix.shape[0], name, "rows")
        return Linear(name, matrix, *sides, must_stay_feasible(entry))
    if isinstance(entry, NonlinearConstraint):
        if must_stay_feasible(entry):
            raise ValueError(
                f"{name} has keep_feasible=True, which cannot be honoured for a nonlinear "
                "constraint; use bounds, or let fun return NaN outside it"
            )
        if entry.finite_diff_rel_step is not None:
            warn_unused(f"{name}.finite_diff_rel_step", "differences are fitted to the function")
        # SciPy's default is not to set aside the derivatives of a System.
        jac = None if isinstance(entry.fun, Compiled) and entry.jac == "2-point" else entry.jac
        hess = entry.hess if callable(entry.hess) else None
        return Nonlinear(
            name, entry.fun, jac, hess, (), entry.lb, entry.ub, entry.finite_diff_jac_sparsity
        )
    if not isinstance(entry, Mapping):
        raise TypeError(
            f"{name} must be a LinearConstraint, a NonlinearConstraint or a dict, "
            f"but is {entry!r:.60}"
        )
    for key in entry:
        if key not in DICT_KEYS:
            raise unknown(f"key of {name}:", key, DICT_KEYS)
    if "type" not in entry or "fun" not in entry:
        raise ValueError(f"{name} must have the keys 'type' and 'fun'")
    upper = 0 if choose(entry["type"], f"{name}['type']", ("eq", "ineq")) == "eq" else np.inf
    args = entry.get("args", ())
    is_sequence = isinstance(args, list) or (
        isinstance(args, np.ndarray) and unpacks(entry["fun"], args)
    )
    args = tuple(args) if is_sequence else arguments(args)
    return Nonlinear(name, entry["fun"], entry.get("jac"), None, args, 0, upper)
