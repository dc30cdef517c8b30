"""The scripts in examples/, and the claims that they make."""

import runpy
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose


def run(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))


def test_minimax_polynomial():
    names = run("minimax_polynomial")
    errors = np.polyval(names["result"].x[::-1], names["t"]) - np.exp(names["t"])
    extremes = errors[names["result"].active]
    assert_allclose(extremes, np.abs(errors).max() * np.array([-1, 1, -1, 1, -1]), rtol=1e-8)


def test_linear_phase_filter():
    names = run("linear_phase_filter")
    halves = names["reference"], names["free"].x, names["tamed"].x
    ripples = [np.abs(names["A"] @ half - names["wanted"]).max() for half in halves]
    peaks = [np.abs(names["transition"] @ half).max() for half in halves]
    assert ripples[1] <= ripples[0] <= 1.002 * ripples[1] < 1.002 * ripples[2] < 1.5 * ripples[0]
    assert peaks[0] > 2
    assert peaks[2] <= 1 + 1e-9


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
