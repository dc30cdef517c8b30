"""Batches solved in chunks: here, in threads, in processes or by the caller's Executor.

A solve depends on nothing but its own start and parameters, so the bits do not depend on the
workers. The libraries for processes are imported late, since few programs need them.
"""

import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from pickle import PicklingError
from typing import Any, NamedTuple

import numpy as np

from supnorm._core.arrays import Array
from supnorm._input.options import whole_number
from supnorm._run.batch import JobMaker, Limits, Rows, empty_rows, join, solve_chunk
from supnorm._run.interrupts import StopFlag
from supnorm._run.parcels import Failure, Parcel

# Enough chunks to balance the load and move a progress bar, few enough to cost nothing.
CHUNKS = 40
LARGEST_CHUNK = 5000
# With no bar, and lanes to make a problem quick, a thread gets this many.
QUICK_CHUNKS = 4
LARGEST_QUICK_CHUNK = 2**18
# Windows cannot wait on more processes.
MAX_PROCESSES = 61 if sys.platform == "win32" else 4096
# Seconds between looks for Ctrl-C, which cannot end a wait on Windows; and for chunks to stop in.
GLANCE = 0.1
GRACE = 0.5
NO_LIMITS = Limits()

# In a process of our own pool, the problem that the pool was made for.
_adopted: Parcel


def adopt(problem: Parcel) -> None:
    global _adopted
    _adopted = problem
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers


def work(
    solve: Callable[..., Rows], problem: Parcel | None, stop: StopFlag | None, chunk: Parcel
) -> Rows | Failure:
    try:
        if stop is not None and stop.is_set():
            raise KeyboardInterrupt
        job = (problem or _adopted).open()()
        job.control.stop = stop
        return solve(job, *chunk.open())
    except BaseException as error:
        if not chunk.has_travelled:
            raise
        return Failure(error)


def read_workers(workers: Any) -> int | Executor:
    if hasattr(workers, "get_executor"):  # a Dask client
        return workers.get_executor(pure=False)
    if hasattr(workers, "submit"):
        return workers
    if isinstance(workers, int | np.integer) and workers == -1:
        from loky import cpu_count  # knows of affinity and of containers' quotas

        return cpu_count()
    try:
        return whole_number(workers, "workers", 1, 4096)
    except TypeError:
        raise TypeError(
            f"workers must be a number or a concurrent.futures.Executor, but is {workers!r:.60}"
        ) from None


class Crew(NamedTuple):
    """One kind of workers. If they share our memory, `m` is the number of values; else it is 0."""

    executor: Executor | None
    problem: Parcel | None
    stop: StopFlag | None
    smallest_chunk: int
    m: int = 0
    chunks: int = CHUNKS
    largest_chunk: int = LARGEST_CHUNK

    def solve(
        self,
        starts: Array,
        parameters: Array,
        report: Callable[[int], None],
        limits: Limits = NO_LIMITS,
    ) -> Rows:
        """Solve a batch, reporting the size of each chunk as it is finished."""
        size = min(max(-(-len(starts) // self.chunks), self.smallest_chunk), self.largest_chunk)
        rows = empty_rows(len(starts), starts.shape[1], self.m) if self.m else {}
        chunks = []
        for first in range(0, len(starts), size):
            span = slice(first, first + size)
            fraction = {key: array[span] for key, array in rows.items()}
            chunks.append(Parcel((starts[span], parameters[span], limits, fraction)))
        parts = self.run(chunks, report)
        return rows or join(parts)

    def run(
        self,
        chunks: list[Parcel],
        report: Callable[[int], None],
        solve: Callable[..., Rows] = solve_chunk,
    ) -> list[Rows]:
        """Each chunk holds the arguments of `solve` that follow the job."""

        def receive(part: Rows | Failure) -> Rows:
            if isinstance(part, Failure):
                part.raise_here()
            report(len(part["x"]))
            return part

        task = partial(work, solve, self.problem, self.stop)
        if self.executor is None:
            return [receive(task(chunk)) for chunk in chunks]
        futures: list[Future[Any]] = []
        try:
            futures.extend(self.executor.submit(task, chunk) for chunk in chunks)
            pending = set(futures)
            while pending:
                done, pending = wait(pending, GLANCE, FIRST_COMPLETED)
                for future in done:
                    receive(future.result())
        except BaseException as error:
            self.dismiss(futures)
            if isinstance(error, PicklingError):
                for parcel in self.problem or Parcel(), *chunks:
                    parcel.pack()  # to raise what the Executor has reworded
            raise
        return [future.result() for future in futures]

    def dismiss(self, futures: list[Future[Any]]) -> None:
        if self.stop is not None:
            running = [future for future in futures if not future.cancel()]
            with self.stop.raised():
                wait(running, GRACE)


@contextmanager
def hire(make_job: JobMaker, workers: Any, has_bar: bool) -> Iterator[Crew]:
    """Threads for compiled functions, processes for Python ones, or the caller's own Executor."""
    workers, job, problem = read_workers(workers), make_job(), Parcel(make_job)
    m, smallest_chunk = (job.source.fun.m, 128) if job.runs_without_python else (0, 4)
    sizes = CHUNKS, LARGEST_CHUNK
    if isinstance(workers, int) and job.lanes is not None and not has_bar:
        sizes = 1 if workers == 1 else QUICK_CHUNKS * workers, LARGEST_QUICK_CHUNK
    if not isinstance(workers, int):
        yield Crew(workers, problem, StopFlag(), smallest_chunk)
    elif workers == 1:
        yield Crew(None, problem, None, smallest_chunk, m, *sizes)
    elif m:
        with ThreadPoolExecutor(workers) as threads:
            yield Crew(threads, problem, StopFlag(), smallest_chunk, m, *sizes)
    else:
        processes = process_pool(problem, min(workers, MAX_PROCESSES))
        try:
            yield Crew(processes, None, None, smallest_chunk)
        except BaseException:
            processes.shutdown(kill_workers=True)
            raise
        processes.shutdown()


def process_pool(problem: Parcel, workers: int) -> Any:
    """The problem goes to each process once. Where processes are forked, it need not pickle.

    Otherwise they are loky's, which do not rerun the user's script, unless the problem needs it.
    """
    import multiprocessing

    from loky import ProcessPoolExecutor

    method = multiprocessing.get_start_method(allow_none=True)
    method = method or multiprocessing.get_all_start_methods()[0]
    if method != "fork":
        problem.pack()
    context = (
        multiprocessing.get_context(method) if method == "fork" or problem.needs_main else None
    )
    return ProcessPoolExecutor(workers, context=context, initializer=adopt, initargs=(problem,))
