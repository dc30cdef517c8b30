"""What every call returns."""

import textwrap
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
VERDICT = ("success", "status", "message")
SHOWN = ("x", "level", "lower_bound", "active", "hits", "complete")
COUNTS = ("nit", "nfev", "njev")


class Result(OptimizeResult):
    """The outcome of a solve: a dict whose keys are also attributes.

    It always has `x`, `fun`, `level`, `success`, `status`, `message`, `nit`, `nfev` and `njev`.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"this Result has no {name!r}; it has {', '.join(self)}") from None

    def __repr__(self) -> str:
        """The verdict and the main fields, with the names of the others."""
        lines = [self._verdict()] if "status" in self else []
        with np.printoptions(threshold=12, precision=8, linewidth=80):
            for key in SHOWN:
                if key in self:
                    value = self[key]
                    text = f"{value:.10g}" if isinstance(value, float) else str(value)
                    lines.append(f"{key:>12}: " + text.replace("\n", "\n" + " " * 14))
        counts = [f"{key} {np.sum(self[key])}" for key in COUNTS if key in self]
        others = [key for key in self if key not in (*SHOWN, *COUNTS, *VERDICT)]
        for label, words in ("counts", counts), ("also", others):
            if words:
                lines.append(f"{label:>12}: {', '.join(words)}")
        return "\n".join(lines)

    def _verdict(self) -> str:
        if np.ndim(self["status"]) == 0:
            return textwrap.fill(f"{Status(self['status']).name}: {self.get('message', '')}", 94)
        tally = np.bincount(self["status"], minlength=len(Status))
        parts = [f"{tally[status]} {status.name}" for status in Status if tally[status]]
        return f"{tally.sum()} problems: {', '.join(parts)}"

    def plot(self) -> Any:
        """A matplotlib figure of the history, if one was kept, and of the values with the level."""
        from supnorm._output.plot import plot

        return plot(self)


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
    if len(bounds := np.flatnonzero(abs(fields["bound_multipliers"]) > 0)):
        parts.append(f"the bounds on x[{listing(bounds)}]")
    return ", ".join(parts) or "the constraints"
