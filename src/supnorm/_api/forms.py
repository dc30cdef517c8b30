"""A checked problem as the table of select.py sees it: its form, and a builder for each method.

The job owns its method, whose checkpoint holds one of these. So they refer to it weakly, and the
user's functions are freed with the job, without waiting for the garbage collector.
"""

import weakref
from enum import Enum, auto
from functools import cached_property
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
from supnorm._derivatives.derivatives import Derivatives
from supnorm._derivatives.learned_groups import LearnedGroups
from supnorm._derivatives.pattern import detect_pattern
from supnorm._derivatives.products import Operator
from supnorm._input.arrays import sparsity_pattern
from supnorm._input.sources import SCHEMES, Source
from supnorm._nlp.default_method import DefaultMethod
from supnorm._nlp.descent import Descent
from supnorm._nlp.interior.path import CentralPath
from supnorm._nlp.lbfgsb.projected import ProjectedDescent
from supnorm._nlp.program import Program
from supnorm._nlp.simplex import Simplex
from supnorm._nlp.sqp.trust_region import TrustRegionSqp
from supnorm._roots.dense_jacobian import DenseJacobian
from supnorm._roots.krylov_jacobian import KrylovJacobian
from supnorm._roots.sparse_jacobian import SparseJacobian
from supnorm._roots.stages import RootStages
from supnorm._roots.verify.root_judge import RootJudge

# With fewer unknowns, differences in groups and their check save no calls.
MIN_GROUPED = 3
# A change can travel along a chain of unknowns at one link in a few steps.
STEPS_EACH = 10


class Form(Enum):
    """In which a function's Jacobian comes."""

    VALUES = auto()  # it does not
    DENSE = auto()
    SPARSE = auto()  # or as a pattern
    SPARSE_SYSTEM = auto()
    OPERATOR = auto()


def form_of(source: Any, gateway: Gateway, has_pattern: bool) -> Form:
    function = gateway.function
    if not function.has_jacobian:
        return Form.SPARSE if has_pattern else Form.VALUES
    if isinstance(source.fun, System):
        is_few = is_sparse(len(source.fun.tape.entries), function.m, function.n)
        return Form.SPARSE_SYSTEM if is_few else Form.DENSE
    if source.is_compiled:
        return Form.DENSE
    first = gateway.first_jacobian(source.start)
    if isinstance(first, LinearOperator):
        return Form.OPERATOR
    return Form.SPARSE if has_pattern or sparse.issparse(first) else Form.DENSE


def real_scheme(job: Any) -> int:
    if SCHEMES[job.source.scheme] == "cs":
        raise ValueError("jac='cs' is for dense Jacobians; here use '2-point' or '3-point'")
    return job.source.scheme


def find_sparse_pattern(source: Source, gateway: Gateway, x: Vector) -> Any:
    """None unless it is sparse."""
    pattern = None if SCHEMES[source.scheme] == "cs" else detect_pattern(gateway, x)
    return pattern if pattern is not None and is_sparse(pattern.nnz, *pattern.shape) else None


class Equations:
    """A problem of `root`. The builders pass their `plans` to RootStages."""

    def __init__(self, job: Any, gateway: Gateway, arena: Arena) -> None:
        self.job, self.gateway, self.arena, self.is_scout = job, gateway, arena, job.is_scout
        self.m, self.n = gateway.function.m, gateway.function.n
        self.restarts = job.settings.get("restarts", 0)
        self.has_pattern = job.sparsity is not None
        self.pattern = self.read_pattern() if self.has_pattern else None

    def read_pattern(self) -> Any:
        """None if the Jacobian is given."""
        view = self.job.source.view
        parts = (1, 1) if view is None else (2, 1 + view.complex_unknowns)
        shape = self.m // parts[0], self.n // parts[1]
        pattern = sparsity_pattern(self.job.sparsity, shape, "jac_sparsity")
        if self.gateway.function.has_jacobian:
            return None
        real_scheme(self.job)
        return pattern if view is None else sparse.csc_array(sparse.kron(pattern, np.ones(parts)))

    @cached_property
    def form(self) -> Form:
        return form_of(self.job.source, self.gateway, self.has_pattern)

    def detect_pattern(self, x: Vector) -> Any:
        return find_sparse_pattern(self.job.source, self.gateway, x)

    def judge(self, is_frugal: bool = False) -> RootJudge:
        return RootJudge(self.gateway, self.job.tolerances(self.m), self.arena, is_frugal)

    def dense(self, pattern: Any, updates: int, **plans: Any) -> Method:
        """A compiled Jacobian costs less than the extra steps that updates bring."""
        function, arena = self.gateway.function, self.arena
        if pattern is None and not function.has_jacobian and self.n >= MIN_GROUPED:
            derivatives: Derivatives = LearnedGroups(self.gateway, self.job.source.scheme, arena)
        else:
            derivatives = Derivatives(self.gateway, self.job.source.scheme, arena, pattern)
        jacobian = DenseJacobian(derivatives, arena)
        updates *= function.needs_gil or not function.has_jacobian
        return RootStages(jacobian, self.judge(), arena, updates, **plans)

    def sparse(self, pattern: Any, updates: int, **plans: Any) -> Method:
        derivatives = Derivatives(self.gateway, self.job.source.scheme, self.arena, pattern)
        jacobian = SparseJacobian(derivatives, self.arena)
        return RootStages(jacobian, self.judge(), self.arena, updates, **plans)

    def krylov(
        self, may_be_symmetric: bool, max_products: float, updates: int, **plans: Any
    ) -> Method:
        """If one cycle of GMRES spans the whole space, its steps are exact, as dense ones are. An
        update of inexact steps would cost as many products as a new Jacobian."""
        operator, settings = self.operator()
        is_exact = (
            self.n <= settings["restart"]
            and not {"forcing", "forcing_slope"} & self.job.given_options
        )
        jacobian = KrylovJacobian(
            operator, settings, may_be_symmetric, is_exact, max_products, self.arena
        )
        return RootStages(
            jacobian, self.judge(is_frugal=True), self.arena, updates * is_exact, **plans
        )

    def operator(self) -> tuple[Operator, dict[str, Any]]:
        """With the settings of a matrix-free method."""
        source, settings = self.job.source, KRYLOV["newton-gmres"].defaults | self.job.settings
        if self.m != self.n:
            raise ValueError(
                f"a matrix-free method needs as many equations as unknowns, but fun returned "
                f"{self.m} values for {self.n}; use method 'auto' with a matrix or jac_sparsity"
            )
        is_given = self.gateway.function.has_jacobian
        if source.is_compiled and (settings["jvp"] is not None or asks_for_differences(settings)):
            is_given = False
        hooks = make_hooks(
            self.n, settings, source, self.gateway.jacobian_at if is_given else None, "jac"
        )
        is_central = (
            SCHEMES[real_scheme(self.job)] == "3-point" or settings["difference"] == "central"
        )
        return Operator(self.gateway, hooks, is_central, settings["step"], False), settings


class Levels:
    """A problem of `minimax`, `feasible` or `minimize`."""

    def __init__(self, job: Any, gateway: Gateway, arena: Arena) -> None:
        self.job, self.gateway, self.arena = weakref.proxy(job), gateway, arena
        self.m, self.n, self.pattern = gateway.function.m, job.n, None
        self.maxiter, self.hessians = job.control.maxiter, job.known_curvature(self.m)
        if job.sparsity is not None:
            rows = self.m if job.source.view is None else job.source.view.m
            self.pattern = sparsity_pattern(job.sparsity, (rows, job.n), "jac_sparsity")
        if SCHEMES[job.source.scheme] == "cs":  # complex steps go one column at a time
            self.pattern = None

    @property
    def needs_dense(self) -> bool:
        return self.job.needs_dense

    @property
    def is_smooth_in_a_box(self) -> bool:
        job = self.job
        is_plain = job.constraints is None and job.hess is None and job.goal[1] == np.inf
        return is_plain and self.m == 1 and not np.any(job.read_absolute(1))

    @property
    def has_jacobians(self) -> bool:
        curved = [] if self.job.constraints is None else self.job.constraints.nonlinear
        return all(g.function.has_jacobian for g in [self.gateway, *(c.gateway for c in curved)])

    @cached_property
    def is_sparse(self) -> bool:
        job, constraints = self.job, self.job.constraints
        if self.pattern is not None or sparse.issparse(job.hess):
            return True
        parts = [(job.source, self.gateway)]
        if constraints is not None:
            if constraints.patterns or constraints.has_sparse_matrix:
                return True
            parts += zip(
                constraints.sources, (c.gateway for c in constraints.nonlinear), strict=True
            )
        return any(form_of(*part, False) in (Form.SPARSE, Form.SPARSE_SYSTEM) for part in parts)

    def detect_patterns(self, x: Vector) -> dict[Gateway, Any]:
        """Those of the functions whose Jacobians would be differenced column by column."""
        parts = [(self.job.source, self.gateway)] * (self.pattern is None)
        parts += [] if self.job.constraints is None else self.job.constraints.without_patterns()
        found = {
            gateway: find_sparse_pattern(source, gateway, x)
            for source, gateway in parts
            if gateway.function.m > 1 and not gateway.function.has_jacobian
        }
        return {gateway: pattern for gateway, pattern in found.items() if pattern is not None}

    def sqp(self) -> TrustRegionSqp:
        program = self.job.program(self.job.derivatives(self.gateway, self.arena), self.arena)
        return TrustRegionSqp(program, self.job.tol, self.arena, self.hessians)

    def interior(self, found: dict[Gateway, Any]) -> CentralPath:
        return CentralPath(self.sparse_program(found), self.job.tol, self.arena, self.hessians)

    def simplex(self) -> Simplex:
        return Simplex(self.sparse_program({}), self.job.tol, self.arena)

    def method(self, descent: Descent, attempts: int, first_steps: int = 0) -> DefaultMethod:
        return DefaultMethod(
            descent, self.job.goal, self.hessians, attempts, first_steps, self.arena
        )

    def lbfgsb(self, first_steps: int) -> Method:
        return ProjectedDescent(
            self.sparse_program({}), self.job.tol, self.job.goal, first_steps, self.arena
        )

    def allow_long_descent(self) -> None:
        if "maxiter" not in self.job.given_options:
            self.job.control.allow_iterations(self.maxiter + STEPS_EACH * self.n)

    def sparse_program(self, found: dict[Gateway, Any]) -> Program:
        job, arena = self.job, self.arena
        scheme = job.source.scheme
        constraints = job.constraints and job.constraints.sparse_form(self.gateway, found, arena)
        derivatives = Derivatives(
            self.gateway, scheme, arena, found.get(self.gateway, self.pattern)
        )
        return Program(derivatives, job.read_absolute(self.m), constraints, arena, True)
