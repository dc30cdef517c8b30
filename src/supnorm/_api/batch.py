"""Many problems of one kind, solved in chunks: here, in threads, in processes or by an Executor.

A solve depends on nothing but its own start and parameters, so the bits do not depend on the
workers.
"""

import multiprocessing
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import (
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from supnorm._api.job import Job
from supnorm._core.arrays import Array
from supnorm._core.functions import means_undefined
from supnorm._input.options import whole_number
from supnorm._output.result import Status

Rows = dict[str, Array]
JobMaker = Callable[[], Job]
COUNTS = ("status", "nit", "nfev", "njev")
# Enough chunks to balance the load and move a progress bar, few enough to cost nothing.
CHUNKS = 40
LARGEST_CHUNK = 5000

# In a worker process of our own pool, the problem that the pool was made for.
_process_job_maker: JobMaker


def empty_rows(count: int, n: int, m: int, kind: Any = float) -> Rows:
    rows = {"x": np.empty((count, n), kind), "fun": np.empty((count, m)), "level": np.empty(count)}
    return rows | {key: np.zeros(count, np.longlong) for key in COUNTS}


def solve_chunk(
    make_job: JobMaker,
    starts: Array,
    parameters: Array,
    rows: Rows | None = None,
    stop: threading.Event | None = None,
) -> Rows:
    """For a compiled function, `rows` may be arrays to fill."""
    job = make_job()
    if job.runs_without_python:
        rows = rows or empty_rows(len(starts), job.n, job.source.fun.m)
        starts, parameters = (np.require(a, float, ["C", "A"]) for a in (starts, parameters))
        job.solve_rows(starts, parameters, rows, stop)
        return rows
    pairs = zip(starts, parameters.tolist(), strict=True)
    return join([solve_one(job, start, tuple(args)) for start, args in pairs])


def solve_one(job: Job, start: Array, args: tuple[Any, ...]) -> Rows:
    """One row. A start at which fun is undefined costs the other problems nothing."""
    try:
        if np.isfinite(start).all():
            result = job.solve(np.array(start), args)
            return {key: np.array([result[key]]) for key in ("x", "fun", "level", *COUNTS)}
        calls = 0
    except (ArithmeticError, ValueError) as error:
        if not means_undefined(error):
            raise
        calls = 1
    rows = empty_rows(1, len(start), 0, start.dtype)
    rows["x"][:], rows["level"][:] = start, np.nan
    rows["status"][:], rows["nfev"][:] = Status.NOT_FINITE, calls
    return rows


def join(parts: list[Rows]) -> Rows:
    m = max(part["fun"].shape[1] for part in parts)
    for part in parts:
        if part["fun"].shape[1] == 0:  # fun was never defined there, so its length was not known
            part["fun"] = np.full((len(part["x"]), m), np.nan)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def adopt_job(make_job: JobMaker) -> None:
    global _process_job_maker
    _process_job_maker = make_job


def solve_adopted_chunk(starts: Array, parameters: Array) -> Rows:
    return solve_chunk(_process_job_maker, starts, parameters)


def read_workers(workers: Any) -> int | Executor:
    if hasattr(workers, "get_executor"):  # a Dask client
        return workers.get_executor(pure=False)
    if hasattr(workers, "submit"):
        return workers
    if isinstance(workers, int | np.integer) and workers == -1:
        return os.cpu_count() or 1
    try:
        return whole_number(workers, "workers", 1, 4096)
    except TypeError:
        raise TypeError(
            f"workers must be a number or a concurrent.futures.Executor, but is {workers!r:.60}"
        ) from None


class Crew(NamedTuple):
    """One kind of workers. If they share our memory, `m` is the number of values; else it is 0."""

    executor: Executor | None
    solve_chunk: Callable[..., Rows]
    smallest_chunk: int
    m: int = 0

    def solve(self, starts: Array, parameters: Array, report: Callable[[int], None]) -> Rows:
        """Solve a batch, reporting the size of each chunk as it is finished."""
        size = min(max(-(-len(starts) // CHUNKS), self.smallest_chunk), LARGEST_CHUNK)
        spans = [slice(first, first + size) for first in range(0, len(starts), size)]
        if not self.m:
            return join(self.run([(starts[span], parameters[span]) for span in spans], report))
        rows = empty_rows(len(starts), starts.shape[1], self.m)
        shares = [{key: array[span] for key, array in rows.items()} for span in spans]
        pairs = zip(spans, shares, strict=True)
        self.run([(starts[span], parameters[span], share) for span, share in pairs], report)
        return rows

    def run(self, chunks: list[tuple[Any, ...]], report: Callable[[int], None]) -> list[Rows]:
        if self.executor is None:
            parts = []
            for chunk in chunks:
                parts.append(self.solve_chunk(*chunk))
                report(len(chunk[0]))
            return parts
        futures: list[Future[Rows]] = []
        try:
            futures.extend(self.executor.submit(self.solve_chunk, *chunk) for chunk in chunks)
            for future in as_completed(futures):
                report(len(future.result()["x"]))
        except BaseException:
            for future in futures:
                future.cancel()
            raise
        return [future.result() for future in futures]


@contextmanager
def hire(make_job: JobMaker, workers: Any) -> Iterator[Crew]:
    """Threads for compiled functions, processes for Python ones, or the caller's own Executor."""
    workers, job, stop = read_workers(workers), make_job(), threading.Event()
    m, smallest_chunk = (job.source.fun.m, 128) if job.runs_without_python else (0, 4)
    if not isinstance(workers, int):
        yield Crew(workers, partial(solve_chunk, make_job), smallest_chunk)
        return
    solve: Callable[..., Rows] = partial(solve_chunk, make_job, stop=stop)
    if workers == 1:
        yield Crew(None, solve, smallest_chunk, m)
        return
    pool = ThreadPoolExecutor(workers) if m else process_pool(make_job, workers)
    try:
        yield Crew(pool, solve if m else solve_adopted_chunk, smallest_chunk, m)
    except BaseException:
        stop.set()
        pool.shutdown(wait=bool(m), cancel_futures=True)
        raise
    pool.shutdown()


def process_pool(make_job: JobMaker, workers: int) -> Executor:
    """The problem goes to each process once. Where processes are forked, it need not pickle."""
    method = multiprocessing.get_start_method(allow_none=True)
    context = multiprocessing.get_context(method or multiprocessing.get_all_start_methods()[0])
    if context.get_start_method() != "fork":
        try:
            pickle.dumps(make_job)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(
                "with workers > 1, fun, jac and args must pickle: define the functions at the top "
                "level of a module, or use a System"
            ) from error
    return ProcessPoolExecutor(workers, context, initializer=adopt_job, initargs=(make_job,))
