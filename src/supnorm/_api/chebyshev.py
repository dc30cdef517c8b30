"""`chebyshev`: the least largest residual of a linear system."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.method_options import DESCENT
from supnorm._core.arrays import Callback, Options
from supnorm._core.control import Control
from supnorm._input.arrays import box, scalar_tolerance
from supnorm._input.constraints import read_constraints
from supnorm._input.linear_system import read_system
from supnorm._input.options import OptionTable, choose, truth
from supnorm._linalg.polyhedron import Linear, Polyhedron
from supnorm._linear_fit.constrained import exchange
from supnorm._linear_fit.rows import LinearSystem
from supnorm._output.progress import make_control
from supnorm._output.result import Result, make_result
from supnorm._papers.zukhovitskii.linear_descent import LinearDescent

METHODS = {"auto": OptionTable(1000), "chebyshev-descent": DESCENT}
DEFAULT_TOLERANCE = 1e-9


def chebyshev(
    A: Any,
    b: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    real: bool = False,
    bounds: Any = None,
    constraints: Any = (),
    method: str = "auto",
    tol: float | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
) -> Result:
    """Find the x that makes the largest entry of |A x - b| least, for real or complex data.

    The answer is a global minimum, and comes with a proof of how good it is.

    Parameters
    ----------
    A : array_like or sparse matrix of shape (m, n)
        Of any rank and shape. A float64 or complex128 array is not copied.
    b : array_like of shape (m,)
        The values to fit.
    weights : array_like of shape (m,), optional
        A factor on each row's error, which must not be negative.
    real : bool, optional
        Keep x real although the data are complex, as in filter design.
    bounds : Bounds or sequence, optional
        As for `root`. The unknowns must be real.
    constraints : LinearConstraint, or several, optional
        The unknowns must be real.
    method : str, optional
        "auto" or "chebyshev-descent".
    tol : float, optional
        Succeed once `level` is within this share of `lower_bound`, give or take the rounding of the
        residuals. The default is 1e-9.
    callback, options
        As for `root`. `nfev` and `maxfev` count products with the whole of A.

    Returns
    -------
    Result
        `fun` is A x - b, without weights, and `level` its largest weighted entry in size. No x has
        a level under `lower_bound`. The `multipliers` are the proof of that, and `active` lists the
        rows in it that reach the level. If rounding costs A some of its rank, the message says so.

    Examples
    --------
    The straight line that stays nearest to four points:

    >>> import numpy as np
    >>> import supnorm as sn
    >>> t, y = np.array([0, 1, 2, 3]), np.array([1.0, 2.5, 3.0, 4.0])
    >>> result = sn.chebyshev(np.column_stack([np.ones(4), t]), y)
    >>> result.x.round(9), round(result.level, 9)
    (array([1.25, 1.  ]), 0.25)
    """
    method = choose(method, "method", METHODS)
    settings = METHODS[method].read(options)
    tolerance = scalar_tolerance(tol, DEFAULT_TOLERANCE)
    system = read_system(A, b, weights, truth(real, "real"))
    control, observer = make_control(callback, settings)
    region = read_region(system, bounds, constraints, control)
    with np.errstate(all="ignore"):
        if method == "auto":
            fields = exchange(system, region, control, tolerance)
        elif region is None:
            fields = LinearDescent(system, control, tolerance, settings).solve()
        else:
            raise ValueError(f"method {method!r} takes no bounds or constraints; use 'auto'")
    result = make_result(fields)
    if system.weights is not None:
        result["weights"] = system.weights.copy()
    if observer is not None:
        observer.end(result)
    return result


def read_region(
    system: LinearSystem, bounds: Any, constraints: Any, control: Control
) -> Polyhedron | None:
    n = system.matrix.shape[1]
    limits, rows = box(bounds, n), read_constraints(constraints, n)
    if limits is None and not rows:
        return None
    if system.has_complex_unknowns:
        raise ValueError("bounds and constraints need real unknowns; pass real=True")
    linear = [row for row in rows if isinstance(row, Linear)]
    if len(linear) < len(rows):
        raise TypeError("constraints must be LinearConstraint objects here; for others use minimax")
    return Polyhedron(n, limits, linear, control)
