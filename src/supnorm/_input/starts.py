"""The starts of `find_roots`."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from supnorm._core.arrays import Array, Box, Vector, require_finite
from supnorm._input.arrays import numbers
from supnorm._input.options import whole_number

FIRST_ROUND = 256
MAX_STARTS = 16_384
# In a box that reaches this far from its point nearest the origin, only one start in so many is
# drawn from the whole of it. The others come from cubes of all sizes around that point.
WIDE = 1000
WHOLE_EVERY = 2
GOLDEN = (5**0.5 - 1) / 2


def rounds(limits: Box, starts: Any, rng: Any) -> Iterator[Array]:
    """The starts, in batches between which the search may end."""
    lower, upper = limits
    if np.ndim(starts) > 0:
        points = numbers(starts, "starts")
        points = points.reshape(-1, 1) if points.ndim == 1 == len(lower) else np.atleast_2d(points)
        if points.shape[1:] != lower.shape or not len(points):
            raise ValueError(f"starts must have shape (k, {len(lower)}), but has {points.shape}")
        require_finite(points, "starts")
        yield points
        return
    from scipy.stats.qmc import Sobol  # late, since importing scipy.stats is slow

    total = MAX_STARTS if starts is None else whole_number(starts, "starts", 1, 2**30)
    sobol = Sobol(len(lower), seed=rng)
    while (done := sobol.num_generated) < total:
        fractions = sobol.random(max(done, FIRST_ROUND))[: total - done]
        low, high = nested_boxes(lower, upper, done + np.arange(len(fractions)))
        yield (1 - fractions) * low + fractions * high


def random_starts(limits: Box, count: int, rng: np.random.Generator) -> Array:
    """Not as even as Sobol's points, but with no import to wait for."""
    low, high = nested_boxes(*limits, np.arange(count))
    fractions = rng.random((count, len(limits[0])))
    return (1 - fractions) * low + fractions * high


def nested_boxes(lower: Vector, upper: Vector, counts: Array) -> tuple[Array, Array]:
    centre = np.clip(0, lower, upper)
    units = np.maximum(abs(centre), 1)
    reach = (np.maximum(upper - centre, centre - lower) / units).max()
    if reach < WIDE:
        return lower, upper
    sizes = (
        np.where(counts % WHOLE_EVERY, reach ** ((counts * GOLDEN % 1) ** 3), np.inf)[:, None]
        * units
    )
    return np.maximum(centre - sizes, lower), np.minimum(centre + sizes, upper)


def read_rng(rng: Any) -> np.random.Generator:
    """SciPy spawns from a generator's seed, which some have not, and others have left behind."""
    if isinstance(rng, np.random.RandomState):
        return np.random.default_rng(rng.randint(2**31, size=4))
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed or a Generator, but is {rng!r:.60}") from None
    if isinstance(rng, np.random.SeedSequence):
        return np.random.default_rng(copy.deepcopy(rng))
    bits: Any = generator.bit_generator
    if (
        isinstance(bits.seed_seq, np.random.SeedSequence)
        and (type(bits)(bits.seed_seq).random_raw(2) == copy.deepcopy(bits).random_raw(2)).all()
    ):
        return generator
    return np.random.default_rng(generator.integers(2**63, size=4))
