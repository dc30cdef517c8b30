"""`fir`: the FIR filter of least ripple."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supnorm._api.approximate import (
    GENERAL_TOLERANCE,
    MAX_TERMS,
    OPTIONS,
    TOLERANCE,
    whole_number_up_to,
)
from supnorm._core.arrays import Callback, Options, require_finite
from supnorm._input.arrays import numbers, scalar_tolerance
from supnorm._input.options import choose, number, warn_unused
from supnorm._input.sampling import Sampler, read_intervals
from supnorm._output.progress import make_control
from supnorm._output.result import Result, make_result
from supnorm._remez.filters import Band, Filter, design

TYPES = ("bandpass", "differentiator", "hilbert")


def fir(
    numtaps: int,
    bands: ArrayLike,
    desired: Any,
    *,
    weight: Any = None,
    type: str = "bandpass",
    fs: float | None = None,
    delay: float | None = None,
    limits: Iterable[tuple[float, float, float]] | None = None,
    tol: float | None = None,
    callback: Callback | None = None,
    options: Options | None = None,
    maxiter: int | None = None,
    grid_density: int | None = None,
) -> Result:
    """Design the FIR filter whose largest weighted error over the bands is least.

    A call of `scipy.signal.remez` works unchanged, and the taps are the result's `x`.

    Parameters
    ----------
    numtaps : int
        The length of the filter.
    bands : array_like
        The edges of the bands, two for each, rising from 0 to fs / 2.
    desired : sequence
        The gain wanted in each band: a number, a pair for a slope across the band, or a callable of
        frequency.
    weight : sequence, optional
        A positive factor on the error in each band, given in the same ways.
    type : str, optional
        "bandpass", "differentiator" or "hilbert", as for `remez`.
    fs : float, optional
        The sampling frequency, 1 by default.
    delay : float, optional
        In samples. The taps then have no symmetry, and fit desired * exp(-i omega delay).
    limits : list of (low, high, gain), optional
        Between each two frequencies, the gain may be no more than this.
    tol, callback, options
        As for `approximate`. `tol` is 1e-6 by default with `delay` or `limits`.
    maxiter, grid_density
        As `remez` takes them. `maxiter` is the option of that name, and `grid_density` is ignored.

    Returns
    -------
    Result
        `x` holds the taps. `level` is the ripple, the largest weighted error, and no such filter
        does better than `lower_bound`. `extrema`, `fun` and `curve` are as for `approximate`.

    Examples
    --------
    A low-pass filter that passes up to 100 Hz and stops from 200 Hz:

    >>> import supnorm as sn
    >>> result = sn.fir(31, [0, 100, 200, 500], [1, 0], fs=1000)
    >>> print(len(result.x), f"{result.level:.2g}")
    31 0.0015
    """
    rate = 1.0 if fs is None else number(None).check(fs, "fs")
    shape = Filter(
        whole_number_up_to(numtaps, 2 * MAX_TERMS, "numtaps", 2),
        choose(type, "type", TYPES),
        None if delay is None else number(None, -np.inf).check(delay, "delay"),
    )
    edges = read_edges(bands, "bands", rate)
    if (np.diff(edges.ravel()) < 0).any():
        raise ValueError("bands must be in rising order")
    weight = [1] * len(edges) if weight is None else weight
    wanted, weights = (
        read_entries(desired, "desired", edges, rate),
        read_entries(weight, "weight", edges, rate),
    )
    caps = [] if limits is None else read_limits(limits, rate)
    tolerance = scalar_tolerance(tol, GENERAL_TOLERANCE if delay is not None or caps else TOLERANCE)
    if grid_density is not None:
        warn_unused("grid_density", "the peaks of the error are found on the continuum")
    settings = OPTIONS.read(options if maxiter is None else {"maxiter": maxiter, **(options or {})})
    control, observer = make_control(callback, settings, shape.present)
    with np.errstate(all="ignore"):
        parts = [
            Band(*ends, *entries) for ends, *entries in zip(edges, wanted, weights, strict=True)
        ]
        result = make_result(design(shape, parts, caps, control, tolerance))
    shape.present(result)
    result.update(
        fs=rate,
        extrema=result["extrema"] * rate,
        curve=(result["curve"][0] * rate, result["curve"][1]),
    )
    if observer is not None:
        observer.end(result)
    return result


def read_edges(given: Any, name: str, rate: float) -> Any:
    """In cycles a sample."""
    edges = read_intervals(given, name) / rate
    if edges.min() < 0 or edges.max() > 0.5:
        raise ValueError(
            f"{name} must lie between 0 and fs / 2 = {rate / 2:g}; give fs if it is not 1"
        )
    return edges


def read_entries(given: Any, name: str, edges: Any, rate: float) -> list[Any]:
    """Each is a pair of values at the band's ends, or a function of cycles a sample."""
    entries = list(given) if np.iterable(given) else [given]
    if len(entries) != len(edges):
        raise ValueError(
            f"{name} must have an entry for each of the {len(edges)} bands, but has {len(entries)}"
        )
    return [read_entry(entry, f"{name}[{k}]", rate) for k, entry in enumerate(entries)]


def read_entry(entry: Any, name: str, rate: float) -> Callable[..., Any] | tuple[float, float]:
    is_weight = name.startswith("weight")
    if callable(entry):
        sampler = Sampler(entry, name, is_weight=is_weight)
        return lambda f: sampler(f, rate)
    values = numbers(entry, name)
    require_finite(values, name)
    if values.shape not in ((), (1,), (2,)):
        raise ValueError(f"{name} must be a number, a pair or a callable, but is {entry!r:.60}")
    if is_weight and values.min() <= 0:
        raise ValueError(f"{name} must be positive, but is {entry!r:.60}")
    return float(values.flat[0]), float(values.flat[-1])


def read_limits(limits: Any, rate: float) -> list[tuple[float, float, float]]:
    rows = np.atleast_2d(numbers(limits, "limits"))
    if not rows.size:
        return []
    if rows.shape[1:] != (3,) or not (0 < rows[:, 2].min() <= rows[:, 2].max() < np.inf):
        raise ValueError("limits must hold triples (low, high, gain), with a gain above zero")
    edges = read_edges(rows[:, :2], "limits", rate)
    return [(low, high, gain) for (low, high), gain in zip(edges, rows[:, 2], strict=True)]
