"""`root`: systems of equations."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.large_root import build_if_large, build_matrix_free
from supnorm._api.method_options import HROUDA, KRYLOV, hrouda_settings
from supnorm._core.arena import Arena
from supnorm._core.arrays import Callback, Jacobian, Options, Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._input.arrays import one_for_each, start_point, tolerance
from supnorm._input.complex_values import BothParts
from supnorm._input.options import OptionTable, count
from supnorm._input.sources import arguments, make_source
from supnorm._jobs.job import Job, Recipe
from supnorm._jobs.lanes import make_lanes
from supnorm._output.result import Result
from supnorm._papers.hrouda.descent import Hrouda
from supnorm._papers.hrouda.programs import RootProgram
from supnorm._roots.cascade import dense_cascade
from supnorm._roots.root_judge import RootJudge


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
    fun : callable, System or Native
        The residuals h(x).
    x0 : array_like
        The start, which is moved inside `bounds`. A complex start asks for a complex root.
    args : tuple
        Further arguments of `fun` and `jac`.
    method : str
        "auto", or one of the papers' methods listed in docs/reference.md.
    jac : callable, True, "2-point", "3-point" or "cs"
        The Jacobian, dense or sparse; True if `fun` returns it too; or a difference scheme.
    tol : float or array_like
        Success is |h_i| <= tol_i. By default x is located to near rounding level, by a test that
        does not depend on the units of the equations.
    callback : callable
        Gets a Result with `x`, `fun`, `level` and `nit` after each iteration, and may raise
        StopIteration.
    options : dict
        `maxiter`, `maxfev`, `timeout`, `disp`, `history`, and the method's own. For "auto",
        `restarts` (10) is the number of other starts tried when x0 leads to no root.
    bounds : Bounds or sequence of (low, high)
        `fun` is never called outside them.
    jac_sparsity : array_like or sparse matrix
        Where the Jacobian may be non-zero. It is then differenced in a few calls, and factorised as
        a sparse matrix.

    Returns
    -------
    Result
        `level` is max |h_i|. Without `success`, `x` is the best point seen.
    """
    x = start_point(x0, allow_complex=True)
    kind = ComplexRootJob if x.dtype.kind == "c" else RootJob
    job = kind(
        fun, len(x), method, jac, tol, callback, options, bounds=bounds, jac_sparsity=jac_sparsity
    )
    return job.solve(x, arguments(args))


def build_auto(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    tolerances = job.tolerances(gateway.function.m)
    if (method := build_if_large(job, gateway, arena, tolerances, job.sparsity)) is not None:
        return method
    restarts = job.settings["restarts"]
    return dense_cascade(gateway, job.source.scheme, tolerances, restarts, job.is_scout, arena)


def build_hrouda(job: "RootJob", gateway: Gateway, arena: Arena, *, is_a_method: bool) -> Method:
    settings = hrouda_settings(job.settings, gateway.function.m, job.source.fun)
    judge = job.root_judge(gateway, arena)
    return Hrouda(job.derivatives(gateway, arena), judge, is_a_method, settings, arena)


def build_program(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    judge = job.root_judge(gateway, arena)
    return RootProgram(job.derivatives(gateway, arena), judge, job.method_name, arena)


def build_krylov(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    return build_matrix_free(job, gateway, arena, job.tolerances(gateway.function.m))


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

    def root_judge(self, gateway: Gateway, arena: Arena) -> RootJudge:
        return RootJudge(gateway, self.tolerances(gateway.function.m), arena)


class ComplexRootJob(RootJob):
    """The methods see the 2n real and imaginary parts of the unknowns."""

    has_complex_unknowns = True
