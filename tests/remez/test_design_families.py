"""Seeded families of filters, judged by the response of their taps and by a linear program."""

import numpy as np
import pytest
from scipy.optimize import linprog

import supnorm as sn


def grid(numtaps, low, high, density=40):
    count = int(density * (numtaps * (high - low) + 2))
    return low + (high - low) * np.sin(np.linspace(0, np.pi / 2, count)) ** 2


def response(taps, f, delay=None):
    """With the delay taken out, which leaves it real if the taps are symmetric."""
    delay = (len(taps) - 1) / 2 if delay is None else delay
    return np.polyval(taps[::-1], np.exp(-2j * np.pi * f)) * np.exp(2j * np.pi * f * delay)


def errors(result, bands, desired, weight, delay=None):
    parts = []
    for (low, high), gain, factor in zip(bands, desired, weight, strict=True):
        peaks = result.extrema[(low <= result.extrema) & (result.extrema <= high)]
        f = np.union1d(grid(len(result.x), low, high, 15), peaks)
        parts.append(factor * (response(result.x, f, delay) - gain))
    return np.concatenate(parts)


def check_within_limits(result, bands, desired, weight, limits, delay=None):
    assert result.success
    found = abs(errors(result, bands, desired, weight, delay)).max()
    assert 0.99 * result.level < found <= result.level
    for low, high, gain in limits:
        assert abs(response(result.x, grid(len(result.x), low, high))).max() <= gain


def check_alternation(result, bands, desired, weight):
    found = errors(result, bands, desired, weight).real
    assert result.success and abs(found).max() <= result.level
    signs = np.sign(found[abs(found) >= (1 - 1e-5) * result.level])
    assert np.count_nonzero(np.diff(signs)) >= (len(result.x) + 1) // 2


def least_on_a_grid(numtaps, bands, desired, weight, limits):
    """A little under the least ripple of symmetric taps, since the grid misses the peaks."""
    rows, bounds = [], []
    specs = [(*band, d, 1 / w, 0) for band, d, w in zip(bands, desired, weight, strict=True)]
    for low, high, centre, swing, room in specs + [(a, b, 0, 0, gain) for a, b, gain in limits]:
        f = grid(numtaps, low, high, 60)
        waves = np.cos(2 * np.pi * np.outer(f, (numtaps - 1) / 2 - np.arange((numtaps + 1) // 2)))
        for sign in 1, -1:
            rows.append(np.column_stack([sign * waves, np.full(len(f), -swing)]))
            bounds.append(np.full(len(f), room + sign * centre))
    matrix = np.vstack(rows)
    cost = np.eye(matrix.shape[1])[-1]
    return linprog(cost, matrix, np.concatenate(bounds), bounds=(None, None)).fun


def band_pass(rng, numtaps, widths):
    """Its gaps are so many times 1 / numtaps wide."""
    low, high = rng.uniform(0.12, 0.16), rng.uniform(0.29, 0.33)
    below, above = np.array(widths) / numtaps
    bands = [(0, low - below), (low, high), (high + above, 0.5)]
    return bands, [0, 1, 0], 10 ** rng.uniform(0, 1, 3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["gap", "pass band's gain", "under that", "mask"])
def test_limits_give_the_least_ripple_within_them(kind, seed):
    rng = np.random.default_rng(seed)
    numtaps = 30 + seed
    problem = band_pass(rng, numtaps, rng.uniform([1, 3], [2, 4]))
    limits = {
        "gap": [(problem[0][1][1], problem[0][2][0], 1)],
        "pass band's gain": [(0, 0.5, 1)],
        "under that": [(0, 0.5, 0.98)],
        "mask": [(0.02, 0.04, 1e-3), (0, 0.5, 1.01)],
    }[kind]
    result = sn.fir(numtaps, *problem[:2], weight=problem[2], limits=limits)
    check_within_limits(result, *problem, limits)
    least = least_on_a_grid(numtaps, *problem, limits)
    assert least - 1e-6 < result.level < 1.003 * least


@pytest.mark.parametrize("seed", range(6))
def test_limits_tame_gaps_in_which_the_free_design_is_beyond_doubles(seed):
    rng = np.random.default_rng(seed)
    numtaps = int(rng.integers(300, 400))
    problem = band_pass(rng, numtaps, rng.uniform([2, 35], [5, 45]))
    limits = [(0, 0.5, 1.1)]
    result = sn.fir(numtaps, *problem[:2], weight=problem[2], limits=limits)
    check_within_limits(result, *problem, limits)
    assert result.nit < 150


def test_limits_on_a_long_filter():
    problem, limits = ([(0, 0.2), (0.202, 0.5)], [1, 0], [1, 1]), [(0, 0.5, 1)]
    result = sn.fir(1501, *problem[:2], limits=limits)
    check_within_limits(result, *problem, limits)
    # Shrunk by its own overshoot, the free design with these weights is the best under the cap.
    free = sn.fir(1501, *problem[:2], weight=[2, 1]).level
    assert result.level == pytest.approx(free / (1 + free / 2), rel=2e-6)


@pytest.mark.parametrize("seed", range(2))
def test_limits_with_a_delay_at_the_centre_give_the_symmetric_design(seed):
    problem, limits = band_pass(np.random.default_rng(seed), 21, [1.5, 2.5]), [(0, 0.5, 1)]
    result, symmetric = (
        sn.fir(21, *problem[:2], weight=problem[2], limits=limits, delay=delay)
        for delay in (10, None)
    )
    check_within_limits(result, *problem, limits, 10)
    assert result.lower_bound <= symmetric.level and symmetric.lower_bound <= result.level


@pytest.mark.parametrize("options", [{"maxiter": 2}, {"timeout": 0}])
def test_a_budget_leaves_the_limits_met(options):
    result = sn.fir(61, [0, 0.2, 0.25, 0.5], [1, 0], limits=[(0, 0.5, 1)], options=options)
    assert result.status is sn.Status.BUDGET
    assert abs(response(result.x, grid(61, 0, 0.5))).max() <= 1
    assert abs(errors(result, [(0, 0.2), (0.25, 0.5)], [1, 0], [1, 1])).max() <= result.level


@pytest.mark.parametrize("numtaps", [40, 201, 1500])
def test_bands_that_touch_to_step_the_weight(numtaps):
    rng = np.random.default_rng(numtaps)
    a, b, c = rng.uniform([0.05, 0.15, 0.35], [0.1, 0.2, 0.45])
    bands = [(0, a), (a, b), (b + 3 / numtaps, c), (c, 0.5)]
    weight = 10 ** rng.uniform(0, 1.5, 4)
    result = sn.fir(numtaps, bands, [1, 1, 0, 0], weight=weight)
    check_alternation(result, bands, [1, 1, 0, 0], weight)


@pytest.mark.parametrize("numtaps", [41, 201, 1301])
def test_a_notch_of_no_width(numtaps):
    f = np.random.default_rng(numtaps).uniform(0.15, 0.35)
    bands = [(0, f - 2.5 / numtaps), (f, f), (f + 2.5 / numtaps, 0.5)]
    result = sn.fir(numtaps, bands, [1, 0, 1], weight=[1, 100, 1])
    check_alternation(result, bands, [1, 0, 1], [1, 100, 1])


def test_each_band_edge_that_was_moved_is_named():
    message = sn.fir(31, [0, 0.5], [1], type="hilbert").message
    assert "no gain at 0 fs" in message and "no gain at 0.5 fs" in message
