"""Chooses and builds the methods of `root` that hold no dense Jacobian."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from supnorm._api.method_options import KRYLOV, asks_for_differences, make_hooks
from supnorm._api.system import System
from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector, is_sparse
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._derivatives.products import Operator
from supnorm._input.arrays import sparsity_pattern
from supnorm._input.sources import SCHEMES
from supnorm._papers.birjukov.handover import Handover
from supnorm._papers.birjukov.matrix_free_root import MatrixFreeRoot
from supnorm._roots.cascade import SMALL_JACOBIAN, dense_cascade, sparse_cascade
from supnorm._roots.verify.root_judge import RootJudge
from supnorm._run.job import Job

# Beyond this many unknowns, a square system with no Jacobian is solved matrix-free.
MOST_DIFFERENCED = 1000
# Up to this many, dense steps take over if those fail and the Jacobian is not sparse.
MOST_DENSE = 2000


def build_if_large(
    job: Job, gateway: Gateway, arena: Arena, tolerances: Vector | None, sparsity: Any
) -> Method | None:
    function, fun = gateway.function, job.source.fun
    if sparsity is not None:
        sparsity = read_pattern(job, gateway, sparsity)
        if not function.has_jacobian:
            return build_sparse(job, gateway, arena, tolerances, sparsity)
    if function.m * function.n <= SMALL_JACOBIAN:
        return None
    if function.has_jacobian and not job.source.is_compiled:
        first = gateway.first_jacobian(job.source.start)
        if isinstance(first, LinearOperator):
            return build_matrix_free(job, gateway, arena, tolerances)
        if sparse.issparse(first) or sparsity is not None:
            return build_sparse(job, gateway, arena, tolerances, sparsity)
    elif isinstance(fun, System) and function.has_jacobian:
        n = function.n
        if is_sparse(len(fun.tape.entries), function.m, n) and n > MOST_DIFFERENCED // 3:
            return build_sparse(job, gateway, arena, tolerances, sparsity)
    elif not function.has_jacobian and function.m == function.n > MOST_DIFFERENCED:
        return build_matrix_free(job, gateway, arena, tolerances)
    return None


def build_sparse(
    job: Job, gateway: Gateway, arena: Arena, tolerances: Vector | None, sparsity: Any
) -> Method:
    pattern = None if gateway.function.has_jacobian else sparsity
    return sparse_cascade(
        gateway, pattern, is_central(job), tolerances, job.settings["restarts"], False, arena
    )


def read_pattern(job: Job, gateway: Gateway, given: Any) -> Any:
    view = job.source.view
    parts = (1, 1) if view is None else (2, 1 + view.complex_unknowns)
    shape = gateway.function.m // parts[0], gateway.function.n // parts[1]
    pattern = sparsity_pattern(given, shape, "jac_sparsity")
    return pattern if view is None else sparse.csc_array(sparse.kron(pattern, np.ones(parts)))


def refuse_complex_steps(job: Job) -> None:
    if SCHEMES[job.source.scheme] == "cs":
        raise ValueError("jac='cs' is for dense Jacobians; here use '2-point' or '3-point'")


def is_central(job: Job) -> bool:
    refuse_complex_steps(job)
    return SCHEMES[job.source.scheme] == "3-point"


def build_matrix_free(
    job: Job, gateway: Gateway, arena: Arena, tolerances: Vector | None
) -> Method:
    function, settings = gateway.function, KRYLOV["newton-gmres"].defaults | job.settings
    if function.m != function.n:
        raise ValueError(
            f"a matrix-free method needs as many equations as unknowns, but fun returned "
            f"{function.m} values for {function.n}; use method 'auto' with a matrix or jac_sparsity"
        )
    is_given = function.has_jacobian
    if job.source.is_compiled and (settings["jvp"] is not None or asks_for_differences(settings)):
        is_given = False
    hooks = make_hooks(
        function.n, settings, job.source, gateway.jacobian_at if is_given else None, "jac"
    )
    central = is_central(job) or settings["difference"] == "central"
    operator = Operator(gateway, hooks, central, settings["step"], False)
    judge = RootJudge(gateway, tolerances, arena, is_frugal=True)
    parts = operator, judge, job.method_name, settings, arena
    if job.method_name != "auto":
        return MatrixFreeRoot(*parts)
    scheme = job.source.scheme

    def make_cascade(pattern: Any) -> Method | None:
        rest = tolerances, settings["restarts"], False, Arena()
        if pattern is not None:
            return sparse_cascade(gateway, pattern, central, *rest)
        return dense_cascade(gateway, scheme, *rest) if function.n <= MOST_DENSE else None

    return Handover(make_cascade, *parts)
