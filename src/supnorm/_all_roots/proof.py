"""`find_roots(prove=True)`: rounds of interval searches, which any workers can share."""

import contextlib
import time
from typing import Any

import numpy as np

from supnorm._all_roots.branching import BoxSearch
from supnorm._all_roots.clustering import sorted_order
from supnorm._all_roots.findings import distinct_roots, merged
from supnorm._core.arrays import Array, Box, Vector, require_finite
from supnorm._output.result import Result, Status
from supnorm._run.job import Job
from supnorm._run.parcels import Parcel
from supnorm._run.workers import Crew

# A round has up to this many tasks. Each examines so many boxes at first, and then twice as many as
# in the round before, up to the next. The newest boxes go first, which keeps the pending ones few.
TASKS = 16
FIRST_BOXES = 100
MAX_BOXES = 1600
# Boxes given up on are merged whenever there are this many more.
MAX_UNMERGED = 5000


def make_search(job: Job, parameters: Vector) -> BoxSearch:
    assert job.box is not None
    return BoxSearch(job.source.fun.tape, parameters, job.box, job.control)


def search_boxes(job: Job, parameters: Vector, deadline: float, *task: Any) -> dict[str, Any]:
    return make_search(job, parameters).run(*task, max(deadline - time.time(), 0))  # type: ignore[call-arg]


class Proof:
    """`job` has the System and the whole box."""

    def __init__(self, job: Job, whole: Box, args: tuple[Any, ...], deadline: float) -> None:
        self.system, self.whole, self.deadline = job.source.fun, whole, deadline
        self.parameters = self.system.parameter_values(args)
        require_finite(self.parameters, "args")
        self.search = make_search(job, self.parameters)
        self.pending, self.fractions = np.stack(whole, axis=1)[None], np.ones(1)
        self.enclosures: list[Array] = []
        self.stuck: list[Array] = []
        self.counts = dict.fromkeys(("nit", "nfev", "njev"), 0)
        self.boxes_each, self.merged_count = FIRST_BOXES, 0

    def run_round(self, crew: Crew, max_boxes: int, max_calls: int) -> bool:
        """Within these totals. Returns whether there was anything that could be done."""
        boxes, calls = max_boxes - self.counts["nit"], max_calls - self.counts["nfev"]
        count = min(TASKS, len(self.pending), boxes, calls)
        if count <= 0 or time.time() >= self.deadline:
            return False
        taken = min(len(self.pending), count * self.boxes_each // 10)
        (self.pending, own), (self.fractions, fractions) = (
            np.split(a, [-taken]) for a in (self.pending, self.fractions)
        )
        budget = min(self.boxes_each, boxes // count), calls // count
        tasks = [
            Parcel((self.parameters, self.deadline, own[k::count], fractions[k::count], *budget))
            for k in range(count)
        ]
        self.absorb(crew.run(tasks, lambda count: None, search_boxes))
        self.boxes_each = min(2 * self.boxes_each, MAX_BOXES)
        return True

    def absorb(self, parts: list[Any]) -> None:
        self.pending = np.concatenate([self.pending, *(part["pending"] for part in parts)])
        self.fractions = np.concatenate([self.fractions, *(part["shares"] for part in parts)])
        for part in parts:
            self.enclosures += part["x"]
            self.stuck += part["stuck"]
            for key in self.counts:
                self.counts[key] += part[key]
        if len(self.stuck) > self.merged_count + MAX_UNMERGED:
            self.stuck = list(merged(self.stacked(self.stuck)))
            self.merged_count = len(self.stuck)

    def stacked(self, boxes: list[Array]) -> Array:
        return np.reshape(boxes, (-1, len(self.whole[0]), 2))

    def adopt(self, points: Array) -> None:
        """Prove what roots a local method has found, in case the search does not reach them."""
        found = (self.search.prove(np.stack([x, x], axis=1)) for x in points)
        self.enclosures += [box for box in found if box is not None]

    def findings(self) -> tuple[Array, Array]:
        """The enclosures of the roots, and the undecided boxes, with the pending ones last."""
        boxes, doubtful = distinct_roots(
            self.stacked(self.enclosures), self.whole, self.search.prove
        )
        stuck = merged(np.concatenate([self.stacked(self.stuck), doubtful]))
        return boxes, np.concatenate([stuck, self.pending])

    def roots_in(self, boxes: Array) -> tuple[Array, Array]:
        """The point in each enclosure that stands for its root, and the residuals there. It is the
        centre after a Newton step, with an exact zero wherever that fits."""
        points, residuals = np.empty((2, *boxes.shape[:2]))
        for k, (low, high) in enumerate(boxes.mT):
            x = np.clip(low / 2 + high / 2, low, high)
            values, jacobian = self.system(x, self.parameters), self.system.jac(x, self.parameters)
            with contextlib.suppress(np.linalg.LinAlgError):
                x = np.fmin(np.fmax(x - np.linalg.solve(jacobian, values), low), high)
            points[k] = np.where((low <= 0) & (high >= 0), 0, x)
            residuals[k] = self.system(points[k], self.parameters)
        return points, residuals

    def result(self, limit: str) -> Result:
        """`limit` names the option that ran out, if boxes are still pending."""
        boxes, undecided = self.findings()
        x, fun = self.roots_in(boxes)
        order = sorted_order(x, np.minimum(self.whole[1] / 2 - self.whole[0] / 2, 1))
        status, message = verdict(len(x), len(undecided), len(self.pending), limit)
        return Result(
            x=x[order],
            fun=fun[order],
            level=float(abs(fun).max()) if len(x) else np.nan,
            success=status is Status.SOLVED,
            status=status,
            message=message,
            enclosures=boxes[order],
            undecided=undecided,
            complete=len(undecided) == 0,
            bounds=np.stack(self.whole, axis=1),
            **self.counts,
        )


def verdict(roots: int, stuck: int, pending: int, limit: str) -> tuple[Status, str]:
    found = f"{roots} root{'s' * (roots != 1)}"
    if pending:
        return Status.BUDGET, (
            f"Proved {found}, but the search was cut short, and there may be more in `undecided`. "
            f"Raise options[{limit!r}], or search a smaller box."
        )
    if stuck:
        return Status.STALLED, (
            f"Proved {found}. Any other lies in `undecided`, {stuck} box{'es' * (stuck > 1)} "
            "that may hold a multiple root, a curve of roots, a root on the edge of the bounds, "
            "a pole or a jump. If one is on the edge, widen the bounds a little."
        )
    if roots:
        return Status.SOLVED, f"Proved: the box holds exactly {found}."
    return Status.INFEASIBLE, "Proved: the box holds no root."
