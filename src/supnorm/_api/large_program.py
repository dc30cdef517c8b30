"""Chooses between the dense and the large method of `minimax`, `feasible` and `minimize`."""

from collections.abc import Callable
from typing import Any

from scipy import sparse

from supnorm._api.large_root import refuse_complex_steps
from supnorm._api.system import System
from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector, is_sparse
from supnorm._core.gateway import Gateway
from supnorm._core.method import Method
from supnorm._input.arrays import sparsity_pattern
from supnorm._nlp.interior.blocks import sparse_block
from supnorm._nlp.interior.large_minimax import LargeMinimax
from supnorm._nlp.program import Program

# Up to this many unknowns, the dense method is the faster and surer, whatever the matrices' form.
SMALL = 100
# Up to this many it serves dense problems, and takes over sparse ones that are stuck.
MOST_DENSE = 500
# A change can travel along a chain of unknowns at one link in a few steps.
STEPS_EACH = 10


def may_be_large(job: Any) -> bool:
    """An interior method takes no complex values, and does not keep to linear constraints on its
    way."""
    if job.source.view is not None:
        return False
    straight = [] if job.constraints is None else job.constraints.straight
    return job.method_name == "auto" and not any(c.must_stay_feasible for c in straight)


def is_large(job: Any, gateway: Gateway) -> bool:
    if not may_be_large(job):
        return False
    if not SMALL < job.n <= MOST_DENSE:
        return job.n > SMALL
    if job.constraints is None and job.hess is None and gateway.function.m == 1:
        return True
    if job.sparsity is not None or sparse.issparse(job.hess):
        return True
    sources, gateways = [job.source], [gateway]
    if (constraints := job.constraints) is not None:
        if constraints.patterns or any(sparse.issparse(c.matrix) for c in constraints.straight):
            return True
        sources += constraints.sources
        gateways += [block.gateway for block in constraints.nonlinear]
    return any(map(has_sparse_jacobian, sources, gateways))


def has_sparse_jacobian(source: Any, gateway: Gateway) -> bool:
    function = gateway.function
    if isinstance(source.fun, System):
        return is_sparse(len(source.fun.tape.entries), function.m, function.n)
    if source.is_compiled or not function.has_jacobian:
        return False
    return sparse.issparse(gateway.first_jacobian(source.start))


def build_default(
    job: Any, gateway: Gateway, arena: Arena, build_dense: Callable[[Arena], Method]
) -> Method:
    m, pattern = gateway.function.m, None
    if job.sparsity is not None:
        rows = m if job.source.view is None else job.source.view.m
        pattern = sparsity_pattern(job.sparsity, (rows, job.n), "jac_sparsity")
    if not is_large(job, gateway):
        return build_dense(arena)
    if pattern is not None:
        refuse_complex_steps(job)

    def make_dense(x0: Vector) -> tuple[Method, Vector]:
        return build_dense(Arena()), job.enter(x0)

    if not job.has_maxiter:
        job.control.maxiter += STEPS_EACH * job.n
    block = sparse_block(gateway, job.source.scheme, pattern, "jac", arena)
    constraints = job.constraints and job.constraints.sparse_form(gateway, arena)
    program = Program(block, job.read_absolute(m), constraints, arena, True)
    fallback = make_dense if job.n <= MOST_DENSE else None
    return LargeMinimax(program, job.tol, job.goal, job.known_curvature(m), fallback, arena)
