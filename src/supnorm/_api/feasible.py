"""`feasible`: systems of inequalities."""

import math
from typing import Any

from numpy.typing import ArrayLike

from supnorm._api.minimax import MinimaxJob
from supnorm._core.arrays import Callback, Jacobian, Options
from supnorm._input.arrays import scalar_tolerance, start_point
from supnorm._input.options import truth
from supnorm._input.sources import arguments
from supnorm._output.result import Result, Status, listing


def feasible(
    fun: Any,
    x0: ArrayLike,
    args: Any = (),
    method: str = "auto",
    jac: Jacobian = None,
    tol: float | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
    *,
    bounds: Any = None,
    center: bool = False,
    jac_sparsity: Any = None,
) -> Result:
    """Find a point at which no value of fun(x, *args) is above zero.

    Parameters
    ----------
    fun : callable or System or Native
        `fun(x, *args)` returns the left side of each inequality f(x) <= 0.
    x0, args, jac, callback, options, bounds, jac_sparsity
        As for `root`, with real unknowns.
    method : str, optional
        "auto", or "chebyshev-descent" for convex functions.
    tol : float, optional
        Accept values up to this. The default is 0.
    center : bool, optional
        Go on from the first feasible point to the deepest, where the largest value is least.

    Returns
    -------
    Result
        `level` is the largest value at `x`. With the status STATIONARY, `active` lists the
        inequalities that conflict.

    Examples
    --------
    The point deepest inside two discs:

    >>> import supnorm as sn
    >>> def discs(v):
    ...     x, y = v
    ...     return [(x - 1) ** 2 + (y - 1) ** 2 - 4, (x - 3) ** 2 + (y - 1) ** 2 - 4]
    >>> result = sn.feasible(discs, [9, 9], center=True)
    >>> result.x.round(3), round(result.level, 5)
    (array([2., 1.]), -3.0)
    """
    x = start_point(x0)
    ceiling = scalar_tolerance(tol, 0)
    goal = (-math.inf if truth(center, "center") else ceiling, ceiling)
    job = FeasibleJob(
        goal,
        fun,
        x.size,
        method,
        jac,
        None,
        callback,
        options,
        bounds=bounds,
        jac_sparsity=jac_sparsity,
    )
    return job.solve(x, arguments(args))


class FeasibleJob(MinimaxJob):
    noun = "inequality"
    recipes = {name: MinimaxJob.recipes[name] for name in ("auto", "chebyshev-descent")}  # noqa: RUF012

    def __init__(self, goal: tuple[float, float], *problem: Any, **keywords: Any) -> None:
        super().__init__(*problem, **keywords)
        self.goal = goal

    def complete(self, result: Result) -> None:
        super().complete(result)
        if result["status"] is Status.STATIONARY:
            result["active"] = result["multipliers"].nonzero()[0]
            result["message"] += f" In conflict: fun's values [{listing(result['active'])}]."
