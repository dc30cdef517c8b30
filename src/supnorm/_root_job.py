"""The Job behind `root`, and the recipes of its methods."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._core.root_test import RootTest
from supnorm._input.arrays import one_for_each, tolerance
from supnorm._input.complex_values import BothParts
from supnorm._input.functions import Compiled, PythonSource
from supnorm._input.options import OptionTable, count
from supnorm._job import Job, Recipe
from supnorm._large_root import build_if_large, build_matrix_free
from supnorm._method_options import HROUDA, KRYLOV, hrouda_settings
from supnorm._methods.hrouda import Hrouda
from supnorm._methods.root_cascade import MAXITER, RESTARTS, RootCascade
from supnorm._methods.root_program import RootProgram
from supnorm._result import Result
from supnorm._types import Array, Callback, Jacobian, Options, Vector


def build_auto(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    if (method := build_if_large(job, gateway, arena)) is not None:
        return method
    tolerances, restarts = job.tolerances(gateway), job.settings["restarts"]
    return RootCascade(gateway, job.source.scheme, tolerances, restarts, job.is_scout, arena)


def build_hrouda(job: "RootJob", gateway: Gateway, arena: Arena, *, is_a_method: bool) -> Method:
    settings = hrouda_settings(job.settings, gateway.function.m, job.source.fun)
    test = job.root_test(gateway, arena)
    return Hrouda(job.derivatives(gateway, arena), test, is_a_method, settings, arena)


def build_program(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    test = job.root_test(gateway, arena)
    return RootProgram(job.derivatives(gateway, arena), test, job.method_name, arena)


class RootJob(Job):
    noun = "equation"
    is_scout = False
    recipes = {
        "auto": Recipe(OptionTable(MAXITER, restarts=count(RESTARTS)), build_auto),
        "a-directions": Recipe(HROUDA, partial(build_hrouda, is_a_method=True)),
        "b-directions": Recipe(HROUDA, partial(build_hrouda, is_a_method=False)),
        "a-program": Recipe(OptionTable(3000), build_program),
        "b-program": Recipe(OptionTable(3000), build_program),
        "sum-program": Recipe(OptionTable(3000), build_program),
    } | {name: Recipe(options, build_matrix_free) for name, options in KRYLOV.items()}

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
        super().__init__(fun, n, method, jac, callback, options, bounds)
        self.tol = tolerance(tol, allow_vector=True)
        self.sparsity = jac_sparsity
        if jac_sparsity is not None and self.method_name != "auto":
            raise ValueError(f"method {self.method_name!r} cannot use jac_sparsity; use 'auto'")
        if isinstance(self.source, PythonSource):
            self.source.complex_view = BothParts

    def tolerances(self, gateway: Gateway) -> Vector | None:
        if self.tol is None:
            return None
        tol, view, m = self.tol, self.source.view, gateway.function.m
        if tol.ndim > 0:
            tol = one_for_each(tol, m if view is None else view.m, "tol", "equations")
            tol = tol if view is None else tol.repeat(2)
        # A modulus is within tol when both parts are within tol / sqrt(2).
        return np.broadcast_to(tol if view is None else tol / 2**0.5, m)

    def root_test(self, gateway: Gateway, arena: Arena) -> RootTest:
        return RootTest(gateway, self.tolerances(gateway), arena)


class ComplexRootJob(RootJob):
    """The methods see the 2n real and imaginary parts of the unknowns."""

    def __init__(
        self,
        fun: Any,
        n: int,
        method: str = "auto",
        jac: Jacobian = None,
        *others: Any,
        bounds: Any = None,
        **keywords: Any,
    ) -> None:
        if bounds is not None:
            raise ValueError("bounds need real unknowns, but x0 is complex")
        if isinstance(fun, Compiled):
            jac = fun.jac if jac is None or jac is True else jac
            fun = fun.__call__
        super().__init__(fun, 2 * n, method, jac, *others, **keywords)
        assert isinstance(self.source, PythonSource)
        self.source.complex_unknowns = True

    def solve(self, x0: Array, args: tuple[Any, ...]) -> Result:
        return super().solve(x0.view(float), args)
