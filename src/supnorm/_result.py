"""What every call returns."""

from enum import IntEnum
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult


class Status(IntEnum):
    """How a solve ended. Only `SOLVED` is a success."""

    SOLVED = 0
    STATIONARY = 1
    """A local minimum of non-zero level, where a root or a feasible point was asked for."""
    INFEASIBLE = 2
    UNBOUNDED = 3
    BUDGET = 4
    """`maxiter`, `maxfev` or `timeout` ran out."""
    STOPPED = 5
    """The callback, or a native function, asked to stop."""
    NOT_FINITE = 6
    STALLED = 7
    """No further progress is possible, and the test for success is not met."""


STATUSES = tuple(Status)


class Result(OptimizeResult):
    """The outcome of a solve: a dict whose keys are also attributes.

    It always has `x`, `fun`, `level`, `success`, `status`, `message`, `nit`, `nfev` and `njev`.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"this Result has no {name!r}; it has {', '.join(self)}") from None


def make_result(fields: dict[str, Any]) -> Result:
    """Wrap what a compiled method returned."""
    status = fields["status"] = STATUSES[fields["status"]]
    fields["success"] = status is Status.SOLVED
    return Result(fields)


def name_not_finite(result: Result, noun: str) -> None:
    """Say which values were to blame for a NOT_FINITE start."""
    rows = np.flatnonzero(~np.isfinite(result["fun"]))
    if rows.size:
        others = f" (and {rows.size - 1} more)" if rows.size > 1 else ""
        value = np.ravel(result["fun"])[rows[0]]
        result["message"] = (
            f"At x0, {noun} {rows[0]} (counting from 0) is {value}{others}. Start elsewhere, or "
            "give bounds that keep x inside the domain."
        )


def listing(indices: Any) -> str:
    return ", ".join(map(str, indices[:8])) + (", ..." if len(indices) > 8 else "")


def name_conflict(fields: dict[str, Any]) -> str:
    """The constraints and bounds whose multipliers are not zero."""
    parts = [
        f"constraints[{k}]" + (f" (rows {listing(np.flatnonzero(row))})" if len(row) > 1 else "")
        for k, row in enumerate(fields["constraint_multipliers"])
        if row.any()
    ]
    if fields["bound_multipliers"].any():
        parts.append(f"the bounds on x[{listing(np.flatnonzero(fields['bound_multipliers']))}]")
    return ", ".join(parts) or "the constraints"
