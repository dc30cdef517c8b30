"""`fir`, checked on the response of its taps."""

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal
from scipy.optimize import LinearConstraint, OptimizeWarning

import supnorm as sn

matplotlib.use("agg")
BAND_PASS = [0, 0.2, 0.23, 0.3, 0.38, 0.5], [0, 1, 0]


def response(taps, low, high, count=8000):
    f = np.linspace(low, high, count)
    return f, np.polyval(taps[::-1], np.exp(-2j * np.pi * f))


def ripple(taps, edges, desired, weight=(1, 1, 1)):
    bands = zip(np.reshape(edges, (-1, 2)), desired, weight, strict=False)
    return max(w * abs(abs(response(taps, *band)[1]) - gain).max() for band, gain, w in bands)


@pytest.mark.parametrize("numtaps", [30, 31])
@pytest.mark.parametrize(
    ("bands", "desired", "keywords"),
    [
        ([0, 0.2, 0.3, 0.5], [1, 0], {}),
        ([0, 100, 160, 300, 360, 500], [0, 1, 0], {"fs": 1000, "weight": [3, 1, 9], "maxiter": 50}),
        ([0.05, 0.45], [1], {"type": "hilbert"}),
        ([0, 0.3, 0.4, 0.5], [2, 0], {"type": "differentiator"}),
    ],
)
def test_calls_of_remez(numtaps, bands, desired, keywords):
    result = sn.fir(numtaps, bands, desired, **keywords)
    assert result.success
    assert_allclose(
        result.x, signal.remez(numtaps, bands, desired, grid_density=256, **keywords), atol=1e-5
    )


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(5, 200))
def test_ripple_is_true_and_least(seed, numtaps):
    rng = np.random.default_rng(seed)
    a, b, gap = (
        rng.uniform(0.02, 0.15),
        rng.uniform(0.26, 0.38),
        rng.uniform(0.5, 1) * min(5 / numtaps, 0.1),
    )
    edges, weight = [0, a, a + gap, b, b + gap, 0.5], 10 ** rng.uniform(-1, 1, 3)
    result = sn.fir(numtaps, edges, [0, 1, 0], weight=weight)
    assert result.success
    assert_allclose(result.x, result.x[::-1])
    f = result.extrema
    amplitude = np.cos(2 * np.pi * np.outer(f, np.arange(numtaps) - (numtaps - 1) / 2)) @ result.x
    band = np.searchsorted([a + gap / 2, b + gap / 2], f)
    errors = weight[band] * (amplitude - (band == 1))
    assert (np.diff(np.sign(errors[abs(errors) >= result.lower_bound])) != 0).sum() >= (
        numtaps + 1
    ) // 2
    assert ripple(result.x, edges, [0, 1, 0], weight) <= result.level


@pytest.mark.parametrize(
    ("numtaps", "edges", "desired", "most"),
    [
        (4001, [0, 0.2, 0.201, 0.5], [1, 0], 3e-4),
        (501, [0, 0.19, 0.2, 0.2001, 0.21, 0.5], [0, 1, 0], 2e-5),
        (401, [0, 0.1, 0.2, 0.5], [1, 0], 1e-12),
        (1001, [0, 0.1, 0.15, 0.2, 0.3, 0.5], [0, 1, 0], 1e-12),
    ],
)
def test_where_remez_fails(numtaps, edges, desired, most):
    result = sn.fir(numtaps, edges, desired)
    assert result.success and result.level < most
    assert ripple(result.x, edges, desired) <= result.level + 1e-13  # polyval has rounding too
    assert abs(np.fft.rfft(result.x, 2**16)).max() < 1.1


def test_bound_holds_where_the_terms_are_nearly_dependent():
    problem = [0, 0.078, 0.139, 0.283, 0.435, 0.5], [0, 1, 0]
    result = sn.fir(155, *problem, weight=[100, 10, 100], options={"maxiter": 25})
    assert result.lower_bound < ripple(result.x, *problem, [100, 10, 100]) < 1e-6
    edges = [0, 0.089, 0.208, 0.291, 0.414, 0.5]
    assert sn.fir(157, edges, [0, 1, 0], weight=[10, 1, 100]).success


def test_slopes_and_callables():
    sloped = sn.fir(41, [0, 2, 3, 5], [(1, 2), 0], weight=[1, (1, 3)], fs=10)
    called = sn.fir(41, [0, 2, 3, 5], [lambda f: 1 + f / 2, 0], weight=[1, lambda f: f - 2], fs=10)
    assert sloped.success and called.success
    assert_allclose(sloped.x, called.x, atol=1e-9)
    f, gains = response(sloped.x, 0, 0.2)
    assert 0.999 * sloped.level < abs(abs(gains) - (1 + 5 * f)).max() <= sloped.level


def test_delay():
    edges = [0, 0.125, 0.225, 0.5]
    centred, early = (sn.fir(31, edges, [1, 0], delay=delay) for delay in (15, 10.5))
    assert centred.success and early.success and early.x.dtype == float
    assert_allclose(centred.level, sn.fir(31, edges, [1, 0]).level, rtol=2e-6)
    f, gains = response(early.x, *edges[:2])
    assert 0.999 * early.level < abs(gains - np.exp(-21j * np.pi * f)).max() <= early.level
    shifter = [0.05, 0.45], [1]
    assert_allclose(
        sn.fir(20, *shifter, type="hilbert", delay=9.5).x,
        sn.fir(20, *shifter, type="hilbert").x,
        atol=1e-3,
    )


@pytest.mark.parametrize("limit", [(0.3, 0.38, 1), (0.32, 0.37, 0.6), (0, 0.5, 1), (0.3, 0.38, 9)])
def test_limits_agree_with_a_constrained_fit_on_a_grid(limit):
    result = sn.fir(61, *BAND_PASS, limits=[limit])
    assert result.success
    assert abs(response(result.x, *limit[:2])[1]).max() <= limit[2]
    assert ripple(result.x, *BAND_PASS) <= result.level

    def rows(low, high):
        return np.cos(2 * np.pi * np.outer(np.linspace(low, high, 3000), range(31)))

    on_grid = sn.chebyshev(
        np.vstack([rows(*band) for band in np.reshape(BAND_PASS[0], (3, 2))]),
        np.repeat(BAND_PASS[1], 3000),
        constraints=LinearConstraint(rows(*limit[:2]), -limit[2], limit[2]),
    )
    assert_allclose(result.level, on_grid.level, rtol=5e-4)


def test_limits_with_a_delay():
    result = sn.fir(21, [0, 0.125, 0.25, 0.5], [1, 0], delay=3, limits=[(0.13, 0.25, 1)])
    assert result.success
    assert 0.9999 < abs(response(result.x, 0.13, 0.25)[1]).max() <= 1


def test_remarks_and_plot():
    assert "add a tap" in sn.fir(30, [0, 0.2, 0.3, 0.5], [0, 1]).message
    result = sn.fir(101, [0, 0.1, 0.12, 0.2, 0.3, 0.5], [0, 1, 0])
    assert "`limits` can cap it" in result.message
    figure = result.plot()
    assert figure.axes[0].get_ylabel() == "gain in dB"
    matplotlib.pyplot.close(figure)
    with pytest.warns(OptimizeWarning, match="grid_density"):
        sn.fir(11, *BAND_PASS, grid_density=16)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"numtaps": 1}, "numtaps"),
        ({"bands": [0, 100, 200, 500]}, "give fs"),
        ({"bands": [0, 0.3, 0.2, 0.5]}, "rising order"),
        ({"bands": [0, 0.2, 0.3]}, "pairs"),
        ({"desired": [1]}, "an entry for each of the 2 bands"),
        ({"desired": [lambda f: 1j * f, 0]}, "give a delay"),
        ({"weight": [1, 0]}, "must be positive"),
        ({"type": "lowpass"}, "unknown type"),
        ({"limits": [(0.2, 0.3, 0)]}, "gain above zero"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        sn.fir(**{"numtaps": 21, "bands": [0, 0.2, 0.3, 0.5], "desired": [1, 0]} | keywords)


def test_peak_beside_the_end_of_a_band_is_in_the_level():
    result = sn.fir(60, [0, 0.2201, 0.2651, 0.5], [2 * np.pi, 0], type="differentiator")
    f = np.linspace(1e-4, 0.2201, 20_001)
    gain = abs(np.sin(2 * np.pi * np.outer(f, np.arange(60) - 29.5)) @ result.x)
    assert result.success
    assert abs(gain / f - 2 * np.pi).max() == pytest.approx(result.level, rel=1e-7)
