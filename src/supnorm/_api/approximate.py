"""`approximate`: the best approximation of a function over whole intervals."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.system import System
from supnorm._core.arrays import Array, Callback, Options, Vector, require_finite
from supnorm._core.control import Control
from supnorm._input.arrays import numbers, scalar_tolerance
from supnorm._input.options import OptionTable, truth, whole_number
from supnorm._input.sampling import Sampler, read_intervals
from supnorm._output.progress import make_control
from supnorm._output.result import Result, make_result
from supnorm._remez.barycentric import Rational
from supnorm._remez.basis import Basis, Combination
from supnorm._remez.domain import Points, spread
from supnorm._remez.linear import LinearFamily
from supnorm._remez.rationals import Rationals
from supnorm._remez.remez import Remez
from supnorm._remez.span import FarChebyshev, on_interval
from supnorm._remez.target import Family, Target
from supnorm._symbolic.tape_function import TapeFunction

OPTIONS = OptionTable(1000)
# With no alternation theorem, the exchange converges only linearly, so less is asked of it.
TOLERANCE = 1e-9
GENERAL_TOLERANCE = 1e-6
MAX_TERMS = 20_000
MAX_RATIONAL_TERMS = 500


def approximate(
    fun: Any,
    interval: ArrayLike,
    degree: int | tuple[int, int] | None = None,
    *,
    basis: Any = None,
    weight: Callable[..., Any] | None = None,
    relative: bool = False,
    tol: float | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
) -> Result:
    """Find the polynomial, rational function or sum of given terms that is nearest to a function.

    Nearest means that the largest weighted error over the whole interval is least. There is no
    grid.

    Parameters
    ----------
    fun : callable or System
        Maps an array of points to their values, which may be complex unless the approximation is
        rational. A `System` must be one expression in one variable.
    interval : (low, high), or a list of such pairs
        Where the error counts.
    degree : int or (int, int), optional
        The degree of a polynomial, or those of a rational function's numerator and denominator.
    basis : list of numbers, or callable, optional
        In place of `degree`: the powers of x to use, or a function from k points to a (k, n) matrix
        with a column for each term.
    weight : callable, optional
        Maps points to positive factors on the error.
    relative : bool, optional
        Divide the error by |fun|.
    tol : float, optional
        Succeed once `level` is within this share of `lower_bound`, give or take rounding. The
        default is 1e-9, or 1e-6 with `basis` or complex values.
    callback, options
        As for `root`.

    Returns
    -------
    Result
        `level` is the largest weighted error, and no approximation of the same form does better
        than `lower_bound`. `extrema` are the places where the error peaks, `fun` is the error
        there, and `curve` is a pair of points and errors to plot.

        `function` evaluates the approximation. For an integer degree it is a
        `numpy.polynomial.Chebyshev`, and `x` holds its coefficients. For a basis, `x` has a
        coefficient for each term. A rational function is in barycentric form, with a method
        `poles()`, and the three rows of `x` are its nodes, values and weights.

    Raises
    ------
    ValueError
        If `fun` has a pole on the interval, or a zero under `relative`. It names the place.

    Examples
    --------
    >>> import numpy as np
    >>> import supnorm as sn
    >>> quintic = sn.approximate(np.exp, (-1, 1), 5)
    >>> print(f"{quintic.level:.5e}, {quintic.function(1):.6f}")
    4.52055e-05, 2.718237
    """
    if (degree is None) == (basis is None):
        raise ValueError("give either degree or basis")
    control, observer = make_control(callback, OPTIONS.read(options))
    with np.errstate(all="ignore"):
        target = read_target(fun, interval, weight, truth(relative, "relative"))
        tolerance = scalar_tolerance(
            tol, GENERAL_TOLERANCE if basis is not None or target.is_complex else TOLERANCE
        )
        families: Iterable[Family]
        make_function: Callable[[Array], Any]
        if basis is not None:
            columns = read_basis(basis)
            size = columns(target.survey.t).shape[1]
            start = spread(target.bands, 4 * size + 8)
            families = [
                LinearFamily(
                    columns,
                    size,
                    target,
                    start,
                    control,
                    tolerance,
                    is_independent=not callable(basis),
                )
            ]
            make_function = partial(Combination, columns)
        elif not np.iterable(degree):
            span = target.bands[0, 0], target.bands[-1, 1]
            size = whole_number_up_to(degree, MAX_TERMS) + 1
            polynomials, make_function = on_interval(size, *span)
            families = polynomials.families(target, control, tolerance)
        else:
            families, make_function = (
                [read_rationals(degree, target, control)],
                lambda x: Rational(*x.copy()),
            )
        result = make_result(Remez(target, control, tolerance).search(families))
    result["function"] = make_function(result["x"])
    if observer is not None:
        observer.end(result)
    return result


def whole_number_up_to(value: Any, most: int, name: str = "degree", least: int = 0) -> int:
    if (count := whole_number(value, name, least)) > most:
        raise ValueError(f"{name} must be at most {most:,}, but is {value}")
    return count


# A pickle names a class by a public path, so that its module is free to move.
for _kind in Basis, Combination, FarChebyshev, Rational:
    setattr(approximate, _kind.__name__, _kind)
    _kind.__module__, _kind.__qualname__ = "supnorm", f"approximate.{_kind.__name__}"


def read_rationals(degree: Any, target: Target, control: Control) -> Rationals:
    if np.shape(degree) != (2,):
        raise ValueError(f"degree must be a number or a pair (m, n), but is {degree!r:.60}")
    if target.is_complex:
        raise ValueError("a rational approximation needs real values; give one degree or a basis")
    m, n = (whole_number_up_to(part, MAX_RATIONAL_TERMS) for part in degree)
    return Rationals(m, n, target, control)


def read_target(fun: Any, interval: Any, weight: Any, relative: bool) -> Target:
    bands = joined_intervals(read_intervals(interval, "interval"))
    if not 0 < bands[-1, 1] - bands[0, 0] < np.inf:
        raise ValueError(f"interval must have a finite length above zero, but is {interval!r:.60}")
    if isinstance(fun, System):
        if (fun.m, len(fun.variables), len(fun.parameters)) != (1, 1, 0):
            raise ValueError(f"fun must be one expression in one variable, but is {fun!r}")
        fun = TapeFunction(fun.tape, False).along
    values, factors = (
        Sampler(fun, "fun"),
        None if weight is None else Sampler(weight, "weight", is_weight=True),
    )

    def sample(points: Points) -> tuple[Array, Vector]:
        wanted = values(points.t)
        weights = np.ones(len(wanted)) if factors is None else factors(points.t)
        if relative:
            weights /= abs(wanted)
            for place in points.t[np.isinf(weights)]:
                raise no_relative_error(place)
        return wanted, weights

    target = Target(bands, sample)
    if (place := target.find_pole()) is not None:
        if relative and abs(values(np.array([place]))[0]) < abs(target.wanted).min():
            raise no_relative_error(place)
        name = "fun" if weight is None else "fun or weight"
        raise ValueError(
            f"{name} must be finite on the interval, but has no bound near {place:.12g}"
        )
    return target


def no_relative_error(place: float) -> ValueError:
    return ValueError(
        f"fun has a zero at {place:.12g}, where relative error has no meaning. Leave it out of the "
        "interval, or approximate fun divided by that factor"
    )


def joined_intervals(bands: Array) -> Array:
    """In order, with those that meet made one."""
    bands = bands[bands[:, 0].argsort()]
    ends = np.maximum.accumulate(bands[:, 1])
    is_apart = bands[1:, 0] > ends[:-1]
    return np.column_stack([bands[np.append(True, is_apart), 0], ends[np.append(is_apart, True)]])


def read_basis(basis: Any) -> Basis:
    if callable(basis):
        return Basis(basis)
    powers = numbers(basis, "basis")
    if powers.ndim != 1 or not powers.size:
        raise ValueError(f"basis must be a list of powers or a callable, but is {basis!r:.60}")
    require_finite(powers, "basis")
    if len(set(powers)) < len(powers):
        raise ValueError(f"basis must not repeat a power, but is {basis!r:.60}")
    return Basis(powers.copy())
