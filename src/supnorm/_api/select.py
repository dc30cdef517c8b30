"""The one table from a problem's size and form to the stages of its default method.

A solve begins with the `first` method of the first row that fits. If that ends with no verdict, the
row's checkpoint yields the methods that follow. Every limit on size is here.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import ceil
from typing import Any, NamedTuple

from supnorm._api.forms import Equations, Form, Levels
from supnorm._core.arena import Arena
from supnorm._core.arrays import Vector, is_sparse
from supnorm._core.method import Method
from supnorm._core.sequence import Sequence
from supnorm._nlp.interior.path import CentralPath
from supnorm._roots.stages import Stage

# Up to this many unknowns, or its square of entries, dense methods are the faster and surer.
SMALL = 100
# Up to this many, SQP is all that minimax needs, whatever derivatives are given.
TINY = 30
# Up to this many, the dense method of minimax serves dense problems, and sparse ones that are
# stuck.
MAX_DENSE_LEVELS = 500
# From this many, a System with a sparse Jacobian is factored as a sparse one.
MIN_SPARSE_SYSTEM = 300
# Beyond this many, a square system with no Jacobian is solved matrix-free at first.
MAX_DIFFERENCED = 1000
# Beyond this many, a dense Jacobian serves Newton's method alone.
MAX_DENSE_EQUATIONS = 2000
# Matrix-free steps crawl after n products, or this many times the root of n: thrice what a Poisson
# problem on a square takes.
CRAWL = 40
# Broyden's updates of one Jacobian. Each holds two vectors.
MAX_UPDATES = 16
# L-BFGS steps before the Hessian's pattern is sought, which can take about as many gradients; and
# SQP's, each of which costs far more than a gradient.
FIRST_STEPS = 300
FIRST_SQP_STEPS = 40
# The interior method crawls if it takes more steps than these. By differences, one costs as many
# calls as ten of SQP's.
INTERIOR_STEPS = 200
DIFFERENCED_STEPS = 60
# Starts of a search for a feasible point. Among many unknowns, chance starts seldom help.
ATTEMPTS = 4

# The stages of root, as _roots/stages.pyx names them.
NEWTON = int(Stage.NEWTON | Stage.NEARER)
MATRIX_FREE = NEWTON | int(Stage.BRACKETS | Stage.REFIT | Stage.LOGARITHMS | Stage.LIMITS)
SPARSE = MATRIX_FREE | int(Stage.SQUARES | Stage.TRANSIENT)
DENSE = SPARSE | int(Stage.MAXIMUM | Stage.SETTLE)
# What one start among many needs, and a restart.
SCOUT = int(Stage.NEWTON | Stage.REFIT | Stage.LOGARITHMS | Stage.MAXIMUM | Stage.SQUARES)
RESTART = SCOUT - Stage.REFIT + Stage.BRACKETS + Stage.SETTLE
LARGE_RESTART = int(Stage.NEWTON | Stage.SETTLE)


class Row(NamedTuple):
    fits: Callable[[Any], bool]
    first: Callable[[Any], Method]
    checkpoint: Callable[[Any, Any, Vector], Iterator[Method]] | None = None


def plans(p: Equations, stages: int, is_last: bool = True) -> dict[str, Any]:
    """With many unknowns, chance starts seldom help and each stage is dear."""
    stages &= SCOUT if p.is_scout else ~0
    return {
        "plan": stages,
        "restart_plan": (stages | NEWTON) & (RESTART if p.n < SMALL else LARGE_RESTART),
        "restarts": p.restarts if is_last else 0,
        "updates": MAX_UPDATES if p.n <= MAX_DIFFERENCED else MAX_UPDATES // 4,
        "moves_alike": p.n >= SMALL,
    }


def dense(p: Equations, stages: int = DENSE) -> Method:
    return p.dense(None, **plans(p, stages & (DENSE if p.n <= MAX_DENSE_EQUATIONS else NEWTON)))


def dense_newton(p: Equations) -> Method:
    return p.dense(p.pattern, **plans(p, NEWTON, False))


def sparse(p: Equations) -> Method:
    return p.sparse(p.pattern, **plans(p, SPARSE))


def krylov(p: Equations, may_be_symmetric: bool = True) -> Method:
    return p.krylov(may_be_symmetric, float("inf"), **plans(p, MATRIX_FREE, False))


def krylov_newton(p: Equations) -> Method:
    return p.krylov(True, min(p.n, CRAWL * p.n**0.5), **plans(p, NEWTON, False))


def without_pattern(p: Equations, first: Method, x: Vector) -> Iterator[Method]:
    """The user's pattern may be wrong, and a small Jacobian does not need it."""
    yield dense(p)


def with_detected_pattern(p: Equations, first: Method, x: Vector) -> Iterator[Method]:
    """The later stages take many Jacobians and factor them, so it pays to look for a pattern."""
    if (pattern := p.detect_pattern(x)) is not None:
        yield p.sparse(pattern, **plans(p, SPARSE))
    elif p.n <= MAX_DIFFERENCED or p.m != p.n:
        yield dense(p, DENSE - Stage.NEWTON)
    elif p.n <= MAX_DENSE_EQUATIONS:
        yield dense(p)
    else:
        yield krylov(p)
        yield krylov(p, False)  # a Jacobian that passes for symmetric may not be so enough


ROOT = (
    Row(lambda p: p.m * p.n <= SMALL**2 and p.pattern is not None, dense_newton, without_pattern),
    Row(lambda p: p.m * p.n <= SMALL**2, dense),
    Row(lambda p: p.form is Form.OPERATOR, krylov),
    Row(lambda p: p.form is Form.SPARSE, sparse),
    Row(lambda p: p.form is Form.SPARSE_SYSTEM and p.n >= MIN_SPARSE_SYSTEM, sparse),
    Row(lambda p: p.form is not Form.VALUES or p.n < SMALL, dense),
    Row(lambda p: p.m == p.n > MAX_DIFFERENCED, krylov_newton, with_detected_pattern),
    Row(lambda p: True, dense_newton, with_detected_pattern),
)


def enters_at_once(n: int, has_sparse_matrix: bool) -> bool:
    """Whether a solve begins by moving the start onto the linear constraints, which is dense
    work."""
    return n <= (TINY if has_sparse_matrix else MAX_DENSE_LEVELS)


def sqp(p: Levels) -> Method:
    return p.method(p.sqp(), ATTEMPTS)


def interior(p: Levels, path: CentralPath) -> Method:
    """It gives way in time wherever SQP can follow."""
    steps = INTERIOR_STEPS if p.has_jacobians else DIFFERENCED_STEPS
    return p.method(path, ATTEMPTS // 2, steps * (p.n <= MAX_DENSE_LEVELS))


def simplex(p: Levels) -> Method:
    """It stops at once unless the problem is linear."""
    return p.method(p.simplex(), 1)


def large_simplex(p: Levels) -> Method:
    p.allow_long_descent()
    return simplex(p)


def lbfgsb(p: Levels) -> Method:
    p.allow_long_descent()
    return p.lbfgsb(FIRST_STEPS)


def after_interior(p: Levels, has_guessed: bool) -> Iterator[Method]:
    """A pattern that was detected may be wrong, and SQP needs none."""
    if p.n <= MAX_DENSE_LEVELS:
        yield sqp(p)
    elif has_guessed:
        yield interior(p, p.interior({}))


def after_lbfgsb(p: Levels, first: Method, x: Vector) -> Iterator[Method]:
    """Quasi-Newton steps crawl where Newton's are cheap, or where a whole matrix is."""
    if (path := p.interior({})).has_sparse_hessian(x):
        yield interior(p, path)
    elif p.n > SMALL:
        yield first
    yield from after_interior(p, False)


def then_simplex(p: Levels, first: Method, x: Vector) -> Iterator[Method]:
    yield simplex(p)


def with_sqp_first(p: Levels, first: Method, x: Vector) -> Iterator[Method]:
    """The cost of its steps grows as the cube of n, so it gets the fewer before it must give
    way."""
    yield (dense := p.method(p.sqp(), ATTEMPTS, ceil(FIRST_SQP_STEPS * min(SMALL / p.n, 1) ** 3)))
    if dense.is_paused:
        if (path := p.interior(p.detect_patterns(x))).has_sparse_hessian(x):
            yield interior(p, path)
        yield dense


def with_interior(p: Levels, first: Method, x: Vector) -> Iterator[Method]:
    yield interior(p, p.interior(found := p.detect_patterns(x)))
    yield from after_interior(p, bool(found))


def by_density(p: Levels, first: Method, x: Vector) -> Iterator[Method]:
    """SQP's steps are the cheaper on many dense rows, and with few rows, up to a middling size."""
    path = p.interior(found := p.detect_patterns(x))
    entries, rows = path.count_entries(x)
    if p.n <= MAX_DENSE_EQUATIONS and not is_sparse(entries, max(rows, p.n), p.n):
        yield sqp(p)
    elif p.n <= MAX_DENSE_LEVELS and not is_sparse(entries, rows, p.n):
        yield from with_sqp_first(p, first, x)
    else:
        yield interior(p, path)
        yield from after_interior(p, bool(found))


MINIMAX = (
    Row(lambda p: p.needs_dense, sqp),
    Row(lambda p: p.n <= TINY, sqp, then_simplex),
    Row(lambda p: p.is_smooth_in_a_box, lbfgsb, after_lbfgsb),
    Row(lambda p: p.is_sparse, large_simplex, with_interior),
    Row(lambda p: p.n <= SMALL, large_simplex, with_sqp_first),
    Row(lambda p: True, large_simplex, by_density),
)


def select(table: tuple[Row, ...], problem: Equations | Levels) -> Method:
    for row in table:
        if row.fits(problem):
            break
    first = row.first(problem)
    if row.checkpoint is None:
        return first
    return Sequence(first, partial(row.checkpoint, problem, first), Arena())
