"""What every call returns."""

import textwrap
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult


class Status(IntEnum):
    """How a solve ended, as an integer with a name. Only SOLVED, which is 0, is a success.

    Attributes
    ----------
    SOLVED
        The answer has passed the test for success.
    STATIONARY
        A root or a feasible point was asked for, but the level has a local minimum above zero.
    INFEASIBLE
        The constraints' violation has a local minimum above zero; or a box is proved to hold no
        root.
    UNBOUNDED
        The level falls without end.
    BUDGET
        `maxiter`, `maxfev` or `timeout` ran out.
    STOPPED
        The callback, or a native function, asked to stop.
    NOT_FINITE
        A value is NaN or infinite at the start.
    STALLED
        No further progress is possible, and the test for success is not met.

    Examples
    --------
    >>> import supnorm as sn
    >>> sn.root(lambda x: x**2 + 1, 3).status
    <Status.STATIONARY: 1>
    """

    SOLVED = 0
    STATIONARY = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    BUDGET = 4
    STOPPED = 5
    NOT_FINITE = 6
    STALLED = 7


STATUSES = tuple(Status)
VERDICT = ("success", "status", "message")
SHOWN = ("x", "level", "lower_bound", "active", "hits", "complete")
COUNTS = ("nit", "nfev", "njev")


class Result(OptimizeResult):
    """The outcome of a solve: a `scipy.optimize.OptimizeResult` that prints as a summary.

    The attributes from `x` to `njev` are always there. The others are there where they apply, and
    each call describes any of its own.

    Attributes
    ----------
    x : ndarray
        The answer, or without `success` the best point seen.
    fun : ndarray or float
        The values at `x`.
    level : float
        The largest residual or value, which is what the solve makes small.
    success : bool
        Whether `status` is SOLVED.
    status : Status
        How the solve ended.
    message : str
        The same in words, with what to try next.
    nit : int
        The iterations.
    nfev : int
        The calls of `fun`.
    njev : int
        The calls of `jac`. With `jac=True`, each call counts as both.
    active : ndarray of int
        The indices of the functions that decide the level.
    multipliers : ndarray
        One for each function, with absolute values that sum to 1. One is negative where the
        function's negative reaches the level, and has the phase of a complex value. All the
        multipliers times their gradients sum to zero.
    bound_multipliers : ndarray
        One for each unknown: positive at an upper bound, and negative at a lower one. That of a
        fixed unknown is NaN without `jac`.
    constraint_multipliers : list of ndarray
        An array for each constraint, with the same signs.
    constraint_violation : float
        The largest, in the constraints' own units.
    lower_bound : float
        No answer has a lower level than this.
    history : list of Result
        The start and each iterate, with the option `history`.
    products : int
        The products with the Jacobian, for the `newton-*` methods.
    eigenvalues, eigenvectors : ndarray
        Those of the Jacobian, with the options of these names.

    Examples
    --------
    >>> import supnorm as sn
    >>> result = sn.root(lambda x: x**2 - 4, 1)
    >>> result.success, result.x, result["status"].name
    (True, array([2.]), 'SOLVED')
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
        """Draw the result, and return the figure. It needs matplotlib, the extra `plot`.

        It shows the roots of `find_roots` in one or two unknowns, the error of `approximate`, and
        the gain and error of `fir`. For other calls it shows the values with the level, and the
        history if one was kept.

        Examples
        --------
        >>> import numpy as np
        >>> import supnorm as sn
        >>> figure = sn.approximate(np.exp, (-1, 1), 3).plot()
        >>> figure.axes[0].get_ylabel()
        'weighted error'
        """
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
