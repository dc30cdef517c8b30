"""`find_roots`: all the roots in a box, from many starts or with a proof."""

import time
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from supnorm._api.multistart import Search
from supnorm._api.proof import Proof, require_provable
from supnorm._api.system import System
from supnorm._core.arrays import Array, Box, Jacobian, Options
from supnorm._input.arrays import bound_pairs, box
from supnorm._input.options import OptionTable, truth
from supnorm._input.sources import arguments
from supnorm._input.starts import random_starts, read_rng, rounds
from supnorm._intervals.findings import hull
from supnorm._jobs.workers import Crew, hire
from supnorm._output.progress_bar import ProgressBar
from supnorm._output.result import Result

OPTIONS = OptionTable(0).only("timeout", "maxfev", "disp")
PROOF_OPTIONS = OptionTable(10_000_000).only("timeout", "maxfev", "maxiter", "disp")
# A proof that takes more boxes than this is joined by local solves from so many starts.
QUICK_PROOF = 5000
LOCAL_STARTS = 64
# Without a proof, intervals get about this many operations, to narrow the box and suggest starts.
GLANCE = 10**7
MOST_SUGGESTED = 1024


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
    search = Search(fun, limits, arguments(args), jac, settings)
    generator = read_rng(rng)
    with hire(search.make_job, workers, is_shown) as crew:
        if prove:
            return search_with_proof(search, crew, starts, generator, is_shown)
        with ProgressBar(is_shown, 0, "starts") as bar:
            suggested: list[Array] = []
            if (
                starts is None
                and jac is None
                and isinstance(fun, System)
                and fun.m == len(limits[0])
            ):
                suggested, limits = glance(search, crew)
            for points in chain(suggested, rounds(limits, starts, generator)):
                bar.total += len(points)
                search.run(points, crew, bar.advance)
                bar.remark = f"{len(search.roots.hits)} roots"
                bar.advance(0)
                if search.was_cut or (starts is None and search.has_settled()):
                    break
    return search.result()


def glance(search: Search, crew: Crew) -> tuple[list[Array], Box]:
    """Starts that a short interval search suggests, and the part of the box that it leaves open.
    The roots that it proves are kept, however close they lie."""
    tape = search.job.source.fun.tape
    boxes = GLANCE // (tape.n * (tape.end + tape.n**2) + 1000)
    if boxes == 0 or not np.isfinite(search.parameter_rows(1)).all():
        return [], search.box
    proof = Proof(search.job, search.box, search.args, search.deadline)
    while proof.run_round(crew, boxes, search.settings["maxfev"] // 2):
        pass
    search.counts["nfev"] += proof.counts["nfev"]
    roots, undecided = proof.findings()
    left = np.concatenate([roots, undecided[:MOST_SUGGESTED]])
    if not len(left):
        return [], search.box
    for x, residuals in zip(*proof.roots_in(roots), strict=True):
        search.roots.insert(x, residuals, 0)
    search.proved_count = None if len(undecided) else len(roots)
    low, high = hull(np.concatenate([roots, undecided])).T
    return [left[..., 0] / 2 + left[..., 1] / 2], (low, high)


def search_with_proof(search: Search, crew: Crew, starts: Any, rng: Any, is_shown: bool) -> Result:
    settings, has_tried_starts = search.settings, False
    proof = Proof(search.job, search.box, search.args, search.deadline)
    with ProgressBar(is_shown, 100, "% of the box decided") as bar:
        shown = 0
        while True:
            if not has_tried_starts and (starts is not None or proof.counts["nit"] > QUICK_PROOF):
                has_tried_starts, search.counts = True, proof.counts | {"nit": 0}
                given = random_starts(search.box, LOCAL_STARTS, rng) if starts is None else starts
                for points in rounds(search.box, given, rng):
                    search.run(points, crew, lambda count: None)
                proof.adopt(search.roots.points)
                proof.counts |= {key: search.counts[key] for key in ("nfev", "njev")}
            if not proof.run_round(crew, settings["maxiter"], settings["maxfev"]):
                break
            decided = min(int(100 * (1 - proof.shares.sum())), 100 - (len(proof.shares) > 0))
            bar.advance(decided - shown)
            shown = decided
            if settings["disp"]:
                print(f"{proof.counts['nit']} boxes, {decided}% decided")
    limit = "timeout" if time.time() >= search.deadline else "maxfev"
    result = proof.result("maxiter" if proof.counts["nit"] >= settings["maxiter"] else limit)
    if settings["disp"]:
        print(f"{result.status.name}: {result.message}")
    return result


def finite_box(fun: Any, bounds: Any) -> Box:
    if isinstance(fun, System):
        n = len(fun.variables)
    else:
        n = np.size(bounds.lb) if isinstance(bounds, Bounds) else len(bound_pairs(bounds))
    limits = box(bounds, n) if n else None
    if limits is None or not np.isfinite(limits[1] / 2 - limits[0] / 2).all():
        raise ValueError("bounds must give a finite (low, high) pair for every unknown")
    return limits
