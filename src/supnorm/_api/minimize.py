"""`minimize`: the one-function case of `minimax`, and the papers' methods for it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.method_options import KRYLOV, make_hooks
from supnorm._api.minimax import MinimaxJob, build_auto
from supnorm._core.arena import Arena
from supnorm._core.arrays import Callback, Jacobian, Options, Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._input.arrays import start_point
from supnorm._input.hessians import is_function, read_hess
from supnorm._input.options import OptionTable, number
from supnorm._input.sources import arguments
from supnorm._linalg.polyhedron import Linear, Polyhedron
from supnorm._nlp.program import Program
from supnorm._output.result import Result
from supnorm._papers.abrham.basic_descent import BasicDescent
from supnorm._papers.birjukov.matrix_free_minimum import MatrixFreeMinimum
from supnorm._papers.mine_ohno_noda.kuhn_tucker import KuhnTucker
from supnorm._run.job import Recipe

# xtol is the paper's epsilon, and 1.3 the middle one of its three alphas. It does not state
# inner_xtol; this value reproduces its tables.
KKT = {
    "alpha": number(1.3, 0, 2),
    "xtol": number(1e-4, closed=True),
    "wtol": number(0, closed=True),
}
KKT_WITH_INNER_STEPS = OptionTable(100_000, **KKT, inner_xtol=number(1e-5))
# These iterations converge linearly and slowly, so less is asked of them by default.
KKT_TOLERANCE = 1e-5


def minimize(
    fun: Any,
    x0: ArrayLike,
    args: Any = (),
    method: str = "auto",
    jac: Jacobian = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
    *,
    jac_sparsity: Any = None,
) -> Result:
    """Find a local minimum of one smooth function, under bounds and constraints.

    Parameters
    ----------
    fun : callable or System or Native
        `fun(x, *args)` returns a scalar.
    x0, args, jac, bounds, constraints, tol, options, jac_sparsity
        As for `minimax`.
    method : str, optional
        "auto", or one of the papers' methods that docs/options.md lists.
    hess : callable or array_like, optional
        `hess(x, *args)` returns the Hessian, dense or sparse. For a quadratic function, give the
        constant matrix itself.
    hessp : callable, optional
        `hessp(x, v, *args)` returns the Hessian times v, in place of `hess`. "auto" calls it once
        for each unknown at each step.
    callback : callable, optional
        As for `root`, but one that needs two arguments gets `(x, result)`.

    Returns
    -------
    Result
        `fun` and `level` are both the scalar value at `x`.

    Examples
    --------
    The point of the half-plane x + y >= 2 that is nearest the origin:

    >>> import numpy as np
    >>> from scipy.optimize import LinearConstraint
    >>> import supnorm as sn
    >>> half_plane = LinearConstraint([1, 1], 2, np.inf)
    >>> result = sn.minimize(lambda x: x @ x, [3, 1], constraints=half_plane)
    >>> result.x.round(4)
    array([1., 1.])

    The gradient 2x and the multiplier times the constraint's gradient (1, 1) sum to zero:

    >>> result.constraint_multipliers[0].round(3)
    array([-2.])
    """
    x = start_point(x0)
    hess = read_hess(hess, hessp, x.size)
    job = MinimizeJob(
        fun, x.size, method, jac, hess, tol, callback, options, bounds, constraints, jac_sparsity
    )
    return job.solve(x, arguments(args))


def build_scalar(job: "MinimizeJob", gateway: Gateway, arena: Arena) -> Method:
    require_scalar(gateway)
    return build_auto(job, gateway, arena)


def require_scalar(gateway: Gateway) -> None:
    if gateway.function.m != 1:
        raise ValueError(
            f"fun must return a scalar, but returned {gateway.function.m} values; "
            "for the largest of several use minimax"
        )


def build_kkt(job: "MinimizeJob", gateway: Gateway, arena: Arena) -> Method:
    if job.box is not None and np.isfinite(job.box).any():
        raise ValueError(
            f"method {job.method_name!r} cannot keep x inside bounds; "
            "give them as constraints, or use 'auto'"
        )
    for entry in [] if job.constraints is None else job.constraints.entries:
        if isinstance(entry, Linear) and entry.must_stay_feasible:
            raise ValueError(
                f"method {job.method_name!r} cannot meet keep_feasible in {entry.name}; use 'auto'"
            )
    program = job.scalar_program(gateway, arena)
    return KuhnTucker(program, job.tol, job.method_name, job.all_hessians(1), job.settings, arena)


def build_basic(job: "MinimizeJob", gateway: Gateway, arena: Arena) -> Method:
    if is_function(job.hess):
        raise ValueError(
            "method 'basic-descent' uses hess only as a constant matrix; or use 'auto'"
        )
    hessian = None if job.hess is None else job.all_hessians(1)(job.source.start, np.ones(1))
    return BasicDescent(job.scalar_program(gateway, arena), job.tol, hessian, arena)


def build_matrix_free(job: "MinimizeJob", gateway: Gateway, arena: Arena) -> Method:
    if job.box is not None and np.isfinite(job.box).any():
        raise ValueError(f"method {job.method_name!r} takes no bounds; use 'auto'")

    def hessian_at(x: Vector) -> Any:
        return job.hess(x, *job.source.args) if is_function(job.hess) else job.hess

    hooks = make_hooks(
        job.n, job.settings, job.source, None if job.hess is None else hessian_at, "hess"
    )
    program = job.scalar_program(gateway, arena)
    return MatrixFreeMinimum(program, job.tol, hooks, job.method_name, job.settings, arena)


class MinimizeJob(MinimaxJob):
    recipes = {  # noqa: RUF012
        "auto": Recipe(MinimaxJob.recipes["auto"].options, build_scalar),
        "kkt-gradient": Recipe(OptionTable(100_000, **KKT), build_kkt),
        "kkt-alternating": Recipe(KKT_WITH_INNER_STEPS, build_kkt),
        "kkt-single-step": Recipe(KKT_WITH_INNER_STEPS, build_kkt),
        "basic-descent": Recipe(OptionTable(1_000_000), build_basic),
    }
    constrained_methods = tuple(recipes)
    recipes |= {
        name: Recipe(KRYLOV[name], build_matrix_free)
        for name in ("newton-cg", "newton-cgnr", "newton-lanczos")
    }
    complex_view = None

    def __init__(
        self,
        fun: Any,
        n: int,
        method: str,
        jac: Jacobian,
        hess: Any,
        tol: float | None,
        callback: Callback | None,
        options: Options | None,
        bounds: Any,
        constraints: Any,
        jac_sparsity: Any,
    ) -> None:
        super().__init__(
            fun,
            n,
            method,
            jac,
            tol,
            callback,
            options,
            bounds=bounds,
            constraints=constraints,
            jac_sparsity=jac_sparsity,
        )
        self.hess = hess
        if self.method_name.startswith("kkt") and tol is None:
            self.tol = KKT_TOLERANCE
        if self.method_name == "basic-descent":
            self.require_standard_form()

    def require_standard_form(self) -> None:
        is_standard: Any = (
            self.box is not None and not self.box[0].any() and np.isinf(self.box[1]).all()
        )
        if self.constraints is not None:
            region = self.constraints.region
            is_standard &= not self.constraints.curved and (region.lower == region.upper).all()
        if not is_standard:
            raise ValueError(
                "method 'basic-descent' needs bounds (0, None) on every unknown, and no "
                "constraints but LinearConstraint(A, b, b); for others use method 'auto'"
            )

    def enter_region(self, region: Polyhedron, x0: Vector) -> tuple[Vector, bool]:
        if self.method_name.startswith("kkt"):
            return x0, True
        if self.method_name == "basic-descent":
            return region.enter_interior(x0)
        return super().enter_region(region, x0)

    def scalar_program(self, gateway: Gateway, arena: Arena) -> Program:
        require_scalar(gateway)
        return self.program(self.derivatives(gateway, arena), arena)

    def add_active(self, result: Result) -> None:
        del result["multipliers"]
        if is_function(self.hess):
            result["nhev"] = self.hessians.calls

    def present(self, state: Result) -> None:
        state["fun"] = float(state["fun"][0])
