"""Local solves from many starts (Hrouda's section 4.7), and the roots that they find."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._all_roots.clustering import DistinctRoots, sorted_order
from supnorm._core.arrays import Array, Box, Vector
from supnorm._input.options import UNLIMITED
from supnorm._input.starts import FIRST_ROUND
from supnorm._output.result import Result, Status
from supnorm._run.batch import Limits, Rows, solve_one
from supnorm._run.job import Job
from supnorm._run.workers import Crew

# The search ends once it has run this many times the starts that it took to see its newest root,
# and has hit each root this often: rare roots suggest rarer ones.
QUIET_FACTOR = 4
MIN_HITS = 6
# Under maxfev, a start is allowed at least this many calls for each unknown, if so many are left.
FAIR_CALLS = 300


class Search:
    def __init__(
        self,
        make_job: Callable[[], Job],
        limits: Box,
        args: tuple[Any, ...],
        settings: dict[str, Any],
    ) -> None:
        self.args, self.settings, self.box = args, settings, limits
        self.deadline = time.time() + settings["timeout"]
        self.job = make_job()
        self.roots = DistinctRoots(limits[1] / 2 - limits[0] / 2, self.solve)
        self.counts = dict.fromkeys(("nit", "nfev", "njev"), 0)
        self.starts = self.starts_at_newest = self.m = 0
        self.lowest, self.lowest_x = np.inf, None
        self.was_stopped = self.was_cut = False
        self.proved_count: int | None = None  # of the roots, if intervals have shown it
        self.found_between: set[int] = set()

    def parameter_rows(self, count: int) -> Array:
        return np.broadcast_to(row := self.job.source.parameter_row(self.args), (count, len(row)))

    def limits(self, fractions: int = 1) -> Limits:
        """What is left, for each of so many solves."""
        most = self.settings["maxfev"]
        return Limits(
            self.deadline, most if most == UNLIMITED else (most - self.counts["nfev"]) // fractions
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
        if self.proved_count == len(self.roots.hits):
            return True
        if not self.roots.hits:
            return self.was_stopped or self.starts >= QUIET_FACTOR * FIRST_ROUND
        is_quiet = self.starts >= QUIET_FACTOR * self.starts_at_newest
        rare = {k for k, hits in enumerate(self.roots.hits) if hits < MIN_HITS}
        return self.was_stopped or (is_quiet and rare <= self.found_between)

    def result(self) -> Result:
        order = sorted_order(self.roots.points, self.roots.units)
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
            bounds=np.stack(self.box, axis=1),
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
        if count == self.proved_count:
            return (
                Status.SOLVED,
                f"{found} Intervals leave room for no others; prove=True shows that.",
            )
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
