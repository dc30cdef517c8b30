"""`minimax`: the least possible maximum of several functions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.forms import Levels
from supnorm._api.method_options import DESCENT, HROUDA, hrouda_settings
from supnorm._api.select import MINIMAX, enters_at_once, select
from supnorm._core.arena import Arena
from supnorm._core.arrays import Callback, Jacobian, Options, Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._derivatives.derivatives import Derivatives
from supnorm._input.arrays import mask, scalar_tolerance, start_point
from supnorm._input.complex_values import ComplexView, Moduli
from supnorm._input.constraint_set import ConstraintSet
from supnorm._input.constraints import read_constraints
from supnorm._input.hessians import Hessians
from supnorm._input.options import OptionTable
from supnorm._input.sources import arguments, make_source
from supnorm._linalg.polyhedron import Polyhedron
from supnorm._nlp.program import Program
from supnorm._nlp.verify.minimum_judge import make_judge
from supnorm._output.result import Result
from supnorm._papers.hrouda.feasible_directions import Hrouda
from supnorm._papers.zukhovitskii.convex_descent import ConvexDescent
from supnorm._run.job import Job, Recipe

DEFAULT_TOLERANCE = 1e-7
# Functions this close to the level, relatively, are active even without a multiplier.
TIED = 1e-9


def minimax(
    fun: Any,
    x0: ArrayLike,
    args: Any = (),
    method: str = "auto",
    jac: Jacobian = None,
    tol: float | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
    *,
    absolute: ArrayLike = False,
    bounds: Any = None,
    constraints: Any = (),
    jac_sparsity: Any = None,
) -> Result:
    """Find a local minimum of the largest of several smooth functions.

    Parameters
    ----------
    fun : callable or System or Native
        `fun(x, *args)` returns the value of each function.
    x0, args, jac, callback, options, bounds, jac_sparsity
        As for `root`, with real unknowns.
    method : str, optional
        "auto", "b-directions" (with `absolute=True`) or "chebyshev-descent" (for convex functions).
    tol : float, optional
        Succeed once no point nearby is lower by this share of the level. The default is 1e-7.
    absolute : bool or array of bool, optional
        Take the absolute value of every function, or of those marked. With True, the values may be
        complex, and their largest modulus is minimised.
    constraints : LinearConstraint, NonlinearConstraint, dict, or several, optional
        As in `scipy.optimize.minimize`. `x0` need not meet them. A constraint's own `jac`, `hess`
        and `finite_diff_jac_sparsity` are used.

    Returns
    -------
    Result
        `level` is the largest value at `x`, and `active` lists the functions that reach it. The
        `multipliers` say how much each function and constraint holds the level up.

    Examples
    --------
    The point whose greatest distance from three towns is least:

    >>> import numpy as np
    >>> import supnorm as sn
    >>> towns = np.array([[0, 0], [4, 0], [1, 3]])
    >>> result = sn.minimax(lambda x: np.linalg.norm(towns - x, axis=1), [1, 1])
    >>> result.x.round(5), round(result.level, 5), result.active
    (array([2., 1.]), 2.23607, array([0, 1, 2]))
    """
    x = start_point(x0)
    job = MinimaxJob(
        fun,
        x.size,
        method,
        jac,
        tol,
        callback,
        options,
        absolute=absolute,
        bounds=bounds,
        constraints=constraints,
        jac_sparsity=jac_sparsity,
    )
    return job.solve(x, arguments(args))


def build_auto(job: "MinimaxJob", gateway: Gateway, arena: Arena) -> Method:
    return select(MINIMAX, Levels(job, gateway, arena))


def build_descent(job: "MinimaxJob", gateway: Gateway, arena: Arena) -> Method:
    program = job.program(job.derivatives(gateway, arena), arena)
    return ConvexDescent(program, job.tol, job.goal, job.settings, arena)


def build_hrouda(job: "MinimaxJob", gateway: Gateway, arena: Arena) -> Method:
    derivatives = job.derivatives(gateway, arena)
    judge = make_judge(job.program(derivatives, arena), job.tol, arena)
    if not np.all(job.absolute):
        raise ValueError("method 'b-directions' minimises max |f_i|, so it needs absolute=True")
    settings = hrouda_settings(job.settings, gateway.function.m, job.source.fun)
    return Hrouda(derivatives, judge, False, settings, arena)


class MinimaxJob(Job):
    recipes = {  # noqa: RUF012
        "auto": Recipe(OptionTable(3000), build_auto),
        "b-directions": Recipe(HROUDA, build_hrouda),
        "chebyshev-descent": Recipe(DESCENT, build_descent),
    }
    constrained_methods: tuple[str, ...] = ("auto",)
    noun = "function"
    complex_view: type[ComplexView] | None = Moduli
    goal = (-np.inf, np.inf)
    hess: Any = None

    def __init__(
        self,
        fun: Any,
        n: int,
        method: str = "auto",
        jac: Jacobian = None,
        tol: float | None = None,
        callback: Callback | None = None,
        options: Options | None = None,
        *,
        absolute: ArrayLike = False,
        bounds: Any = None,
        constraints: Any = (),
        jac_sparsity: Any = None,
    ) -> None:
        source = make_source(fun, n, jac, "", self.complex_view)
        Job.__init__(self, source, n, method, callback, options, bounds)
        self.tol = scalar_tolerance(tol, DEFAULT_TOLERANCE)
        self.absolute: Any = absolute
        self.sparsity = jac_sparsity
        if jac_sparsity is not None and self.method_name != "auto":
            raise ValueError(f"method {self.method_name!r} cannot use jac_sparsity; use 'auto'")
        entries = read_constraints(constraints, n)
        if entries and self.method_name not in self.constrained_methods:
            raise ValueError(f"method {self.method_name!r} takes no constraints; use 'auto'")
        self.constraints = ConstraintSet(entries, n, self.box, self.control) if entries else None
        if self.constraints is not None:
            self.calls_back |= any(
                s.is_compiled and s.fun.calls_back for s in self.constraints.sources
            )

    @property
    def runs_without_python(self) -> bool:
        return super().runs_without_python and self.constraints is None

    @property
    def needs_dense(self) -> bool:
        """An interior method takes no complex values, and does not keep to linear constraints on
        its way."""
        straight = [] if self.constraints is None else self.constraints.straight
        is_kept = any(c.must_stay_feasible for c in straight)
        return self.source.view is not None or self.method_name != "auto" or is_kept

    def enter(self, x0: Vector) -> Vector:
        if self.constraints is not None:
            is_possible = True
            if self.needs_dense or enters_at_once(self.n, self.constraints.has_sparse_matrix):
                x0, is_possible = self.enter_region(self.constraints.region, x0)
            self.constraints.open(x0, is_possible)
        return x0

    def enter_region(self, region: Polyhedron, x0: Vector) -> tuple[Vector, bool]:
        """The start to use, and whether the linear constraints can be met at all."""
        return region.enter_near(x0)

    def program(self, derivatives: Derivatives, arena: Arena) -> Program:
        absolute = self.read_absolute(derivatives.gateway.function.m)
        return Program(derivatives, absolute, self.constraints, arena)

    def read_absolute(self, m: int) -> Any:
        view = self.source.view
        if view is not None:
            if not mask(self.absolute, view.m, "absolute", "functions").all():
                raise TypeError(
                    "fun returned complex values, which have no order; "
                    "only minimax with absolute=True takes them"
                )
            self.absolute = True
        elif not isinstance(self.absolute, bool):
            self.absolute = mask(self.absolute, m, "absolute", "functions")
        return self.absolute

    def all_hessians(self, m: int) -> Hessians:
        """For the builders, which run once the constraints' rows have been counted."""
        if self.constraints is None:
            self.hessians = Hessians(self.hess, self.source, m, m, [])
        else:
            rows, parts = m + len(self.constraints.lower), self.constraints.hessian_parts(m)
            self.hessians = Hessians(self.hess, self.source, m, rows, parts)
        return self.hessians

    def known_curvature(self, m: int) -> Hessians | None:
        curved = [] if self.constraints is None else self.constraints.curved
        is_known = self.hess is not None or any(c.hess is not None for c in curved)
        return self.all_hessians(m) if is_known else None

    def complete(self, result: Result) -> None:
        if self.constraints is not None:
            self.constraints.complete(result)
        if "multipliers" in result:
            self.add_active(result)

    def add_active(self, result: Result) -> None:
        values, level = result["fun"], result["level"]
        if self.absolute is not False:
            values = (
                abs(values)
                if self.absolute is True
                else np.where(self.absolute, abs(values), values)
            )
        is_active = values >= level - TIED * abs(level)
        if result["success"]:
            is_active |= result["multipliers"] != 0
        result["active"] = is_active.nonzero()[0]
