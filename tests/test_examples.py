"""The scripts in examples/, and the claims that they make."""

import runpy
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose


def run(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))


def test_minimax_polynomial():
    result, t = run("minimax_polynomial")["result"], np.linspace(-1, 1, 10_001)
    level = np.abs(result.function(t) - np.exp(t)).max()
    extremes = result.function(result.extrema) - np.exp(result.extrema)
    assert_allclose(extremes, level * np.array([-1, 1, -1, 1, -1]), rtol=1e-8)


def test_linear_phase_filter():
    names = run("linear_phase_filter")
    free, tamed = (abs(np.fft.rfft(names[key].x, 10_000))[3000:3801] for key in ("free", "tamed"))
    assert names["free"].level < names["tamed"].level < 1.5 * names["free"].level
    assert free.max() > 2 and tamed.max() <= 1


def test_low_delay_filter():
    names = run("low_delay_filter")
    for result, kind in (names["real_taps"], float), (names["complex_taps"], complex):
        assert result.success
        assert result.x.dtype == kind
        assert np.abs(result.x).argmax() == 10
        assert result.level < 0.05


def test_roundness():
    names = run("roundness")
    deviations = names["deviations"](names["result"].x)
    signs = np.sign(deviations[np.abs(deviations) > np.abs(deviations).max() * (1 - 1e-8)])
    assert (signs != np.roll(signs, 1)).sum() >= 4  # outer and inner contacts alternate twice
    assert_allclose(names["result"].x, [0.2, -0.1, 12.5], atol=1e-3)
