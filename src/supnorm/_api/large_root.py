"""Chooses and builds the methods of `root` that hold no dense Jacobian."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from supnorm._api.job import Job
from supnorm._api.method_options import KRYLOV, asks_for_differences, make_hooks
from supnorm._api.system import System
from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._core.sparse_derivatives import SparseDerivatives
from supnorm._input.arrays import numbers
from supnorm._input.sources import SCHEMES
from supnorm._krylov.matrix_free_root import MatrixFreeRoot
from supnorm._krylov.operator import Operator
from supnorm._roots.root_judge import RootJudge
from supnorm._roots.sparse_newton import SparseNewton

# Up to this many entries, a sparse Jacobian is made dense: that method is faster and surer.
SMALL_JACOBIAN = 100 * 100
# Beyond this many unknowns, a square system with no Jacobian is solved matrix-free.
MOST_DIFFERENCED = 1000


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
        is_sparse = 10 * len(fun.tape.entries) < function.m * function.n
        if is_sparse and function.n > MOST_DIFFERENCED // 3:
            return build_sparse(job, gateway, arena, tolerances, sparsity)
    elif not function.has_jacobian and function.m == function.n > MOST_DIFFERENCED:
        return build_matrix_free(job, gateway, arena, tolerances)
    return None


def build_sparse(
    job: Job, gateway: Gateway, arena: Arena, tolerances: Vector | None, sparsity: Any
) -> Method:
    pattern = None if gateway.function.has_jacobian else sparsity
    derivatives = SparseDerivatives(gateway, pattern, is_central(job))
    return SparseNewton(derivatives, RootJudge(gateway, tolerances, arena), arena)


def read_pattern(job: Job, gateway: Gateway, given: Any) -> Any:
    view = job.source.view
    parts = (1, 1) if view is None else (2, 1 + view.complex_unknowns)
    shape = gateway.function.m // parts[0], gateway.function.n // parts[1]
    given = given if sparse.issparse(given) else np.atleast_2d(numbers(given, "jac_sparsity"))
    if given.shape != shape:
        raise ValueError(f"jac_sparsity must have shape {shape}, but has {given.shape}")
    # Every stored entry counts, since a Jacobian taken at one point may hold a zero by chance.
    if sparse.issparse(given) and given.format == "dia":  # whose conversions drop zeros
        given = sparse.dia_array((np.ones(given.data.shape), given.offsets), shape)
    pattern = sparse.csc_array(given, copy=True)
    pattern.data = np.ones(pattern.nnz, bool)
    pattern.sum_duplicates()
    return pattern if view is None else sparse.csc_array(sparse.kron(pattern, np.ones(parts)))


def is_central(job: Job) -> bool:
    if SCHEMES[job.source.scheme] == "cs":
        raise ValueError("jac='cs' is for dense Jacobians; here use '2-point' or '3-point'")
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
    return MatrixFreeRoot(operator, judge, job.method_name, settings, arena)
