"""`Solver`: one problem, checked and allocated once, for many starts and parameters."""

import copy
import inspect
import threading
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.minimax import MinimaxJob
from supnorm._api.root import ComplexRootJob, RootJob
from supnorm._api.select import MIN_SPARSE_SYSTEM
from supnorm._api.system import System
from supnorm._core.arrays import Array
from supnorm._input.arrays import numbers, start_point
from supnorm._input.compiled import Compiled
from supnorm._input.options import choose, truth, unknown, whole_number
from supnorm._input.sources import arguments
from supnorm._output.progress_bar import ProgressBar
from supnorm._output.result import STATUSES, Result, Status
from supnorm._output.signatures import HidesInternals
from supnorm._roots.sensitivity import by_differences, by_parameters, of_system
from supnorm._run.batch import Rows, empty_rows
from supnorm._run.job import Job
from supnorm._run.workers import hire

JOBS: dict[str, type[Job]] = {"root": RootJob, "minimax": MinimaxJob}
MESSAGES = np.array(
    ["Solved."]
    + [f"{status.name}: Solver.solve on this problem says why." for status in STATUSES[1:]],
    object,
)


class Solver(metaclass=HidesInternals):
    """A `root` or `minimax` problem that is checked and allocated once, to be solved many times.

    Using one Solver from two threads at once, or from its own callback, raises RuntimeError.

    Parameters
    ----------
    fun : callable or System or Native
        With a System or a Native, solves run without the GIL and allocate nothing as they iterate.
    n : int
        The number of unknowns.
    job : str, optional
        "root" or "minimax".
    **keywords
        Those of that call. `args` here is the default for solves that give none.

    Examples
    --------
    >>> import supnorm as sn
    >>> solver = sn.Solver(sn.System("x^2 = a", parameters="a"), 1, bounds=(0, None))
    >>> [round(solver.solve(1, a).x.item(), 6) for a in (2, 3)]
    [1.414214, 1.732051]
    """

    _internal = ("by_parameters", "complex_maker", "pair_rows", "parameter_rows", "start_rows")

    def __init__(self, fun: Any, n: int, job: str = "root", **keywords: Any) -> None:
        kind = JOBS[choose(job, "job", JOBS)]
        valid = ["args", *list(inspect.signature(kind).parameters)[2:]]
        for key in keywords:
            if key not in valid:
                raise TypeError(str(unknown(f"keyword for {job}:", key, valid)))
        self.recipe = fun, n, job, dict(keywords)
        self.n = whole_number(n, "n", 1)
        self.args = arguments(keywords.pop("args", ()))
        # Later changes to these must not leak in.
        for key in keywords.keys() & {"tol", "bounds", "absolute"}:
            keywords[key] = copy.deepcopy(keywords[key])
        self.make_job: Any = partial(kind, fun, self.n, **keywords)
        self.job = self.make_job()
        self.complex_job: Job | None = None
        self.lock = threading.Lock()
        if self.job.runs_without_python:
            self.job.allocate_all()

    def solve(self, x0: ArrayLike, args: Any = ()) -> Result:
        """Solve from one start. The Result is that of `root` or `minimax`.

        Examples
        --------
        >>> import supnorm as sn
        >>> solver = sn.Solver(lambda x, a, b: a * x - b, 1)
        >>> solver.solve(0, (2, 5)).x
        array([2.5])
        """
        if not self.lock.acquire(False):
            raise RuntimeError(
                "this Solver is in use, by another thread or by its own callback; "
                "make one Solver for each"
            )
        try:
            args = (args or self.args) if type(args) is tuple else (args,)
            x = start_point(x0, allow_complex=isinstance(self.job, RootJob))
            if len(x) != self.n:
                raise ValueError(f"x0 must have {self.n} entries, but has {len(x)}")
            if x.dtype.kind != "c":
                return self.job.solve(x, args)
            self.complex_job = self.complex_job or self.complex_maker()()
            return self.complex_job.solve(x, args)
        finally:
            self.lock.release()

    def solve_many(
        self, X0: ArrayLike, args: Any = (), workers: Any = 1, *, progress: bool = False
    ) -> Result:
        """Solve a batch of problems, one for each row of `X0` and `args`.

        Parameters
        ----------
        X0 : array_like of shape (k, n) or (n,)
            A start for each problem, or one for all.
        args : array_like or tuple, optional
            A row of numbers for each problem, or one for all. A Python function gets its row as
            `fun(x, *row)`, and a tuple is its `args` for every problem.
        workers : int, concurrent.futures.Executor or Dask Client, optional
            Who shares the work, as docs/embedding.md describes; -1 means every core. A `callback`
            or `disp` needs 1, and a batch keeps no `history`.
        progress : bool, optional
            Show a bar.

        Returns
        -------
        Result
            `x`, `fun`, `level`, `success`, `status`, `message`, `nit`, `nfev` and `njev` each have
            an entry for each problem, so one that fails loses no other. A start that is not finite,
            or at which `fun` is undefined, gives NOT_FINITE. Any other exception from `fun` ends
            the batch.

        Examples
        --------
        >>> import supnorm as sn
        >>> solver = sn.Solver(sn.System("x^2 = a", parameters="a"), 1)
        >>> batch = solver.solve_many([1], [[4], [9], [-1]])
        >>> batch.success, batch.x[:2, 0]
        (array([ True,  True, False]), array([2., 3.]))
        """
        if self.job.observer is not None and (workers != 1 or self.job.settings["history"]):
            raise ValueError(
                "solve_many keeps no history, and takes callback or disp only with workers=1"
            )
        starts, parameters = self.pair_rows(X0, args, "X0")
        count = len(starts)
        if count == 0:
            return batch_result(empty_rows(0, self.n, getattr(self.job.source.fun, "m", 0)))
        make_job = self.complex_maker() if starts.dtype.kind == "c" else self.make_job
        bar = ProgressBar(truth(progress, "progress"), count, "problems")
        with hire(make_job, workers, bool(progress)) as crew, bar:
            return batch_result(crew.solve(starts, parameters, bar.advance))

    def sensitivity(self, x: ArrayLike, args: Any = ()) -> Array:
        """How a root moves with the arguments: the matrix dx/dargs.

        It is exact for a System. Otherwise it comes from `jac` and central differences, and has
        about six digits if the problem is well conditioned. It is NaN where the Jacobian is
        singular, or differences leave it in doubt by 1%. Whether `x` is a root is not checked.

        Parameters
        ----------
        x : array_like of shape (n,) or (k, n)
            A root, or one in each row.
        args : array_like or tuple, optional
            The arguments for which it is a root, as for `solve` or `solve_many`.

        Returns
        -------
        ndarray of shape (n, p) or (k, n, p)
            A row for each unknown, and a column for each of the p numbers in `args`.

        Examples
        --------
        >>> import supnorm as sn
        >>> solver = sn.Solver(sn.System("x^2 = a", parameters="a"), 1)
        >>> solver.sensitivity(solver.solve(1, 4).x, 4)
        array([[0.25]])
        """
        if not isinstance(self.job, RootJob):
            raise ValueError("sensitivity is that of roots, so it needs job='root'")
        roots, parameters = self.pair_rows(numbers(x, "x", allow_complex=True), args, "x")
        fun, jac = self.recipe[0], self.recipe[3].get("jac")
        with np.errstate(all="ignore"):
            if isinstance(fun, System):
                is_large = roots.shape[1] >= MIN_SPARSE_SYSTEM
                matrices = of_system(self.by_parameters, roots, parameters, is_large)
            else:
                matrices = by_differences(*separate(fun, jac), self.job.box, roots, parameters)
        return (
            matrices[0]
            if len(matrices) == 1 and np.ndim(x) < 2 and not is_table(args)
            else matrices
        )

    @cached_property
    def by_parameters(self) -> Any:
        return by_parameters(self.recipe[0])

    def pair_rows(self, X: ArrayLike, args: Any, name: str) -> tuple[Array, Array]:
        """A row of each for each problem."""
        points = self.start_rows(X, name)
        args = self.args if type(args) is tuple and not args else args
        parameters = self.parameter_rows(args, points.dtype.kind == "c")
        count = len(parameters) if len(points) == 1 else len(points)
        if len(parameters) not in (1, count):
            raise ValueError(f"{name} has {len(points)} rows, but args has {len(parameters)}")
        return np.broadcast_to(points, (count, self.n)), np.broadcast_to(
            parameters, (count, parameters.shape[1])
        )

    def complex_maker(self) -> Any:
        return partial(ComplexRootJob, *self.make_job.args, **self.make_job.keywords)

    def start_rows(self, X: ArrayLike, name: str) -> Array:
        starts = numbers(X, name, allow_complex=isinstance(self.job, RootJob))
        rows = starts.reshape(-1, 1) if self.n == 1 and starts.ndim < 2 else np.atleast_2d(starts)
        if rows.shape[1:] != (self.n,):
            raise ValueError(
                f"{name} must have shape (k, {self.n}) or ({self.n},), not {starts.shape}"
            )
        return rows

    def parameter_rows(self, args: Any, is_complex: bool) -> Array:
        fun = self.job.source.fun
        if isinstance(args, tuple) and not isinstance(fun, Compiled):
            return self.job.source.parameter_row(args)[None]  # any objects, as `solve` takes them
        if isinstance(fun, System) and is_one_problem(args, len(fun.parameters)):
            return fun.parameter_values(args, allow_complex=is_complex)[None]
        if isinstance(args, dict) and self.job.source.is_compiled:
            return self.job.source.parameter_row((args,))[None]
        rows = numbers(
            args[0] if isinstance(args, tuple) and len(args) == 1 else args,
            "args",
            allow_complex=is_complex or not isinstance(fun, Compiled),
        )
        has_one_each = isinstance(fun, System) and len(fun.parameters) == 1 and rows.size > 0
        rows = rows.reshape(-1, 1) if has_one_each and rows.ndim == 1 else np.atleast_2d(rows)
        if rows.ndim > 2:
            raise ValueError(f"args must have a row for each problem, but has shape {rows.shape}")
        if isinstance(fun, Compiled):
            fun.parameter_values((np.zeros(rows.shape[1]),))
        return rows

    def __reduce__(self) -> tuple[Any, ...]:
        fun, n, job, keywords = self.recipe
        return partial(type(self), **keywords), (fun, n, job)


def separate(fun: Any, jac: Any) -> tuple[Any, Any]:
    """Functions for the values alone and for the Jacobian alone, which may be None."""
    if isinstance(fun, Compiled) and jac in (None, True):
        return fun, fun.jac if fun.has_jacobian else None
    if jac is True:
        return lambda *given: fun(*given)[0], lambda *given: fun(*given)[1]
    return fun, jac if callable(jac) else None


def is_table(args: Any) -> bool:
    return not isinstance(args, tuple | dict) and np.ndim(args) == 2


def is_one_problem(args: Any, count: int) -> bool:
    """Whether this is a tuple of numbers and arrays with so many entries in all."""
    return (
        isinstance(args, tuple)
        and sum(
            np.size(numbers(part, "args", allow_complex=True))
            for part in args
            if not isinstance(part, dict)
        )
        == count
        > 0
    )


def batch_result(rows: Rows) -> Result:
    return Result(rows, success=rows["status"] == Status.SOLVED, message=MESSAGES[rows["status"]])
