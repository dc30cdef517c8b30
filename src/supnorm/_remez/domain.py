"""Unions of intervals, called bands, and points on them."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from supnorm._core.arrays import UNDERFLOW, Array, Vector

# The points of a quadrature over a band or a gap.
NODES = 128
ANGLES = (np.arange(NODES) + 0.5) * np.pi / NODES
FRACTIONS = (1 - np.cos(ANGLES)) / 2
# Between places closer than this fraction of their span, rounding could pass for a peak.
DISTINCT = 1e-8
# With no points to spare, the bands' masses still break ties.
MIN_SPARE = 1e-9


class Points(NamedTuple):
    """In order of band, and then of place. Bands may touch or overlap, so a place does not tell."""

    t: Vector
    band: Array

    def take(self, which: Array | slice) -> "Points":
        return Points(np.ascontiguousarray(self.t[which]), np.ascontiguousarray(self.band[which]))

    def joined(self, other: "Points") -> "Points":
        both = Points(np.concatenate([self.t, other.t]), np.concatenate([self.band, other.band]))
        both = both.take(np.lexsort(both))
        is_new = (both.t[1:] != both.t[:-1]) | (both.band[1:] != both.band[:-1])
        return both.take(np.concatenate([[True], is_new]))


def spread(bands: Array, counts: Array | int) -> Points:
    """Chebyshev's points on each band, with both its ends."""
    counts = np.broadcast_to(counts, len(bands))
    parts = [np.sin(np.linspace(0, np.pi / 2, count)) ** 2 for count in counts]
    return at_fractions(bands, parts)


def within(bands: Array, places: Vector) -> Points:
    """The ends of each band, and the places that are inside it and distinct."""
    places = np.sort(places)
    places = places[np.diff(places, prepend=-np.inf) > DISTINCT * np.ptp(places)]
    parts = []
    for low, high in bands:
        room = DISTINCT * (high - low)
        parts.append(np.r_[low, places[(low + room < places) & (places < high - room)], high])
    band = np.repeat(np.arange(len(bands)), [len(part) for part in parts])
    return Points(np.concatenate(parts), band)


def at_fractions(bands: Array, fractions: list[Vector]) -> Points:
    places = [
        np.clip((1 - s) * low + s * high, low, high)
        for s, (low, high) in zip(fractions, bands, strict=True)
    ]
    return Points(
        np.concatenate(places), np.repeat(np.arange(len(bands)), [len(s) for s in fractions])
    )


def equilibrium(bands: Array, count: int) -> list[Vector]:
    """So many points, as fractions of disjoint bands within [-1, 1], spread as the extrema of a
    best polynomial of high degree are.

    That is the equilibrium measure of potential theory. Its density is |q| / sqrt|R|, where R
    vanishes at the bands' ends, and q, of one degree less than there are bands, has no integral
    over any gap.
    """
    ends = bands.ravel()
    x = ends[:-1, None] + np.diff(ends)[:, None] * FRACTIONS
    distances = np.maximum(abs(x[:, :, None] - ends), UNDERFLOW)
    density = np.exp(-np.log(distances).sum(axis=2) / 2) * np.diff(ends)[:, None] * np.sin(ANGLES)
    terms = chebvander(x, len(bands) - 1) * density[:, :, None]
    q = np.linalg.svd(terms[1::2].sum(axis=1))[2][-1] if len(bands) > 1 else np.ones(1)
    masses = np.cumsum(abs(terms[::2] @ q), axis=1)
    wanted = masses[:, -1] / masses[:, -1].sum() * max(count - len(bands), MIN_SPARE) + 1
    counts = np.diff(np.round(np.cumsum(wanted) * count / wanted.sum()).astype(int), prepend=0)
    edges = np.linspace(0, np.pi / 2, NODES + 1)
    return [
        np.sin(
            np.interp(
                np.linspace(0, mass[-1], k) if k > 1 else [mass[-1] / 2] * k,
                np.append(0, mass),
                edges,
            )
        )
        ** 2
        for mass, k in zip(masses, counts, strict=True)
    ]
