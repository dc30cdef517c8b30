"""How a root moves with the arguments: dx/dp = -J^-1 dh/dp, by the implicit function theorem."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from supnorm._api.system import System
from supnorm._core.arena import Arena
from supnorm._core.arrays import UNDERFLOW, Array, Box, Vector, by_parts_of_unknowns
from supnorm._core.conversions import as_matrix
from supnorm._core.derivatives import Derivatives
from supnorm._core.functions import means_undefined
from supnorm._core.gateway import Gateway
from supnorm._input.arrays import numbers
from supnorm._input.complex_values import BothParts
from supnorm._input.options import OptionTable
from supnorm._input.sources import SCHEMES, make_source
from supnorm._linalg.sparse_factors import factorise, scale_entries
from supnorm._output.progress import make_control
from supnorm._symbolic.replay import Formulas, run_complex
from supnorm._symbolic.tape import Tape
from supnorm._symbolic.tape_function import TapeFunction

# A Jacobian is singular beyond this condition number, once its rows and columns are scaled.
SINGULAR = 1e15
# A differenced one is also if forward differences in place of central ones change it by this share
# of its distance from a singular one.
DOUBTFUL = 0.5
SINGULAR_IF_DIFFERENCED = 1e9
# From this many unknowns, a square System is factored as a sparse one.
FEWEST_SPARSE = 300
# The entries of the Jacobians that are held at once.
MOST_ENTRIES = 2**20


def by_parameters(system: System) -> Tape:
    """The System, with its parameters as further variables."""
    return Formulas.of(system.tape).tape(system.variables + system.parameters, ())


def of_system(tape: Tape, x: Array, parameters: Array) -> Array:
    function = TapeFunction(tape, True)
    points, n = np.hstack([x, parameters]), x.shape[1]
    if np.iscomplexobj(points) and len(points):
        matrices = (tape.as_sparse(run_complex(tape, z, True)[tape.entries[:, 2]]) for z in points)
        return np.concatenate([implicit(matrix.toarray()[None], n) for matrix in matrices])
    if function.m == n >= FEWEST_SPARSE:
        matrices = (function.evaluate(point, np.empty(0), True) for point in points)
        return stacked((solve_sparse(matrix.tocsc(), n) for matrix in matrices), points, n)
    size = max(MOST_ENTRIES // (function.m * function.n), 1)
    parts = (function.jacobians(points[k : k + size]) for k in range(0, max(len(points), 1), size))
    return np.concatenate([implicit(jacobians, n) for jacobians in parts])


def implicit(jacobians: Array, n: int) -> Array:
    """From Jacobians by the n unknowns and then by the parameters."""
    return -invert(jacobians[:, :, :n], SINGULAR) @ jacobians[:, :, n:]


def stacked(matrices: Iterable[Array], points: Array, n: int) -> Array:
    return np.array(list(matrices)).reshape(len(points), n, points.shape[1] - n)


def invert(matrices: Array, singular: float) -> Array:
    """Left inverses, which are NaN for matrices that are singular or not finite."""
    _, m, n = matrices.shape
    rows = 1 / abs(matrices).max(axis=2, keepdims=True, initial=UNDERFLOW)
    columns = 1 / abs(rows * matrices).max(axis=1, keepdims=True, initial=UNDERFLOW)
    scaled = rows * matrices * columns
    is_regular = np.isfinite(scaled).all(axis=(1, 2)) & (m >= n)
    scaled[~is_regular] = np.eye(m, n)
    if m == n:
        is_regular &= np.linalg.slogdet(scaled)[0] != 0
        scaled[~is_regular] = np.eye(n)
    inverses = np.linalg.inv(scaled) if m == n else np.linalg.pinv(scaled, 0)
    is_regular &= n * abs(inverses).max(axis=(1, 2)) < singular
    if m > n:
        is_regular &= abs(inverses @ scaled - np.eye(n)).max(axis=(1, 2)) < DOUBTFUL
    inverses[~is_regular] = np.nan
    return columns.mT * inverses * rows.mT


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
    return -columns[:, None] * solve(rhs) if rhs.size else rhs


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
    ends, free = np.cumsum([n, *(array.size for array in arrays)]), np.full(len(point) - n, np.inf)

    def inputs(z: Vector) -> list[Any]:
        own, *parts = np.split(z.copy(), ends)
        moved = (
            part.reshape(a.shape) + (a - a.real) for part, a in zip(parts, arrays, strict=False)
        )
        return [own.view(x.dtype), *moved]

    box = box and (np.append(box[0], -free), np.append(box[1], free))
    source = make_source(lambda z: fun(*inputs(z)), len(point), None, "", BothParts)
    matrices = both_differences(source, point, box)
    if matrices is None:
        return np.full((len(x), len(free)), np.nan)
    central, forward = matrices
    if jac is not None:
        view, output = source.view, jac(*inputs(point))
        given = as_matrix(output, len(central) if view is None else view.m, len(x), "jac")
        given = by_parts_of_unknowns(given) if len(x) < n else given
        given = given if view is None else view.split(given)
        if np.isfinite(given).all():
            central[:, :n] = forward[:, :n] = given
    inverse = invert(central[None, :, :n], SINGULAR_IF_DIFFERENCED)[0]
    doubt = np.linalg.eigvals(np.nan_to_num(inverse @ (forward - central)[:, :n]))
    slopes = -inverse @ central[:, n:] * (1 if abs(doubt).max() < DOUBTFUL else np.nan)
    return slopes.T.copy().view(x.dtype).T


def both_differences(source: Any, point: Vector, box: Box | None) -> tuple[Array, Array] | None:
    """The Jacobian by central and by forward differences; None where it is undefined."""
    if not np.isfinite(point).all() or (box and not ((box[0] <= point) & (point <= box[1])).all()):
        return None
    try:
        function = source.open(point, ())
    except (ArithmeticError, ValueError) as error:
        if means_undefined(error):
            return None
        raise
    gateway = Gateway(function, make_control(None, OptionTable(0).defaults)[0], box)
    central, forward = (
        np.asarray(Derivatives(gateway, SCHEMES.index(scheme), Arena()).closest_matrix_at(point))
        for scheme in ("3-point", "2-point")
    )
    return central, forward
