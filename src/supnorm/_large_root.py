"""Chooses and builds the methods of `root` that hold no dense Jacobian."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from supnorm._core.arena import Arena
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._core.probed_root_test import ProbedRootTest
from supnorm._core.python_function import PythonFunction
from supnorm._core.sparse_derivatives import SparseDerivatives
from supnorm._input.arrays import numbers
from supnorm._input.functions import SCHEMES
from supnorm._krylov.hooks import Hooks
from supnorm._krylov.operator import Operator
from supnorm._method_options import KRYLOV
from supnorm._methods.matrix_free_root import MatrixFreeRoot
from supnorm._methods.root_cascade import SMALL_JACOBIAN
from supnorm._methods.sparse_newton import SparseNewton
from supnorm._system import System

if TYPE_CHECKING:
    from supnorm._root_job import RootJob

# Beyond this many unknowns, a square system with no Jacobian is solved matrix-free.
MOST_DIFFERENCED = 1000


def build_if_large(job: "RootJob", gateway: Gateway, arena: Arena) -> Method | None:
    function, fun = gateway.function, job.source.fun
    if job.sparsity is not None and not function.has_jacobian:
        return build_sparse(job, gateway, arena, None)
    if function.m * function.n <= SMALL_JACOBIAN:
        return None
    if isinstance(function, PythonFunction) and function.has_jacobian:
        first = function.peek_jacobian(job.x0)
        if isinstance(first, LinearOperator):
            return build_matrix_free(job, gateway, arena)
        if sparse.issparse(first) or job.sparsity is not None:
            return build_sparse(job, gateway, arena, function.jacobian_object)
    elif isinstance(fun, System) and function.has_jacobian:
        if (
            function.n > MOST_DIFFERENCED // 3
            and 10 * len(fun.tape.entries) < function.m * function.n
        ):
            return build_sparse(job, gateway, arena, partial(tape_jacobian, fun, function))
    elif not function.has_jacobian and function.m == function.n > MOST_DIFFERENCED:
        return build_matrix_free(job, gateway, arena)
    return None


def tape_jacobian(system: System, function: Any, x: Any) -> Any:
    return system.as_sparse(function.jacobian_entries(x))


def build_sparse(job: "RootJob", gateway: Gateway, arena: Arena, jacobian: Any) -> Method:
    pattern = None if job.sparsity is None else read_pattern(job, gateway)
    derivatives = SparseDerivatives(gateway, jacobian, pattern, is_central(job))
    return SparseNewton(derivatives, ProbedRootTest(gateway, job.tolerances(gateway)), arena)


def read_pattern(job: "RootJob", gateway: Gateway) -> Any:
    view, given = job.source.view, job.sparsity
    parts = (1, 1) if view is None else (2, 1 + view.complex_unknowns)
    shape = gateway.function.m // parts[0], gateway.function.n // parts[1]
    given = given if sparse.issparse(given) else np.atleast_2d(numbers(given, "jac_sparsity"))
    if given.shape != shape:
        raise ValueError(f"jac_sparsity must have shape {shape}, but has {given.shape}")
    # Every stored entry counts, since a Jacobian taken at one point may hold a zero by chance.
    pattern = sparse.csc_array(given, copy=True)
    pattern.data = np.ones(pattern.nnz, bool)
    pattern.sum_duplicates()
    return pattern if view is None else sparse.csc_array(sparse.kron(pattern, np.ones(parts)))


def is_central(job: "RootJob") -> bool:
    if SCHEMES[job.source.scheme] == "cs":
        raise ValueError("jac='cs' is for dense Jacobians; here use '2-point' or '3-point'")
    return SCHEMES[job.source.scheme] == "3-point"


def build_matrix_free(job: "RootJob", gateway: Gateway, arena: Arena) -> Method:
    function, settings = gateway.function, KRYLOV["newton-gmres"].defaults | job.settings
    if function.m != function.n:
        raise ValueError(
            f"a matrix-free method needs as many equations as unknowns, but fun returned "
            f"{function.m} values for {function.n}; use method 'auto' with a matrix or jac_sparsity"
        )
    matrix_at = None
    if isinstance(function, PythonFunction) and function.has_jacobian:
        matrix_at = function.jacobian_object
    job.hooks = Hooks(function.n, settings, matrix_at, "jac")
    central = is_central(job) or settings["difference"] == "central"
    operator = Operator(gateway, job.hooks, central, settings["step"], False)
    test = ProbedRootTest(gateway, job.tolerances(gateway))
    return MatrixFreeRoot(operator, test, job.method_name, settings, arena)
