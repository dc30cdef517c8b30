"""`root`: systems of equations."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.forms import Equations
from supnorm._api.method_options import HROUDA, KRYLOV, PAPERS_OPTIONS, hrouda_settings
from supnorm._api.select import ROOT, krylov, select
from supnorm._core.arena import Arena
from supnorm._core.arrays import Callback, Jacobian, Options, Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._input.arrays import one_for_each, start_point, tolerance
from supnorm._input.complex_values import BothParts
from supnorm._input.options import OptionTable, count
from supnorm._input.sources import arguments, make_source
from supnorm._output.result import Result, listing
from supnorm._papers.birjukov.matrix_free_root import MatrixFreeRoot
from supnorm._papers.hrouda.feasible_directions import Hrouda
from supnorm._papers.hrouda.programs import RootProgram
from supnorm._roots.verify.root_judge import RootJudge
from supnorm._run.job import Job, Recipe
from supnorm._run.lanes import make_lanes


def root(
    fun: Any,
    x0: ArrayLike,
    args: Any = (),
    method: str = "auto",
    jac: Jacobian = None,
    tol: ArrayLike | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
    *,
    bounds: Any = None,
    jac_sparsity: Any = None,
) -> Result:
    """Find x with fun(x, *args) = 0, for any number of equations and unknowns.

    Parameters
    ----------
    fun : callable or System or Native
        `fun(x, *args)` returns the residuals. If they are complex and the unknowns are real, both
        parts of each are made zero.
    x0 : array_like
        The start: a scalar, or an array of any shape, which is flattened. It is moved inside
        `bounds`. A complex start asks for a complex root, and then there can be no bounds.
    args : tuple, optional
        Further arguments of `fun` and `jac`.
    method : str, optional
        "auto", or one of the papers' methods that docs/options.md lists.
    jac : callable or bool or str, optional
        A callable `jac(x, *args)` returns the Jacobian, dense or sparse, with a row for each
        residual; for complex unknowns it is the complex derivative. True means that `fun` returns
        `(values, jacobian)`. "2-point" (the default), "3-point" and "cs" choose forward, central
        and complex-step differences. A `System` brings its own Jacobian.
    tol : float or array_like, optional
        Succeed once no residual is larger than this, which may differ for each equation. By
        default, x is located as closely as rounding allows, whatever the units of the equations.
    callback : callable, optional
        Called after each iteration with a `Result` that holds `x`, `fun`, `level` and `nit`. It may
        raise StopIteration to end the solve. One that needs two arguments gets `(x, fun)`.
    options : dict, optional
        `maxiter`, `maxfev`, `timeout`, `disp`, `history` and `restarts`, and those of the papers'
        methods. They are described in docs/options.md.
    bounds : Bounds or sequence, optional
        A `scipy.optimize.Bounds`, a `(low, high)` pair for each unknown, or one pair for all. None
        in a pair means no limit. `fun` is never called outside them.
    jac_sparsity : array_like or sparse matrix, optional
        Marks where the Jacobian may be non-zero. It is then differenced in a few calls, and
        factored as a sparse matrix. Only "auto" takes it.

    Returns
    -------
    Result
        `fun` holds the residuals at `x`, and `level` is the largest in size. Without `success`, `x`
        is the best point seen.

    Examples
    --------
    Where does the line y = 2x cross the unit circle, with x and y positive?

    >>> import supnorm as sn
    >>> def crossing(v):
    ...     x, y = v
    ...     return [x**2 + y**2 - 1, y - 2 * x]
    >>> result = sn.root(crossing, [1, 1], bounds=(0, None))
    >>> result.success, result.x.round(6)
    (True, array([0.447214, 0.894427]))

    A residual that is merely small does not pass as a root:

    >>> sn.root(lambda x: 1e-30 * (x**2 + 1), 3).success
    False
    """
    x = start_point(x0, allow_complex=True)
    kind = ComplexRootJob if x.dtype.kind == "c" else RootJob
    job = kind(
        fun, len(x), method, jac, tol, callback, options, bounds=bounds, jac_sparsity=jac_sparsity
    )
    return job.solve(x, arguments(args))


def build_auto(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    return select(ROOT, Equations(job, gateway, arena))


def build_hrouda(job: "RootJob", gateway: Gateway, arena: Arena, *, is_a_method: bool) -> Method:
    settings = hrouda_settings(job.settings, gateway.function.m, job.source.fun)
    judge = job.root_judge(gateway, arena)
    return Hrouda(job.derivatives(gateway, arena), judge, is_a_method, settings, arena)


def build_program(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    judge = job.root_judge(gateway, arena)
    return RootProgram(job.derivatives(gateway, arena), judge, job.method_name, arena)


def build_krylov(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    problem = Equations(job, gateway, arena)
    if job.method_name == "newton-gmres" and not job.given_options & PAPERS_OPTIONS:
        return krylov(problem, may_be_symmetric=False)
    operator, settings = problem.operator()
    return MatrixFreeRoot(operator, problem.judge(is_frugal=True), job.method_name, settings, arena)


class RootJob(Job):
    noun = "equation"
    is_scout = False
    has_complex_unknowns = False
    recipes = {
        "auto": Recipe(OptionTable(100_000, restarts=count(10)), build_auto),
        "a-directions": Recipe(HROUDA, partial(build_hrouda, is_a_method=True)),
        "b-directions": Recipe(HROUDA, partial(build_hrouda, is_a_method=False)),
        "a-program": Recipe(OptionTable(3000), build_program),
        "b-program": Recipe(OptionTable(3000), build_program),
        "sum-program": Recipe(OptionTable(3000), build_program),
    } | {name: Recipe(options, build_krylov) for name, options in KRYLOV.items()}

    def __init__(
        self,
        fun: Any,
        n: int,
        method: str = "auto",
        jac: Jacobian = None,
        tol: ArrayLike | None = None,
        callback: Callback | None = None,
        options: Options | None = None,
        *,
        bounds: Any = None,
        jac_sparsity: Any = None,
    ) -> None:
        if self.has_complex_unknowns:
            if bounds is not None:
                raise ValueError("bounds need real unknowns, but x0 is complex")
            n *= 2
        source = make_source(fun, n, jac, "", BothParts, self.has_complex_unknowns)
        Job.__init__(self, source, n, method, callback, options, bounds)
        self.tol = None if tol is None else tolerance(tol, allow_vector=True)
        self.sparsity = jac_sparsity
        if jac_sparsity is not None and self.method_name != "auto":
            raise ValueError(f"method {self.method_name!r} cannot use jac_sparsity; use 'auto'")
        is_plain = self.method_name == "auto" and jac_sparsity is None and self.observer is None
        if source.is_compiled and is_plain:
            tolerances = self.tolerances(source.function.m)
            self.lanes = make_lanes(source.function, self.box, tolerances, self.control)

    def tolerances(self, m: int) -> Vector | None:
        if self.tol is None:
            return None
        tol, view = self.tol, self.source.view
        if tol.ndim > 0:
            tol = one_for_each(tol, m if view is None else view.m, "tol", "equations")
            tol = tol if view is None else tol.repeat(2)
        # A modulus is within tol when both parts are within tol / sqrt(2).
        return np.broadcast_to(tol if view is None else tol / 2**0.5, m)

    def complete(self, result: Result) -> None:
        if "wrong_rows" in result:
            rows = result.pop("wrong_rows") // (1 if self.source.view is None else 2)
            remark = (
                f"jac does not match differences of fun in rows [{listing(np.unique(rows))}] "
                "(counting from 0)."
            )
            result["message"] += f" {remark}"
            warnings.warn(remark, RuntimeWarning, stacklevel=4)

    def root_judge(self, gateway: Gateway, arena: Arena) -> RootJudge:
        return RootJudge(gateway, self.tolerances(gateway.function.m), arena)


class ComplexRootJob(RootJob):
    """The methods see the 2n real and imaginary parts of the unknowns."""

    has_complex_unknowns = True
