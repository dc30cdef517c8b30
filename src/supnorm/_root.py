"""`root`: systems of equations."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._direct_root import solve_directly
from supnorm._input.arrays import start_point
from supnorm._input.functions import PythonSource, arguments
from supnorm._result import Result
from supnorm._types import Callback, Jacobian, Options

solve_quietly = np.errstate(all="ignore")(solve_directly)


def root(
    fun: Any,
    x0: ArrayLike,
    args: Any = (),
    method: str = "auto",
    jac: Jacobian = None,
    tol: ArrayLike | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
    *,
    bounds: Any = None,
    jac_sparsity: Any = None,
) -> Result:
    """Find x with fun(x, *args) = 0, for any number of equations and unknowns.

    Parameters
    ----------
    fun : callable, System or Native
        The residuals h(x).
    x0 : array_like
        The start, which is moved inside `bounds`. A complex start asks for a complex root.
    args : tuple
        Further arguments of `fun` and `jac`.
    method : str
        "auto", or one of the papers' methods listed in docs/reference.md.
    jac : callable, True, "2-point", "3-point" or "cs"
        The Jacobian, dense or sparse; True if `fun` returns it too; or a difference scheme.
    tol : float or array_like
        Success is |h_i| <= tol_i. By default x is located to near rounding level, by a test that
        does not depend on the units of the equations.
    callback : callable
        Gets a Result with `x`, `fun`, `level` and `nit` after each iteration, and may raise
        StopIteration.
    options : dict
        `maxiter`, `maxfev`, `timeout`, `disp`, `history`, and the method's own. For "auto",
        `restarts` (10) is the number of other starts tried when x0 leads to no root.
    bounds : Bounds or sequence of (low, high)
        `fun` is never called outside them.
    jac_sparsity : array_like or sparse matrix
        Where the Jacobian may be non-zero. It is then differenced in a few calls, and factorised as
        a sparse matrix.

    Returns
    -------
    Result
        `level` is max |h_i|. Without `success`, `x` is the best point seen.
    """
    x, args = start_point(x0, allow_complex=True), arguments(args)
    early_outputs: list[Any] = []
    is_bare = callback is None and options is None and jac_sparsity is None
    if is_bare and isinstance(method, str) and method == "auto":
        outcome = solve_quietly(fun, x, args, jac, tol, bounds)
        if not isinstance(outcome, list):
            return outcome
        early_outputs = outcome

    from supnorm._root_job import ComplexRootJob, RootJob  # late, since it loads every method

    kind = ComplexRootJob if x.dtype.kind == "c" else RootJob
    job = kind(
        fun, x.size, method, jac, tol, callback, options, bounds=bounds, jac_sparsity=jac_sparsity
    )
    if isinstance(job.source, PythonSource):
        job.source.early_outputs = early_outputs
    return job.solve(x, args)
