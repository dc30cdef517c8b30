"""Filter design as approximation. Frequencies f are in cycles a sample, and omega is 2 pi f.

A linear-phase filter's amplitude is a polynomial in cos omega, times 1, cos(omega / 2), sin omega
or sin(omega / 2).
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from supnorm._core.arrays import Array, Vector
from supnorm._core.control import Control
from supnorm._remez.caps import CappedAlternation, CappedLinear, Caps, Shrunk
from supnorm._remez.domain import Points
from supnorm._remez.linear import LinearFamily
from supnorm._remez.polynomials import Alternation, LeastSquares, Polynomials
from supnorm._remez.remez import Remez
from supnorm._remez.target import Family, Target

# The taps of the factor, by whether they are odd in symmetry, and in number.
FACTOR_TAPS = {
    (False, True): [1.0],
    (False, False): [0.5, 0.5],
    (True, True): [0.5, 0, -0.5],
    (True, False): [0.5, -0.5],
}
# A band stops this short of a zero of the factor. If the response is not to be zero there, it stops
# where that of scipy.signal.remez does, at this fraction of a ripple.
HAIR = 1e-7
GRID_STEP = 1 / 16
# A gain of this many times the highest that was asked for is worth a remark.
TOWERING = 4
# Where the free design would tower over a cap, the start is a design with stop bands in the gaps.
# Their caps count as these fractions of the largest gain, in turn, since a start needs one that is
# under its ripple and well above rounding. It is levelled to this fraction, in at most so many
# steps.
GAP_RIPPLES = (1e-5, 1e-8, 1e-11, 1e-13)
ROUGHLY = 0.1
ROUGH_STEPS = 100
# The response at such a zero is read this many hairs from it, where a differentiator's is defined.
AT_ZERO = 1e-9

Limit = tuple[float, float, float]  # low, high and gain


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
        self.remarks: dict[float, str] = {}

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
                if abs(self.sample(band, np.array([zero + HAIR * AT_ZERO]))[0][0]) > HAIR:
                    margin = GRID_STEP / 2 / self.polynomials.size
                    self.remarks[zero] = (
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

    def linear(self, target: Target, control: Control, tolerance: float) -> LinearFamily:
        if self.delay is None:
            return self.polynomials.linear(target, control, tolerance)
        start = self.polynomials.spread(target, 2 * self.count + 2)
        return LinearFamily(self.response, self.count, target, start, control, tolerance, real=True)

    def families(self, target: Target, control: Control, tolerance: float) -> Iterable[Family]:
        if self.delay is None:
            return self.polynomials.families(target, control, tolerance)
        return [self.linear(target, control, tolerance)]

    def capped_families(
        self, bands: list[Band], limits: list[Limit], control: Control, tolerance: float
    ) -> Iterator[Family]:
        target = self.target(bands)
        capped = self.target([stop_band(low, high, 1 / gain) for low, high, gain in limits])
        caps = partial(Caps, target, capped, np.linspace(0, 0.5, self.count + 1), tolerance)
        if self.delay is None:
            if (start := Alternation(self.polynomials, target).start()) is not None:
                yield CappedAlternation(self.polynomials, caps(), start.t)
            yield Shrunk(LeastSquares(self.polynomials, target), caps())
            for fraction in GAP_RIPPLES:
                gaps = self.gaps(bands, limits, fraction * target.size)
                if gaps and (places := self.rough_peaks(bands + gaps, control)) is not None:
                    yield CappedAlternation(self.polynomials, caps(), places)
        yield CappedLinear(self.linear(target, control, tolerance), caps())

    def gaps(self, bands: list[Band], limits: list[Limit], ripple: float) -> list[Band]:
        """What the limits cover outside the bands, short of its ends by a ripple's width. These are
        stop bands in which the cap counts as that ripple."""
        ends = np.unique([row[:2] for row in (*bands, *limits)]).tolist()
        width, found = 1 / self.count, []
        for low, high in pairwise(ends):
            gains = [gain for a, b, gain in limits if a <= low and high <= b]
            is_free = not any(band.low <= low and high <= band.high for band in bands)
            if gains and is_free and high - low > 2 * width:
                found.append(stop_band(low + width, high - width, ripple / min(gains)))
        return found

    def rough_peaks(self, bands: list[Band], control: Control) -> Vector | None:
        target = self.target(sorted(bands, key=lambda band: band[:2]))
        if Alternation(self.polynomials, target).first() is None:
            return None
        search = Remez(target, control.delegate(ROUGH_STEPS), ROUGHLY)
        search.search([Alternation(self.polynomials, target)])
        return search.fit.knots.t


def stop_band(low: float, high: float, weight: float) -> Band:
    return Band(low, high, (0, 0), (weight, weight))


def design(
    shape: Filter, bands: list[Band], limits: list[Limit], control: Control, tolerance: float
) -> dict[str, Any]:
    target = shape.target(bands)
    if limits:
        families: Iterable[Family] = shape.capped_families(bands, limits, control, tolerance)
    else:
        families = shape.families(target, control, tolerance)
    fields = Remez(target, control, tolerance).search(families)
    fields["message"] += "".join(shape.remarks.values())
    taps = {"x": fields["x"]}
    shape.present(taps)
    peak = abs(np.fft.rfft(taps["x"], 8 * shape.count)).max()
    if peak > TOWERING * abs(target.wanted).max() > 0:
        fields["message"] += f" Between the bands the gain reaches {peak:.2g}; `limits` can cap it."
    return fields
