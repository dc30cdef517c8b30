"""The two searches of `find_roots`, in which local solves and intervals help each other."""

import time
from itertools import chain
from typing import Any

import numpy as np

from supnorm._all_roots.findings import hull
from supnorm._all_roots.multistart import Search
from supnorm._all_roots.proof import Proof
from supnorm._core.arrays import Array, Box
from supnorm._input.starts import random_starts, rounds
from supnorm._output.progress_bar import ProgressBar
from supnorm._output.result import Result
from supnorm._run.workers import Crew

# A proof that takes more boxes than this is joined by local solves from so many starts.
QUICK_PROOF = 5000
LOCAL_STARTS = 64
# Without a proof, intervals get about this many operations, to narrow the box and suggest starts.
GLANCE = 10**7
MAX_SUGGESTED = 1024


def search_from_starts(
    search: Search, crew: Crew, starts: Any, rng: Any, is_shown: bool, may_glance: bool
) -> Result:
    with ProgressBar(is_shown, 0, "starts") as bar:
        suggested, limits = glance(search, crew) if may_glance else ([], search.box)
        for points in chain(suggested, rounds(limits, starts, rng)):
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
    left = np.concatenate([roots, undecided[:MAX_SUGGESTED]])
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
            decided = min(int(100 * (1 - proof.fractions.sum())), 100 - (len(proof.fractions) > 0))
            bar.advance(decided - shown)
            shown = decided
            if settings["disp"]:
                print(f"{proof.counts['nit']} boxes, {decided}% decided")
    limit = "timeout" if time.time() >= search.deadline else "maxfev"
    result = proof.result("maxiter" if proof.counts["nit"] >= settings["maxiter"] else limit)
    if settings["disp"]:
        print(f"{result.status.name}: {result.message}")
    return result
