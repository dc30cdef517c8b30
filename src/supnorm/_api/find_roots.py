"""`find_roots`: all the roots in a box, from many starts or with a proof."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from supnorm._all_roots.multistart import Search
from supnorm._all_roots.rounds import search_from_starts, search_with_proof
from supnorm._api.root import RootJob
from supnorm._api.system import System
from supnorm._core.arrays import Box, Jacobian, Options
from supnorm._input.arrays import bound_pairs, box
from supnorm._input.options import OptionTable, truth
from supnorm._input.sources import arguments
from supnorm._input.starts import read_rng
from supnorm._output.result import Result
from supnorm._run.workers import hire

OPTIONS = OptionTable(0).only("timeout", "maxfev", "disp")
PROOF_OPTIONS = OptionTable(10_000_000).only("timeout", "maxfev", "maxiter", "disp")
# Another start is a better use of time than a long struggle from this one.
SCOUT_OPTIONS = {"restarts": 0, "maxiter": 160}


class ScoutJob(RootJob):
    """One start among many: no restarts, and no effort spent on why it found no root."""

    is_scout = True


def find_roots(
    fun: Any,
    bounds: Any,
    args: Any = (),
    *,
    jac: Jacobian = None,
    starts: int | ArrayLike | None = None,
    rng: Any = 0,
    workers: Any = 1,
    progress: bool = False,
    prove: bool = False,
    options: Options | None = None,
) -> Result:
    """Find the distinct roots of fun(x, *args) = 0 in a box.

    With `prove=True`, it also proves that there are no others. Without it, it solves from many
    starts, and can miss a root that few starts lead to. docs/proofs.md explains both searches.

    Parameters
    ----------
    fun, args, jac
        As for `root`.
    bounds : Bounds or sequence
        The box: a finite `(low, high)` pair for each unknown. For a `System`, one pair may stand
        for all.
    starts : int or array of shape (k, n), optional
        A number of Sobol points, or the starts themselves. By default the number doubles from 256
        for as long as new roots keep coming, up to 16,384.
    rng : int, or NumPy's Generator, BitGenerator, SeedSequence or RandomState, optional
        Scrambles the Sobol points.
    workers : int or concurrent.futures.Executor, optional
        As for `Solver.solve_many`. The result is the same for any workers.
    progress : bool, optional
        Show a bar.
    prove : bool, optional
        Search the whole box with interval arithmetic. `fun` must be a `System`, such as `trace`
        makes, with as many equations as unknowns.
    options : dict, optional
        `timeout` and `maxfev` limit the whole search, which then ends as BUDGET with the roots
        found so far. `disp` prints a line for each batch of starts. With `prove`, `maxiter` is the
        most boxes to examine, ten million by default.

    Returns
    -------
    Result
        `x` has a root in each row, sorted, and `fun` has its residuals. `hits` says how often each
        was reached, `starts` how many starts were made, and `bounds` is the box. With no root,
        the status is STATIONARY, and `level` is the lowest seen, at `best_x`.

        With `prove`, `enclosures` has a tiny box for each row of `x` that holds exactly one root.
        Any other root is in one of the boxes `undecided`, and `complete` says that there are none
        of those. Both arrays have the shape (boxes, n, 2). `nit` counts the boxes examined, and
        there are no `hits` or `starts`.

    Examples
    --------
    >>> import supnorm as sn
    >>> result = sn.find_roots(sn.System("x^3 = x"), (-2, 2), prove=True)
    >>> result.x.ravel(), result.complete
    (array([-1.,  0.,  1.]), True)
    """
    limits, is_shown = finite_box(fun, bounds), truth(progress, "progress")
    if truth(prove, "prove"):
        require_provable(fun, jac)
    settings = (PROOF_OPTIONS if prove else OPTIONS).read(options)
    make_job = partial(
        ScoutJob, fun, len(limits[0]), jac=jac, bounds=Bounds(*limits), options=SCOUT_OPTIONS
    )
    search = Search(make_job, limits, arguments(args), settings)
    generator = read_rng(rng)
    with hire(make_job, workers, is_shown) as crew:
        if prove:
            return search_with_proof(search, crew, starts, generator, is_shown)
        is_square = isinstance(fun, System) and fun.m == len(limits[0])
        may_glance = is_square and starts is None and jac is None
        return search_from_starts(search, crew, starts, generator, is_shown, may_glance)


def require_provable(fun: Any, jac: Any) -> None:
    if not isinstance(fun, System):
        raise TypeError(
            "a proof needs the formulas, so fun must be a System. Make one from a Python function "
            "with supnorm.trace(fun, x0, args)"
        )
    if fun.m != len(fun.variables):
        raise ValueError(
            f"a proof needs as many equations as unknowns, but there are {fun.m} and "
            f"{len(fun.variables)}"
        )
    if jac is not None and jac is not True:
        raise ValueError("a proof uses the System's own derivatives, so it takes no jac")


def finite_box(fun: Any, bounds: Any) -> Box:
    if isinstance(fun, System):
        n = len(fun.variables)
    else:
        n = np.size(bounds.lb) if isinstance(bounds, Bounds) else len(bound_pairs(bounds))
    limits = box(bounds, n) if n else None
    if limits is None or not np.isfinite(limits[1] / 2 - limits[0] / 2).all():
        raise ValueError("bounds must give a finite (low, high) pair for every unknown")
    return limits
