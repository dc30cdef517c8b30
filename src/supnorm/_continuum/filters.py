"""Filter design as approximation. Frequencies f are in cycles a sample, and omega is 2 pi f.

A linear-phase filter's amplitude is a polynomial in cos omega, times 1, cos(omega / 2), sin omega
or sin(omega / 2). A cap on the gain is one more band, whose weight is sought so that the ripple
there is the cap.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from supnorm._continuum.domain import Points
from supnorm._continuum.linear import LinearFamily
from supnorm._continuum.polynomials import Polynomials
from supnorm._continuum.remez import Remez
from supnorm._continuum.target import Family, Fit, Target
from supnorm._core.arrays import Array, Vector
from supnorm._core.control import Control

# The taps of the factor, by whether they are odd in symmetry, and in number.
FACTOR_TAPS = {
    (False, True): [1.0],
    (False, False): [0.5, 0.5],
    (True, True): [0.5, 0, -0.5],
    (True, False): [0.5, -0.5],
}
# A band stops this short of a zero of the factor. If the response is not to be zero there, it stops
# where that of scipy.signal.remez does, at this share of a ripple.
HAIR = 1e-7
GRID_STEP = 1 / 16
# Weights tried for the caps, and the most that one's logarithm may differ from the last.
MOST_WEIGHINGS = 40
LONGEST_LEAP = 3
# A gain of this many times the highest that was asked for is worth a remark.
TOWERING = 4


class Band(NamedTuple):
    """`wanted` and `weight` are functions, or pairs of values at the ends."""

    low: float
    high: float
    wanted: Any
    weight: Any

    def read(self, entry: Any, f: Vector) -> Array:
        return entry(f) if callable(entry) else np.interp(f, (self.low, self.high), entry)


class Filter:
    def __init__(self, count: int, kind: str, delay: float | None) -> None:
        self.count, self.kind, self.delay = count, kind, delay
        self.is_odd = kind != "bandpass"
        self.factor_taps = FACTOR_TAPS[self.is_odd, count % 2 == 1]
        width = len(self.factor_taps) - 1
        wave = np.sin if self.is_odd else np.cos
        self.polynomials = Polynomials(
            (count - width + 1) // 2 if delay is None else count // 2 + 1,
            lambda f: -np.cos(2 * np.pi * f),
            lambda x: np.arccos(-np.clip(x, -1, 1)) / (2 * np.pi),
            (lambda f: wave(np.pi * width * f)) if width else None,
        )
        self.remark = ""

    def present(self, state: dict[str, Any]) -> None:
        """Turn the coefficients into taps."""
        if self.delay is None:
            half = state["x"] * np.resize([0.5, -0.5], len(state["x"]))
            state["x"] = np.convolve(np.r_[half[:0:-1], 2 * half[0], half[1:]], self.factor_taps)

    def edges(self, band: Band) -> tuple[float, float]:
        """Clear of the frequencies at which the response is zero whatever the taps."""
        zeros = [0.0] * (self.is_odd and (self.delay is None or self.kind == "differentiator"))
        zeros += [0.5] * (self.delay is None and self.is_odd == (self.count % 2 == 1))
        ends = [band.low, band.high]
        for zero in zeros:
            side = int(zero > 0)
            if abs(ends[side] - zero) < HAIR:
                margin = HAIR
                if abs(self.sample(band, np.array([zero + HAIR * 1e-9]))[0][0]) > HAIR:
                    margin = GRID_STEP / 2 / self.polynomials.size
                    self.remark = (
                        f" These taps have no gain at {zero:g} fs, so the band stops "
                        f"{margin:.2g} fs short of it. Move that edge, or add a tap."
                    )
                ends[side] = abs(zero - margin)
                ends[1 - side] = (min if side else max)(ends)
        return ends[0], ends[1]

    def sample(self, band: Band, f: Vector) -> tuple[Array, Vector]:
        return self.shaped(
            band.read(band.wanted, f), band.read(band.weight, f), f, band.wanted != (0, 0)
        )

    def shaped(
        self, wanted: Array, weights: Vector, f: Vector, is_passed: Any
    ) -> tuple[Array, Vector]:
        if self.kind == "differentiator":  # its error is relative
            wanted, weights = wanted * f, weights / np.where(is_passed, f, 1)
        if self.delay is not None:
            wanted = wanted * np.exp(-2j * np.pi * f * self.delay) * (1j if self.is_odd else 1)
        elif wanted.dtype.kind == "c":
            raise ValueError("a complex response needs taps with no symmetry; give a delay")
        return wanted, weights

    def target(self, bands: list[Band]) -> Target:
        def sample(points: Points) -> tuple[Array, Vector]:
            cuts = np.searchsorted(points.band, range(len(bands) + 1)).tolist()
            parts = [
                self.sample(band, points.t[a:b])
                for band, a, b in zip(bands, cuts, cuts[1:], strict=False)
                if a < b
            ]
            return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

        is_smooth = not any(callable(band.wanted) or callable(band.weight) for band in bands)
        edges = np.array([self.edges(band) for band in bands])
        if not (
            is_smooth and all(len({*band.wanted}) == len({*band.weight}) == 1 for band in bands)
        ):
            return Target(edges, sample, is_smooth)
        gains, weights = np.array([(band.wanted[0], band.weight[0]) for band in bands], float).T

        def sample_flat(points: Points) -> tuple[Array, Vector]:
            wanted = gains.take(points.band)
            return self.shaped(wanted, weights.take(points.band), points.t, wanted)

        return Target(edges, sample_flat, True)

    def response(self, f: Vector) -> Array:
        return np.exp(-2j * np.pi * np.outer(f, np.arange(self.count)))

    def families(self, target: Target, control: Control, tolerance: float) -> Iterable[Family]:
        if self.delay is None:
            return self.polynomials.families(target, control, tolerance)
        start = self.polynomials.spread(target, 2 * self.count + 2)
        return [
            LinearFamily(self.response, self.count, target, start, control, tolerance, real=True)
        ]


def design(
    shape: Filter,
    bands: list[Band],
    caps: list[tuple[float, float, float]],
    control: Control,
    tolerance: float,
) -> dict[str, Any]:
    target = shape.target(bands)
    if caps:
        fields = design_with_caps(shape, bands, caps, control, tolerance)
    else:
        fields = Remez(target, control, tolerance).search(
            shape.families(target, control, tolerance)
        )
    fields["message"] += shape.remark
    taps = {"x": fields["x"]}
    shape.present(taps)
    peak = abs(np.fft.rfft(taps["x"], 8 * shape.count)).max()
    if peak > TOWERING * abs(target.wanted).max() > 0:
        fields["message"] += f" Between the bands the gain reaches {peak:.2g}; `limits` can cap it."
    return fields


def design_with_caps(
    shape: Filter,
    bands: list[Band],
    caps: list[tuple[float, float, float]],
    control: Control,
    tolerance: float,
) -> dict[str, Any]:
    """With the weight `ripple` / gain on each cap, a level of at most `ripple` meets the caps. And
    a lower bound above `ripple` holds for every filter that meets them. So the least ripple is the
    root of log(level / ripple), which is found by secants."""
    own = shape.target(bands)
    inner = control.delegate(control.maxiter)
    free = Remez(own, inner, tolerance / 10).search(shape.families(own, inner, tolerance / 10))
    floor, counts = free["lower_bound"], {key: free[key] for key in ("nit", "nfev")}
    ripple = free["level"] * (1 + tolerance / 2) or 1
    best: Fit | None = None
    tried: list[tuple[float, float]] = []
    for _ in range(MOST_WEIGHINGS):
        extra = [Band(low, high, (0, 0), (ripple / gain,) * 2) for low, high, gain in caps]
        target = shape.target(sorted(bands + extra, key=lambda band: band[:2]))
        inner = control.delegate(max(control.maxiter - counts["nit"], 0))
        search = Remez(target, inner, tolerance / 10)
        fields = search.search(shape.families(target, inner, tolerance / 10))
        counts = {key: count + fields[key] for key, count in counts.items()}
        level = max(fields["level"], np.finfo(float).tiny)
        floor = max(fields["lower_bound"] * (fields["lower_bound"] > ripple), floor)
        if level <= ripple or best is None:
            best = scaled(search.fit, min(ripple / level, 1), own)
        tried.append((np.log(ripple), np.log(level / ripple)))
        ceiling = np.exp(min((place for place, excess in tried if excess <= 0), default=np.inf))
        if ceiling - floor <= tolerance * floor or not control.may_go_on(
            counts["nit"], counts["nfev"]
        ):
            break
        if level <= ripple and fields["lower_bound"] == 0:  # the ripple is rounding
            break
        ripple = np.exp(next_guess(tried, tolerance))
    assert best is not None
    return Remez(own, control, tolerance).search([Given(best._replace(floor=floor))]) | counts


def scaled(fit: Fit, share: float, target: Target) -> Fit:
    """Less gain meets any cap. The knots are those on the filter's own bands."""
    t = np.unique(fit.knots.t)
    band, which = np.nonzero((target.bands[:, :1] <= t) & (t <= target.bands[:, 1:]))
    knots = Points(t[which], band).joined(target.survey)
    return Fit(share * fit.coefficients, lambda f: share * fit.values(f), fit.rounding, knots)


class Given(Family):
    def __init__(self, fit: Fit) -> None:
        self.fit, self.size = fit, len(fit.coefficients)

    def first(self) -> Fit:
        return self.fit


def next_guess(tried: list[tuple[float, float]], tolerance: float) -> float:
    """The function falls, with a slope between -1 and 0, and may be nearly flat beyond its root. So
    the secant is through the nearest points before the root, and goes a little past it, to know it
    from both sides."""
    before = sorted(point for point in tried if point[1] > 0)[-2:]
    high = min((place for place, excess in tried if excess <= 0), default=np.inf)
    if not before:
        return high + min(tried[-1][1], -tolerance / 3) * 2 ** len(tried)
    (low, excess), slope = before[-1], -1.0
    if before[0][0] < low:
        slope = float(np.clip((excess - before[0][1]) / (low - before[0][0]), -1, -1e-3))
    guess = min(low - excess / slope, low + LONGEST_LEAP)
    guess += tolerance / 3 if guess < high - tolerance / 2 else -tolerance / 2
    return guess if low < guess < high else (low + high) / 2
