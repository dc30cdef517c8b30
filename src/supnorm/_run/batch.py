"""Many problems of one kind, solved one after another into the rows of arrays."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from supnorm._core.arrays import Array
from supnorm._core.functions import means_undefined
from supnorm._input.options import UNLIMITED
from supnorm._output.result import Status
from supnorm._run.job import Job

Rows = dict[str, Array]
JobMaker = Callable[[], Job]
COUNTS = ("status", "nit", "nfev", "njev")


class Limits(NamedTuple):
    """`deadline` is a time.time() for all the problems, and `maxfev` is for each."""

    deadline: float = math.inf
    maxfev: int = UNLIMITED


def empty_rows(count: int, n: int, m: int, kind: Any = float) -> Rows:
    rows = {"x": np.empty((count, n), kind), "fun": np.empty((count, m)), "level": np.empty(count)}
    return rows | {key: np.zeros(count, np.longlong) for key in COUNTS}


def solve_chunk(
    job: Job, starts: Array, parameters: Array, limits: Limits, rows: Rows | None = None
) -> Rows:
    """For a compiled function, `rows` may be arrays to fill."""
    if not job.runs_without_python:
        pairs = zip(starts, parameters.tolist(), strict=True)
        return join([solve_one(job, start, tuple(args), limits) for start, args in pairs])
    rows = rows or empty_rows(len(starts), job.n, job.source.fun.m)
    starts, parameters = map(with_adjacent_entries, (starts, parameters))
    job.control.maxfev = min(job.settings["maxfev"], limits.maxfev)
    job.solve_rows(starts, parameters, rows, limits.deadline - time.time())
    return rows


def with_adjacent_entries(rows: Array) -> Array:
    """One row that serves all is not copied."""
    if rows.strides[0] == 0:
        return np.broadcast_to(np.array(rows[0], float), rows.shape)
    return np.require(rows, float, ["C", "A"])


def solve_one(job: Job, start: Array, args: tuple[Any, ...], limits: Limits) -> Rows:
    """One row. A start at which fun is undefined costs the other problems nothing."""
    seconds, calls = limits.deadline - time.time(), 0
    is_allowed = seconds > 0 and limits.maxfev > 0
    job.control.timeout = min(job.settings["timeout"], seconds)
    job.control.maxfev = min(job.settings["maxfev"], limits.maxfev)
    try:
        if is_allowed and np.isfinite(start).all():
            result = job.solve(np.array(start), args)
            return {key: np.array([result[key]]) for key in ("x", "fun", "level", *COUNTS)}
    except (ArithmeticError, ValueError) as error:
        if not means_undefined(error):
            raise
        calls = 1
    rows = empty_rows(1, len(start), 0, start.dtype)
    rows["x"][:], rows["level"][:], rows["nfev"][:] = start, np.nan, calls
    rows["status"][:] = Status.NOT_FINITE if is_allowed else Status.BUDGET
    return rows


def join(parts: list[Rows]) -> Rows:
    m = max(part["fun"].shape[1] for part in parts)
    for part in parts:
        if part["fun"].shape[1] == 0:  # fun was never defined there, so its length was not known
            part["fun"] = np.full((len(part["x"]), m), np.nan)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
