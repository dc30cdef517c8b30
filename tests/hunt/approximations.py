"""`approximate` and `fir`. An error that alternates often enough at one height is the least, so a
member of the family plus such a ripple has a known best level."""

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebinterpolate, chebval, chebvander
from scipy import signal

import supnorm as sn
from hunt.cases import Wrong, decades, family, pick, require_success

EPS = np.finfo(float).eps


class Interval:
    def __init__(self, rng):
        half = decades(rng, -12, 12) ** pick(rng, 0, 1)
        offset = pick(rng, 0, 0, 1, rng.normal(), rng.normal(), decades(rng, 0, 9))
        self.ends = tuple(pick(rng, 1, -1) * offset * half + np.array([-half, half]))

    def variable(self, t):
        """From -1 to 1, with no more than rounding however far the interval is from zero."""
        low, high = self.ends
        return np.clip(((t - low) - (high - t)) / (high - low), -1, 1)

    def grid(self, rng):
        low, high = self.ends
        shares = np.sin(np.r_[0, 1, rng.random(1500)] * np.pi / 2) ** 2
        return np.clip(low + (high - low) * shares, low, high)


def ripple(rng, count):
    """A function on [-1, 1] that alternates between 1 and -1 at so many uneven places, or more."""
    turns, warp = count - 1 + pick(rng, 0, 0, 1, 3), rng.uniform(-0.3, 0.3)
    return lambda u: np.cos(turns * np.arccos(np.clip(u + warp * (1 - u * u), -1, 1)))


def check_levels(result, reached, best, rounding, tolerance):
    """`reached` is the largest error seen in the answer, and `best` one that can be reached."""
    note = f"level {result.level:.10g} over {result.lower_bound:.10g}, for {best:.10g}"
    if reached > result.level * (1 + tolerance) + rounding:
        raise Wrong(f"the error reaches {reached:.10g}: {note}")
    if result.lower_bound > best + rounding:
        raise Wrong(f"the bound is too high: {note}")
    if result.success and result.level > best * (1 + 10 * tolerance) + 100 * rounding:
        raise Wrong(f"it is not the least: {note}")
    return note


def check_approximation(rng, interval, curve, best, weight=None, **keywords):
    """`curve` and `weight` are functions of the interval's variable."""
    unit, factor = decades(rng, -12, 12, 2) ** pick(rng, 0, 1)
    t = interval.grid(rng)
    u = interval.variable(t)
    weights = 1 if weight is None else factor * weight(u)
    best *= unit * (1 if weight is None else factor)
    if weight is not None:
        keywords["weight"] = lambda t: factor * weight(interval.variable(t))
    result = sn.approximate(lambda t: unit * curve(interval.variable(t)), interval.ends, **keywords)
    wanted, found = unit * curve(u), [result.function(t)]
    if isinstance(result.function, Chebyshev):
        found.append(chebval(u, result.x))
    rounding = 16 * EPS * abs(weights * wanted).max() + 1e-12 * best
    reached = abs(weights * (found - wanted)).max()
    require_success(result, check_levels(result, reached, best, rounding, 1e-6))


def random_weight(rng):
    slope = rng.uniform(-3, 3)
    return pick(rng, None, None, lambda u: np.exp(slope * u))


def planted(rng, member, count):
    weight, height, wave = random_weight(rng), decades(rng, -9, 0), ripple(rng, count)
    return lambda u: member(u) + height * wave(u) / (weight(u) if weight else 1), height, weight


@family(3)
def approximate_polynomial(rng):
    degree = 80 if rng.random() < 0.01 else int(rng.integers(0, 14))
    terms = rng.normal(size=degree + 1) * 0.6 ** np.arange(degree + 1)
    problem = planted(rng, lambda u: chebval(u, terms), degree + 2)
    check_approximation(rng, Interval(rng), *problem, degree=degree)


@family(3)
def approximate_smooth(rng):
    """The best is no worse than the interpolant, whose error is measured."""
    a, b, degree = rng.uniform(0.3, 3), rng.uniform(-1, 1), int(rng.integers(0, 20))
    curve = pick(
        rng,
        lambda u: np.sin(a * u + b),
        lambda u: np.exp(a * u),
        lambda u: 1 / (1 + (a * u - b) ** 2),
        lambda u: np.log(1 + a + u),
        lambda u: np.exp(1j * a * u) if degree < 5 else np.sqrt(1 + u),
        lambda u: abs(u - b),
    )
    u = np.r_[b, np.cos(np.linspace(0, np.pi, 2000))]
    best = 1.01 * abs(chebval(u, chebinterpolate(curve, degree)) - curve(u)).max()
    check_approximation(rng, Interval(rng), curve, best, degree=degree)


@family(1)
def approximate_rational(rng):
    m, n = (int(degree) for degree in rng.integers(0, 4, 2))
    terms, poles = rng.normal(size=m + 1), rng.choice([-1, 1], n) * rng.uniform(1.1, 3, n)
    problem = planted(
        rng, lambda u: chebval(u, terms) / (u[:, None] - poles).prod(axis=1), m + n + 2
    )
    check_approximation(rng, Interval(rng), *problem, degree=(m, n))


@family(1)
def approximate_basis(rng):
    """Each of these bases is a Haar system, in any order and units."""
    n, interval = int(rng.integers(1, 6)), Interval(rng)
    rates, units = rng.permutation(n) - rng.random(), decades(rng, -12, 12, n) ** pick(rng, 0, 1)
    columns = pick(rng, lambda u: np.exp(np.outer(u, rates)), lambda u: chebvander(u, n - 1))
    terms = rng.normal(size=n)
    problem = planted(rng, lambda u: columns(u) @ terms, n + 1)
    check_approximation(
        rng, interval, *problem, basis=lambda t: columns(interval.variable(t)) * units
    )


def amplitude(taps, f, is_odd):
    angles = 2 * np.pi * np.outer(f, (len(taps) - 1) / 2 - np.arange(len(taps)))
    return (np.sin if is_odd else np.cos)(angles) @ taps


def alternations(errors, height):
    signs = np.sign(errors[abs(errors) >= height])
    return 1 + np.count_nonzero(np.diff(signs)) if len(signs) else 0


@family(3)
def fir_bands(rng):
    """Flat bands. The answer's own alternation shows that it is the best."""
    count = 151 if rng.random() < 0.01 else int(rng.integers(5, 50))
    is_odd, cuts = rng.random() < 0.2, pick(rng, [0.25], [0.25], [0.17, 0.33])
    gap = min(rng.uniform(0.5, 3) / count, 0.08)
    cuts = np.array(cuts) + rng.uniform(-0.03, 0.03, len(cuts)) * (5 if len(cuts) == 1 else 1)
    edges = np.r_[0, (cuts[:, None] + [-gap / 2, gap / 2]).ravel(), 0.5].reshape(-1, 2)
    gains = (np.arange(len(edges)) + (0 if is_odd else rng.integers(2))) % 2
    count += gains[-1] and is_odd == count % 2  # or the gain at 0.5 could only be zero
    unit, factor, rate = decades(rng, -12, 12, 3) ** pick(rng, 0, 1)
    gains, weights = unit * gains, factor * decades(rng, -1, 1, len(edges))
    given = {"weight": weights, "type": "hilbert" if is_odd else "bandpass"}
    result = sn.fir(count, (edges * rate).ravel(), gains, fs=rate, **given)
    shares = np.sin(np.linspace(0, np.pi / 2, 16 * count)) ** 2
    f = (edges[:, :1] + np.diff(edges) * shares).ravel()

    def errors(taps):
        return ((amplitude(taps, f, is_odd).reshape(len(edges), -1).T - gains) * weights).T.ravel()

    try:
        best = 1.02 * abs(errors(signal.remez(count, edges.ravel(), gains, **given))).max()
    except ValueError:
        best = np.inf
    rounding = 4 * count * EPS * weights.max() * abs(result.x).sum()
    note = check_levels(result, abs(errors(result.x)).max(), best, rounding, 1e-6)
    require_success(result, note)
    if alternations(errors(result.x), 0.97 * result.level - rounding) <= (count + 1 - is_odd) // 2:
        raise Wrong(f"the error does not alternate: {note}")


@family(1)
def fir_planted(rng):
    """The response of known taps with a ripple added, over nearly all frequencies."""
    count, is_odd = int(rng.integers(3, 24)), rng.random() < 0.5
    taps = rng.normal(size=count) * decades(rng, -12, 12) ** pick(rng, 0, 1)
    taps += taps[::-1] * (-1 if is_odd else 1)
    low, high = rng.uniform(0.1, 0.5, 2) / count * [1, -1] + [0, 0.5]
    wave, rate = ripple(rng, (count + 1 - is_odd) // 2 + 1), pick(rng, 1, 48_000)
    height = decades(rng, -8, 0) * abs(taps).max()

    def wanted(f):
        u = np.cos(np.pi * (f - low) / (high - low))
        return amplitude(taps, f, is_odd) + height * wave(u)

    kind = "hilbert" if is_odd else "bandpass"
    result = sn.fir(
        count, [low * rate, high * rate], [lambda f: wanted(f / rate)], fs=rate, type=kind
    )
    f = np.linspace(low, high, 40 * count)
    reached = abs(amplitude(result.x, f, is_odd) - wanted(f)).max()
    rounding = 4 * count * EPS * abs(taps).sum()
    require_success(result, check_levels(result, reached, height, rounding, 1e-6))
