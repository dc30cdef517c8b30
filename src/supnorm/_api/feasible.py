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
    """Find x with f_i(x) <= 0 for every i, where f = fun(x, *args).

    Parameters
    ----------
    fun, x0, args, jac, callback, options, bounds, jac_sparsity
        As for `root`.
    method : str
        "auto", or "chebyshev-descent" for convex functions.
    tol : float
        Accept f_i <= tol; 0 by default.
    center : bool
        Go on from the first feasible point to the deepest, where max f_i is least.

    Returns
    -------
    Result
        `level` is max f_i. With status STATIONARY, `active` lists the inequalities that conflict.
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
            result["message"] += f" The inequalities in conflict are {listing(result['active'])}."
