"""`find_roots`: all the roots in a box that many starts can find (Hrouda's section 4.7)."""

import copy
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from supnorm._api.batch import Limits, Rows, solve_one
from supnorm._api.distinct_roots import DistinctRoots
from supnorm._api.root import RootJob
from supnorm._api.system import System
from supnorm._api.workers import Crew, hire
from supnorm._core.arrays import Array, Box, Jacobian, Options, Vector, require_finite
from supnorm._input.arrays import bound_pairs, box, numbers
from supnorm._input.options import UNLIMITED, OptionTable, truth, whole_number
from supnorm._input.sources import arguments
from supnorm._output.progress_bar import ProgressBar
from supnorm._output.result import Result, Status

FIRST_ROUND = 256
MOST_STARTS = 16_384
# The search ends once it has run this many times the starts that it took to see its newest root,
# and has hit each root this often: rare roots suggest rarer ones.
QUIET_FACTOR = 4
LEAST_HITS = 6
OPTIONS = OptionTable(0).only("timeout", "maxfev", "disp")
# Under maxfev, a start is allowed at least this many calls for each unknown, if so many are left.
FAIR_CALLS = 300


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
    options: Options | None = None,
) -> Result:
    """Find the distinct roots of fun(x, *args) = 0 in a box. This is no proof that there are no
    more.

    Parameters
    ----------
    fun, args, jac
        As for `root`.
    bounds : Bounds or sequence of (low, high)
        The box, which must be finite.
    starts : int or array of shape (k, n)
        A number of Sobol points, or the starts themselves. By default the number doubles from 256
        for as long as new roots keep coming, up to 16,384.
    rng : int, or NumPy's Generator, BitGenerator, SeedSequence or RandomState
        Scrambles the Sobol points.
    workers : int or concurrent.futures.Executor
        The result is the same for any workers.
    progress : bool
        Show a bar.
    options : dict
        `timeout` and `maxfev` limit the whole search, which then ends as BUDGET with the roots
        found so far. `disp` prints a line for each batch of starts.
    Returns
    -------
    Result
        `x` has a root in each row, sorted, `fun` its residuals, and `hits` how often it was
        reached. With no root, `level` is the lowest max |h_i| seen, at `best_x`.
    """
    limits = finite_box(fun, bounds)
    search = Search(fun, limits, arguments(args), jac, OPTIONS.read(options))
    with (
        hire(search.make_job, workers) as crew,
        ProgressBar(truth(progress, "progress"), 0, "starts") as bar,
    ):
        for points in rounds(limits, starts, rng):
            bar.total += len(points)
            search.run(points, crew, bar.advance)
            bar.remark = f"{len(search.roots.hits)} roots"
            bar.advance(0)
            if search.was_cut or (starts is None and search.has_settled()):
                break
    return search.result()


def finite_box(fun: Any, bounds: Any) -> Box:
    if isinstance(fun, System):
        n = len(fun.variables)
    else:
        n = np.size(bounds.lb) if isinstance(bounds, Bounds) else len(bound_pairs(bounds))
    limits = box(bounds, n) if n else None
    if limits is None or not np.isfinite(limits[1] / 2 - limits[0] / 2).all():
        raise ValueError("bounds must give a finite (low, high) pair for every unknown")
    return limits


def rounds(limits: Box, starts: Any, rng: Any) -> Iterator[Array]:
    """The starts, in batches between which the search may end."""
    lower, upper = limits
    if np.ndim(starts) > 0:
        points = numbers(starts, "starts")
        points = points.reshape(-1, 1) if points.ndim == 1 == len(lower) else np.atleast_2d(points)
        if points.shape[1:] != lower.shape or not len(points):
            raise ValueError(f"starts must have shape (k, {len(lower)}), but has {points.shape}")
        require_finite(points, "starts")
        yield points
        return
    from scipy.stats.qmc import Sobol  # late, since importing scipy.stats is slow

    total = MOST_STARTS if starts is None else whole_number(starts, "starts", 1, 2**30)
    sobol = Sobol(len(lower), seed=read_rng(rng))
    while (done := sobol.num_generated) < total:
        shares = sobol.random(max(done, FIRST_ROUND))[: total - done]
        yield (1 - shares) * lower + shares * upper


def read_rng(rng: Any) -> np.random.Generator:
    """SciPy spawns from a generator's seed, which some have not, and others have left behind."""
    if isinstance(rng, np.random.RandomState):
        return np.random.default_rng(rng.randint(2**31, size=4))
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed or a Generator, but is {rng!r:.60}") from None
    if isinstance(rng, np.random.SeedSequence):
        return np.random.default_rng(copy.deepcopy(rng))
    bits: Any = generator.bit_generator
    if (
        isinstance(bits.seed_seq, np.random.SeedSequence)
        and (type(bits)(bits.seed_seq).random_raw(2) == copy.deepcopy(bits).random_raw(2)).all()
    ):
        return generator
    return np.random.default_rng(generator.integers(2**63, size=4))


class ScoutJob(RootJob):
    """One start among many: no restarts, and no effort spent on why it found no root."""

    is_scout = True


class Search:
    def __init__(
        self, fun: Any, limits: Box, args: tuple[Any, ...], jac: Jacobian, settings: dict[str, Any]
    ) -> None:
        self.args, self.settings = args, settings
        self.deadline = time.time() + settings["timeout"]
        self.make_job = partial(
            ScoutJob, fun, len(limits[0]), jac=jac, bounds=Bounds(*limits), options={"restarts": 0}
        )
        self.job = self.make_job()
        self.roots = DistinctRoots(limits[1] / 2 - limits[0] / 2, self.solve)
        self.counts = dict.fromkeys(("nit", "nfev", "njev"), 0)
        self.starts = self.starts_at_newest = self.m = 0
        self.lowest, self.lowest_x = np.inf, None
        self.was_stopped = self.was_cut = False
        self.found_between: set[int] = set()

    def parameter_rows(self, count: int) -> Array:
        return np.broadcast_to(row := self.job.source.parameter_row(self.args), (count, len(row)))

    def limits(self, shares: int = 1) -> Limits:
        """What is left, for each of so many solves."""
        most = self.settings["maxfev"]
        return Limits(
            self.deadline, most if most == UNLIMITED else (most - self.counts["nfev"]) // shares
        )

    def run(self, points: Array, crew: Crew, report: Callable[[int], None]) -> None:
        """Starts share the calls that are left before they run, so the workers change nothing."""
        while len(points) and not self.was_cut:
            count = min(
                max(self.limits().maxfev // (FAIR_CALLS * (self.job.n + 1)), 1), len(points)
            )
            limits = self.limits(count)
            if limits.maxfev <= 0 or time.time() >= self.deadline:
                self.was_cut = True
                break
            self.absorb(crew.solve(points[:count], self.parameter_rows(count), report, limits))
            points = points[count:]
            if self.settings["disp"]:
                calls, roots = self.counts["nfev"], len(self.roots.hits)
                print(f"{self.starts} starts, {calls} calls, {roots} roots")

    def solve_here(self, x: Vector) -> Rows:
        rows = solve_one(self.job, x, self.args, self.limits())
        self.count(rows)
        return rows

    def solve(self, x: Vector) -> Vector | None:
        rows = self.solve_here(x)
        return rows["x"][0] if rows["status"][0] == Status.SOLVED else None

    def count(self, rows: Rows) -> None:
        for key in self.counts:
            self.counts[key] += int(rows[key].sum())
        if (rows["status"] == Status.BUDGET).any():
            self.was_cut |= self.limits().maxfev <= 0 or time.time() >= self.deadline

    def absorb(self, rows: Rows) -> None:
        self.count(rows)
        for k in np.flatnonzero(rows["status"] == Status.SOLVED):
            if self.roots.add(rows["x"][k], rows["fun"][k]):
                self.starts_at_newest = self.starts + int(k) + 1
        self.starts += int((rows["nfev"] > 0).sum())
        self.look_between(len(rows["x"]))
        self.m = max(self.m, rows["fun"].shape[1])
        self.was_stopped |= bool((rows["status"] == Status.STOPPED).any())
        levels = np.nan_to_num(rows["level"], nan=np.inf)
        if levels.min() < self.lowest:
            self.lowest, self.lowest_x = float(levels.min()), rows["x"][levels.argmin()].copy()

    def look_between(self, most: int) -> None:
        for _ in range(most):
            if self.was_cut or not self.roots.midpoints:
                break
            rows = self.solve_here(self.roots.midpoints.pop())
            x, residuals = rows["x"][0], rows["fun"][0]
            if rows["status"][0] == Status.SOLVED and self.roots.add(x, residuals):
                self.found_between.add(len(self.roots.hits) - 1)

    def has_settled(self) -> bool:
        if not self.roots.hits:
            return self.was_stopped or self.starts >= QUIET_FACTOR * FIRST_ROUND
        is_quiet = self.starts >= QUIET_FACTOR * self.starts_at_newest
        rare = {k for k, hits in enumerate(self.roots.hits) if hits < LEAST_HITS}
        return self.was_stopped or (is_quiet and rare <= self.found_between)

    def result(self) -> Result:
        order = self.roots.order()
        residuals = np.array([self.roots.residuals[k] for k in order]).reshape(len(order), self.m)
        status, message = self.verdict(len(order))
        result = Result(
            x=self.roots.points[order],
            fun=residuals,
            level=float(np.abs(residuals).max()) if order else self.lowest,
            success=status is Status.SOLVED,
            status=status,
            message=message,
            hits=np.array(self.roots.hits, int)[order],
            starts=self.starts,
            **self.counts,
        )
        if not order:
            result["best_x"] = self.lowest_x
        if self.settings["disp"]:
            print(f"{status.name}: {message}")
        return result

    def verdict(self, count: int) -> tuple[Status, str]:
        if self.was_stopped:
            return Status.STOPPED, "The native function returned a negative value."
        found = f"Found {count} distinct root{'s' * (count != 1)} from {self.starts} starts."
        if self.was_cut:
            limit = "maxfev" if self.limits().maxfev <= 0 else "timeout"
            return Status.BUDGET, f"{found} The search was cut short; raise options[{limit!r}]."
        if count:
            if self.has_settled():
                return Status.SOLVED, f"{found} That is no proof that there are no others."
            return Status.SOLVED, (
                f"{found} New or rarely hit roots were still coming, so there may be more, or they "
                "may not be isolated. Give more starts, or a smaller box."
            )
        if self.lowest_x is None:
            return Status.NOT_FINITE, "fun was not finite at any start. Check the box."
        return Status.STATIONARY, (
            f"No root was found from {self.starts} starts; the lowest level was {self.lowest:.6g}. "
            "Try a larger box, or more starts."
        )
