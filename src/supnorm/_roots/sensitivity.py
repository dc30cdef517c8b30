"""How a root moves with the arguments: dx/dp = -J^-1 dh/dp, by the implicit function theorem."""

import contextlib
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from supnorm._core.arrays import (
    UNDERFLOW,
    Array,
    Box,
    Vector,
    by_parts_of_unknowns,
    interleaved_parts,
)
from supnorm._core.conversions import as_first_values, as_matrix, as_sized_vector
from supnorm._core.functions import means_undefined
from supnorm._derivatives.extrapolation import measure_jacobian
from supnorm._input.arrays import numbers
from supnorm._linalg.left_inverse import SINGULAR, invert, refined
from supnorm._linalg.sparse_factors import factorise, scale_entries
from supnorm._symbolic.replay import Formulas, run_complex
from supnorm._symbolic.tape import Tape
from supnorm._symbolic.tape_function import TapeFunction

# Differences give no answer if their errors may change it by this fraction.
DOUBTFUL = 1e-2
# The entries of the Jacobians that are held at once.
MAX_ENTRIES = 2**20


def by_parameters(system: Any) -> Tape:
    """The System, with its parameters as further variables."""
    return Formulas.of(system.tape).tape(system.variables + system.parameters, ())


def of_system(tape: Tape, x: Array, parameters: Array, is_large: bool) -> Array:
    function = TapeFunction(tape, True)
    points, n = np.hstack([x, parameters]), x.shape[1]
    if np.iscomplexobj(points) and len(points):
        matrices = (tape.as_sparse(run_complex(tape, z, True)[tape.entries[:, 2]]) for z in points)
        return np.concatenate([implicit(matrix.toarray()[None], n) for matrix in matrices])
    if is_large and function.m == n:
        matrices = (function.evaluate(point, np.empty(0), True) for point in points)
        return stacked((solve_sparse(matrix.tocsc(), n) for matrix in matrices), points, n)
    size = max(MAX_ENTRIES // (function.m * function.n), 1)
    parts = (function.jacobians(points[k : k + size]) for k in range(0, max(len(points), 1), size))
    return np.concatenate([implicit(jacobians, n) for jacobians in parts])


def implicit(jacobians: Array, n: int) -> Array:
    """From Jacobians by the n unknowns and then by the parameters."""
    inverses = invert(jacobians[:, :, :n])
    return refined(partial(np.matmul, inverses), jacobians[:, :, :n], -jacobians[:, :, n:])


def stacked(matrices: Iterable[Array], points: Array, n: int) -> Array:
    return np.array(list(matrices)).reshape(len(points), n, points.shape[1] - n)


def solve_sparse(matrix: Any, n: int) -> Array:
    rows = 1 / np.maximum(abs(matrix[:, :n]).max(axis=1).toarray().ravel(), UNDERFLOW)
    matrix = scale_entries(matrix, rows, np.ones(matrix.shape[1]))
    columns = 1 / np.maximum(abs(matrix[:, :n]).max(axis=0).toarray().ravel(), UNDERFLOW)
    solve = (
        factorise(scale_entries(matrix[:, :n], np.ones(n), columns))
        if np.isfinite(matrix.data).all()
        else None
    )
    rhs = matrix[:, n:].toarray()
    if solve is None or not abs(solve(solve(np.cos(np.arange(n) ** 2.0)))).max() < SINGULAR**2 / n:
        return np.full(rhs.shape, np.nan)
    return refined(lambda b: columns[:, None] * solve(b), matrix[:, :n], -rhs) if rhs.size else rhs


def by_differences(fun: Any, jac: Any, box: Box | None, x: Array, rows: Array) -> Array:
    """Each row of `rows` holds the `args` of a call. `jac`, if not None, gives the slopes by x."""
    results = [
        differenced(fun, jac, box, point, args)
        for point, args in zip(x, rows.tolist(), strict=True)
    ]
    return np.array(results) if results else np.empty((0, x.shape[1], rows.shape[1]))


def differenced(fun: Any, jac: Any, box: Box | None, x: Array, args: list[Any]) -> Array:
    """Complex unknowns and values count as pairs of real ones. A complex argument moves along the
    real axis."""
    arrays = [numbers(value, "args", allow_complex=True) for value in args]
    unknowns = x.copy().view(float)
    point, n = np.concatenate([unknowns, *(a.real.ravel() for a in arrays)]), len(unknowns)
    ends = np.cumsum([n, *(array.size for array in arrays)])
    undefined = np.full((len(x), len(point) - n), np.nan)

    def inputs(z: Vector) -> list[Any]:
        own, *parts = np.split(z.copy(), ends)
        moved = (
            part.reshape(a.shape) + (a - a.real) for part, a in zip(parts, arrays, strict=False)
        )
        return [own.view(x.dtype), *moved]

    if not np.isfinite(point).all() or not is_inside(unknowns, box):
        return undefined
    try:
        first = as_first_values(fun(*inputs(point)), len(x), "fun")
    except (ArithmeticError, ValueError) as error:
        if means_undefined(error):
            return undefined
        raise
    is_complex = np.iscomplexobj(first) or len(x) < n

    def real_rows(rows: Array) -> Array:
        return interleaved_parts(rows) if is_complex else np.real(rows)

    def function(z: Vector) -> Vector:
        """Long steps may meet the user's own guards, which only say that it is undefined."""
        if is_inside(z[:n], box):
            with contextlib.suppress(Exception):
                output = as_sized_vector(fun(*inputs(z)), len(first), "fun")
                if is_complex or not np.iscomplex(output).any():
                    return real_rows(output)
        return np.full(len(values), np.nan)

    values, given = real_rows(first).copy(), None
    if jac is not None:
        given = as_matrix(jac(*inputs(point)), len(first), len(x), "jac")
        given = real_rows(by_parts_of_unknowns(given) if len(x) < n else given).copy()
    is_given = given is not None and np.isfinite(given).all()
    jacobian, errors = measure_jacobian(function, point, values, n if is_given else 0)
    if is_given:
        jacobian[:, :n] = given
    return implicit_if_accurate(jacobian, errors, n).T.copy().view(x.dtype).T


def is_inside(x: Vector, box: Box | None) -> bool:
    return box is None or bool(((box[0] <= x) & (x <= box[1])).all())


def implicit_if_accurate(jacobian: Array, errors: Array, n: int) -> Array:
    """Errors E in [J B] move S = -J^-1 B by up to |J^-1| E |[S; I]|, to first order. That is
    weighed against the terms that S is a sum of, and against what would make J singular."""
    inverse = invert(jacobian[None, :, :n])[0]
    slopes = refined(partial(np.matmul, inverse), jacobian[:, :n], -jacobian[:, n:])
    sizes = np.vstack([abs(slopes), np.eye(slopes.shape[1])])
    doubt = abs(inverse) @ errors[:, :n]
    if not (np.isfinite(doubt).all() and abs(np.linalg.eigvals(doubt)).max() < DOUBTFUL):
        return slopes * np.nan
    is_accurate = abs(inverse) @ errors @ sizes <= DOUBTFUL * abs(inverse) @ abs(jacobian) @ sizes
    return np.where(is_accurate, slopes, np.nan)
